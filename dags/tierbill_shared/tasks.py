"""The tasks that more than one DAG has."""

import sys
from collections import Counter
from collections.abc import Collection
from contextlib import redirect_stderr
from pathlib import Path
from typing import TYPE_CHECKING, Any

from airflow.sdk import Asset, XComArg, get_current_context, task
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException

from pipeline.periods import Month
from tierbill_shared.request import Request
from tierbill_shared.setup import BILLS, READINGS, REVISIONS, TRUE_UPS

if TYPE_CHECKING:
    from pipeline.runs.stages.outcomes import RunReport

_MOST_HOLDS_NAMED = 20


def log_report(report: "RunReport", *, only_changes: bool = False) -> None:
    """As the command prints it. Airflow would mark all of standard error as errors."""
    from pipeline.cli.outcomes import print_run

    if not (report.outcomes or report.true_ups or only_changes):
        print("Nothing is due: no contract has such a service in that time.")
    with redirect_stderr(sys.stdout):
        print_run(report, dry_run=Request.current().dry_run, only_changes=only_changes)


def skip_if_dry_run() -> None:
    if Request.current().dry_run:
        raise AirflowSkipException("A dry run stores nothing.")


def skip_unless_billed(months: Collection[Month]) -> None:
    from pipeline.runs.unattended import was_billed

    if not was_billed(Request.current().workspace, months):
        raise AirflowSkipException("No bill was issued or held in that time.")


def log_paths(paths: Collection[Path]) -> None:
    for folder, count in Counter(path.parent for path in paths).items():
        print(f"Wrote {count:,} file{'s' * (count != 1)} in {folder}")


@task
def ingest() -> int:
    """Read the inbox into the lake. Returns the number of files refused."""
    from pipeline.cli.lake import print_ingest_report
    from pipeline.runs.ingest import ingest

    request = Request.current()
    report = ingest(request.workspace, dry_run=request.dry_run, progress=print)
    with redirect_stderr(sys.stdout):
        print_ingest_report(report)
    return len(report.refusals)


@task
def fail_if_files_refused(refused: int) -> None:
    """Fails, with the reasons, while the inbox has a file that cannot be read."""
    if not refused:
        return
    from pipeline.runs.ingest import ingest

    if refusals := ingest(Request.current().workspace, dry_run=True).refusals:
        print(*refusals, sep="\n")
        raise AirflowFailException(f"Files refused: {', '.join(one.where for one in refusals)}.")


@task
def fail_if_held(receipt: dict[str, Any]) -> None:
    """Fails, with the reasons, while a bill or a true-up that this run held is still held."""
    if not (held := receipt["held"]):
        return
    from pipeline.cli.common import console
    from pipeline.cli.outcomes import print_findings
    from pipeline.runs.unattended import held_ids, standing_holds

    request = Request.current()
    if request.dry_run:
        print("A dry run stores no findings. The reasons are in the log of the task before this.")
    else:
        findings = standing_holds(request.workspace, held)
        print_findings(findings, console())
        held = held_ids(findings)
    if held:
        names = [f"{customer_id} ({month} {line})" for month, customer_id, line in held]
        more = ", …" if len(names) > _MOST_HOLDS_NAMED else "."
        listed = ", ".join(names[:_MOST_HOLDS_NAMED])
        raise AirflowFailException(f"{len(names):,} held: {listed}{more}")


def announce(asset: Asset) -> XComArg:
    """A task that updates the asset if the workspace has changed since its last event.

    Asking the workspace, and not the task before, loses no event to a crash between the two.
    """

    @task(task_id=asset.name.replace("tierbill", "announce"), inlets=[asset], outlets=[asset])
    def announce_change() -> None:
        """Update the asset. Skipped if there is nothing new."""
        from pipeline.runs import unattended

        skip_if_dry_run()
        mark = {
            READINGS.name: unattended.readings_mark,
            BILLS.name: unattended.bills_mark,
            TRUE_UPS.name: unattended.true_ups_mark,
            REVISIONS.name: unattended.revisions_mark,
        }[asset.name](Request.current().workspace)
        context = get_current_context()
        events: Any = context["inlet_events"][asset]
        announced = [event.extra for event in events.ascending(False).limit(1)]
        if not any(mark.values()) or mark in announced:
            raise AirflowSkipException("Nothing is new.")
        context["outlet_events"][asset].extra = dict(mark)

    return announce_change()
