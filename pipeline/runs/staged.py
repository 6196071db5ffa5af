"""A month's run, stage by stage, in processes that share nothing but the workspace.

.tierbill/plans/<plan id>/000000/         the plan
                          drafts/000001/  one shard's drafts, until the plan is published
                          receipt.json    what publishing did

Each plan has a new id, so drafts of two plans never meet. Any stage can be killed, repeated or
run twice at once.
"""

import json
import os
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, TypedDict

from filelock import FileLock, Timeout

from pipeline.assets import program_sha256
from pipeline.errors import Refusal
from pipeline.ledger import Frames
from pipeline.periods import Month
from pipeline.runs.stages import drafts
from pipeline.runs.stages.compute import compute
from pipeline.runs.stages.outcomes import RunReport
from pipeline.runs.stages.plan import Plan, plan
from pipeline.runs.stages.publish import publish
from pipeline.runs.unattended import HeldId, held_ids
from pipeline.store import Entry, Log, now, replace_file
from pipeline.workspace import Workspace

Progress = Callable[[str], None]
# Drafts that nobody has published by then are deleted. They can be computed again.
ABANDONED_AFTER = timedelta(days=7)
_PLAN_ENTRY = 0
_STAMP = "%Y%m%dT%H%M%SZ"
_START_AGAIN = "Start the run again from its plan."


class Receipt(TypedDict):
    month: str
    # The ledger's entry, or None if nothing was written.
    run: int | None
    held: list[HeldId]


@dataclass(frozen=True)
class StagedRun:
    """It holds no path of its own, so each process may mount the workspace where it likes."""

    workspace: Workspace
    plan_id: str

    @classmethod
    def start(
        cls,
        workspace: Workspace,
        month: Month,
        *,
        shards: int,
        only: Collection[str] | None = None,
        issue_date: date | None = None,
        dry_run: bool = False,
    ) -> "StagedRun":
        """Pin the inputs. There are never more shards than customers, and never none."""
        planned = plan(workspace, [month], only, issue_date)
        _delete_stale_drafts(workspace)
        run = cls(workspace, f"{now():{_STAMP}}-{os.urandom(4).hex()}")
        facts = {"shards": max(1, min(shards, len(planned.customer_ids))), "dry_run": dry_run}
        with _new_entry(run._plans, _PLAN_ENTRY, facts | {"program": program_sha256()}) as folder:
            planned.save(folder)
        return run

    @property
    def shards(self) -> range:
        return range(1, self._plan_entry().manifest["shards"] + 1)

    def compute(self, shard: int, progress: Progress = lambda _: None) -> None:
        """Store one shard's drafts, unless they are stored or published already."""
        if self._receipt.is_file():
            progress("This plan has been published, so there is nothing to compute.")
        elif self._has_drafts(shard):
            progress(f"Shard {shard} is computed already.")
        else:
            self._compute(self._plan(), shard, progress)

    def publish(
        self,
        progress: Progress = lambda _: None,
        show: Callable[[RunReport], None] = lambda _: None,
    ) -> Receipt:
        """Issue the plan's bills, once. A shard whose drafts are missing is computed here."""
        dry_run = self._plan_entry().manifest["dry_run"]
        with self._lock:
            if self._receipt.is_file():
                progress("This plan has been published already. A new plan sees newer inputs.")
            else:
                planned = self._plan()
                frames = self._all_drafts(planned, progress)
                progress("Running the expectation suites")
                # A crash before the receipt is harmless: the next try finds these bills unchanged.
                report = publish(planned, frames, dry_run=dry_run)
                show(report)
                month, held = str(planned.months[0]), held_ids(report.findings)
                made = Receipt(month=month, run=report.run, held=held)
                replace_file(self._receipt, json.dumps(made))
            self._delete_drafts()
            receipt: Receipt = json.loads(self._receipt.read_bytes())
        return receipt

    @property
    def folder(self) -> Path:
        return _plans_folder(self.workspace) / self.plan_id

    @property
    def _plans(self) -> Log:
        return Log(self.workspace, self.folder)

    @property
    def _drafts(self) -> Log:
        return Log(self.workspace, self.folder / "drafts")

    @property
    def _receipt(self) -> Path:
        return self.folder / "receipt.json"

    @property
    def _lock(self) -> FileLock:
        return FileLock(self.folder / "publish.lock")

    def _plan_entry(self) -> Entry:
        if _PLAN_ENTRY not in self._plans.numbers():
            # No Refusal: a network file system may show a new folder late, so try again.
            raise FileNotFoundError(
                f"{self.folder}: There is no such plan. Check that every worker has the same "
                f"workspace. If the folder was deleted: {_START_AGAIN.lower()}"
            )
        if entry := _intact(self._plans, _PLAN_ENTRY):
            return entry
        raise Refusal(self.folder, "The saved plan is damaged.", _START_AGAIN)

    def _plan(self) -> Plan:
        entry = self._plan_entry()
        if entry.manifest["program"] != program_sha256():
            raise Refusal(
                self.folder,
                "Another build of tierbill made this plan.",
                f"Install the same build on every worker. {_START_AGAIN}",
            )
        return Plan.load(self.workspace, entry.folder)

    def _has_drafts(self, shard: int) -> bool:
        """Damaged drafts are deleted, to be computed again."""
        if shard not in self._drafts.numbers():
            return False
        if _intact(self._drafts, shard):
            return True
        shutil.rmtree(self._drafts.folder / f"{shard:06}")
        return False

    def _compute(self, planned: Plan, shard: int, progress: Progress) -> None:
        shards = self.shards
        targets = planned.targets(shards.index(shard), len(shards))
        progress(f"Shard {shard} of {len(shards)}, of the plan {self.plan_id}")
        with _new_entry(self._drafts, shard, {}) as folder:
            drafts.save(compute(planned, targets, progress), folder)

    def _all_drafts(self, planned: Plan, progress: Progress) -> Frames:
        """In the order of a single process, so that the ledger does not depend on the shards."""
        for shard in self.shards:
            if not self._has_drafts(shard):
                self._compute(planned, shard, progress)
        frames = drafts.load(self._drafts.entry(shard).folder for shard in self.shards)
        return {
            table: frame.sort("customer_id", maintain_order=True)
            if "customer_id" in table.schema
            else frame
            for table, frame in frames.items()
        }

    def _delete_drafts(self) -> None:
        shutil.rmtree(self._drafts.folder, ignore_errors=True)


def _plans_folder(workspace: Workspace) -> Path:
    return workspace.scratch / "plans"


@contextmanager
def _new_entry(log: Log, number: int, facts: Mapping[str, Any]) -> Iterator[Path]:
    """A folder to fill, which then appears whole. Of two made at once, the first one stays."""
    log.folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".pid-{os.getpid()}-", dir=log.folder) as work:
        # The outer folder is private to its owner, and another user's worker must read this one.
        folder = Path(work, "entry")
        folder.mkdir()
        yield folder
        try:
            log.commit(folder, number, facts)
        except OSError:
            if number not in log.numbers():
                raise


def _intact(log: Log, number: int) -> Entry | None:
    with suppress(Refusal):
        entry = log.entry(number)
        entry.checked(entry.files())
        return entry
    return None


def _delete_stale_drafts(workspace: Workspace) -> None:
    """Plans and receipts are small and stay, so that a stage can be repeated at any time."""
    for folder in _plans_folder(workspace).glob("*-*/drafts"):
        run = StagedRun(workspace, folder.parent.name)
        with suppress(Timeout, ValueError):
            started = datetime.fromisoformat(run.plan_id.partition("-")[0])
            if run._receipt.is_file() or now() - started > ABANDONED_AFTER:
                with run._lock.acquire(blocking=False):
                    run._delete_drafts()
