"""The first stage: pin everything that a run reads, so that all its shards read the same."""

import json
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from pipeline.charges.account import Inputs
from pipeline.determinants.month import MonthReadings
from pipeline.errors import Refusal, quoted, suggest
from pipeline.lake import Lake
from pipeline.ledger import INPUTS, pack, unpack
from pipeline.ledger.lookups import Lookups
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import BILLS
from pipeline.periods import Month, pacific_today
from pipeline.runs.stages.inputs import pinned_files, read_inputs
from pipeline.store import Entry
from pipeline.validate.suites import read_suites
from pipeline.workspace import Files, Workspace

# A customer's month. It stands for a bill of each business line that serves the customer.
Target: TypeAlias = tuple[Month, str]
_PLAN = "plan.json"


@dataclass(frozen=True)
class Plan:
    workspace: Workspace
    months: Sequence[Month]
    # None for everyone.
    only: Collection[str] | None
    issue_date: date
    files: Files
    batches: Sequence[Entry]
    ledger: Snapshot
    inputs: Inputs
    # For a scenario: changes a month's validated readings before they are summed.
    alter_readings: Callable[[MonthReadings], None] | None = None

    def seeing(self, ledger: Snapshot) -> "Plan":
        """The same files and readings, over another state of the ledger."""
        return replace(self, ledger=ledger, inputs=replace(self.inputs, records=Lookups(ledger)))

    def __getstate__(self) -> dict[str, Any]:
        """For another process, which parses the files again."""
        return {name: value for name, value in vars(self).items() if name != "inputs"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, inputs=read_inputs(state["files"], Lookups(state["ledger"])))

    @cached_property
    def customer_ids(self) -> list[str]:
        """Those with a contract, and those whose contract has gone since they were billed."""
        billed = self.ledger.history(BILLS, self.months)["customer_id"].unique()
        known = sorted({*self.inputs.customers, *billed})
        for customer_id in set(self.only or ()).difference(known):
            remedy = suggest(customer_id, known) or "Add its contract to contracts/."
            raise Refusal("--customer", f"No contract has the id {quoted(customer_id)}.", remedy)
        return known if self.only is None else sorted(set(self.only))

    def targets(self, shard: int = 0, shards: int = 1) -> list[Target]:
        return [(month, one) for month in self.months for one in self.customer_ids[shard::shards]]

    def issued_targets(self) -> list[Target]:
        bills = self.ledger.current(BILLS, self.months).select("month", "customer_id")
        wanted = set(self.customer_ids)
        return sorted({(Month.of(day), one) for day, one in bills.iter_rows() if one in wanted})

    def facts(self) -> dict[str, Any]:
        """What, with the saved files, it takes to compute this run again."""
        return {
            "issue_date": self.issue_date.isoformat(),
            "batches": [batch.number for batch in self.batches],
            "after_run": self.ledger.last_run,
        }

    def save(self, folder: Path) -> None:
        """For the stages that run in other processes."""
        only = None if self.only is None else sorted(self.only)
        scope = {"months": [str(month) for month in self.months], "only": only}
        (folder / INPUTS).write_bytes(pack(self.files))
        (folder / _PLAN).write_text(json.dumps(scope | self.facts()), encoding="utf-8")

    @classmethod
    def load(cls, workspace: Workspace, folder: Path) -> "Plan":
        return cls.of(workspace, folder, json.loads((folder / _PLAN).read_bytes()))

    @classmethod
    def of(cls, workspace: Workspace, folder: Path, facts: Any) -> "Plan":
        """From a saved plan, or from a run in the ledger and its manifest."""
        files, ledger = unpack(folder / INPUTS), Snapshot.of(workspace, facts["after_run"])
        return cls(
            workspace,
            [Month.parse(month) for month in facts["months"]],
            facts.get("only"),
            date.fromisoformat(facts["issue_date"]),
            files,
            [Lake(workspace).batches.entry(number) for number in facts["batches"]],
            ledger,
            read_inputs(files, Lookups(ledger)),
        )


def plan(
    workspace: Workspace,
    months: Sequence[Month],
    only: Collection[str] | None = None,
    issue_date: date | None = None,
) -> Plan:
    """Refuses a faulty file or an unknown customer now, before any long work."""
    # The ledger first: whatever it refers to is then certain to be in the lake.
    ledger = Snapshot.of(workspace)
    files, batches = pinned_files(workspace), Lake(workspace).in_effect()
    inputs = read_inputs(files, Lookups(ledger))
    read_suites(files)
    made = Plan(
        workspace, months, only, issue_date or pacific_today(), files, batches, ledger, inputs
    )
    made.targets()
    return made
