"""What a scheduled run must find out for itself: its period, what is new, and what is held."""

from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from pathlib import Path
from typing import TypeAlias

from pipeline.errors import Refusal
from pipeline.findings import BillKey, Finding
from pipeline.lake import Lake
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import ADJUSTMENTS, BILLS, CHECKS, TRUE_UPS
from pipeline.periods import Month
from pipeline.store import Table
from pipeline.workspace import Workspace

# A bill's month, customer and business line, as JSON can carry them.
HeldId: TypeAlias = list[str]
# Differs from an earlier mark of the same thing if, and only if, that thing has changed.
Mark: TypeAlias = dict[str, int]


def month_to_bill(moment: datetime) -> Month:
    """The last month that has ended, in Pacific time."""
    return Month.of(moment) - 1


def year_to_true_up(moment: datetime) -> int:
    """The last fiscal year that has ended, in Pacific time."""
    return Month.of(moment).fiscal_year - 1


def month_determined(
    workspace: Workspace, fiscal_year: int, only: Collection[str] | None, moment: datetime
) -> Month:
    """That of the year's true-ups, once it has any: a later rerun must not move installments."""
    issued = Snapshot.of(workspace).current_true_ups().filter(fiscal_year=fiscal_year)
    months = {
        Month.of(day)
        for customer_id, day in issued["customer_id", "determined"].iter_rows()
        if only is None or customer_id in only
    }
    if len(months) > 1:
        listed = ", ".join(map(str, sorted(months)))
        raise Refusal(
            "determined",
            f"The true-ups of FY {fiscal_year} were determined in different months: {listed}.",
            "Give the month, and the customers that it is for.",
        )
    return months.pop() if months else Month.of(moment)


def readings_mark(workspace: Workspace) -> Mark:
    lake = Lake(workspace)
    return {"batches": len(lake.batches.numbers()), "withdrawals": len(lake.withdrawals.numbers())}


def bills_mark(workspace: Workspace) -> Mark:
    return _last_run_with(workspace, BILLS)


def true_ups_mark(workspace: Workspace) -> Mark:
    return _last_run_with(workspace, TRUE_UPS)


def revisions_mark(workspace: Workspace) -> Mark:
    return _last_run_with(workspace, ADJUSTMENTS)


def last_run(workspace: Workspace) -> int:
    return Snapshot.of(workspace).last_run


def was_billed(workspace: Workspace, months: Collection[Month]) -> bool:
    """Whether any bill of these months was issued or held."""
    return not Snapshot.of(workspace).history(CHECKS, months).is_empty()


def write_issued_since(
    workspace: Workspace, run: int, progress: Callable[[str], None] = lambda _: None
) -> list[Path]:
    """The documents of what was issued after this run of the ledger, and their periods' reports."""
    # Its PDF and spreadsheet libraries would slow every other task.
    from pipeline.runs.documents import writing

    later = Snapshot([entry for entry in Snapshot.of(workspace).runs if entry.number > run])
    paths = []
    for day, ids in later.history(BILLS).group_by("month").agg("customer_id").sort("month").rows():
        bills = writing.current_bills(workspace, Month.of(day), ids)
        paths += writing.write_invoices(workspace, bills, progress=progress)
        paths.append(writing.write_report(workspace, Month.of(day), progress=progress))
    for year, ids in later.history(TRUE_UPS).group_by("fiscal_year").agg("customer_id").rows():
        true_ups = writing.current_true_ups(workspace, year, ids)
        paths += writing.write_statements(workspace, true_ups, progress=progress)
        paths.append(writing.write_report(workspace, year, progress=progress))
    return paths


def held_ids(findings: Collection[Finding]) -> list[HeldId]:
    keys = sorted({finding.bill for finding in findings if finding.holds})
    return [[str(key.month), key.customer_id, key.business_line] for key in keys]


def standing_holds(workspace: Workspace, held: Sequence[HeldId]) -> list[Finding]:
    """Why each of these is held now. One that has since been released has no finding."""
    keys = {BillKey(Month.parse(month), customer_id, line) for month, customer_id, line in held}
    _, standing = Snapshot.of(workspace).verdicts({key.month for key in keys})
    findings = map(Finding.of, standing.iter_rows(named=True))
    return [finding for finding in findings if finding.holds and finding.bill in keys]


def _last_run_with(workspace: Workspace, table: Table) -> Mark:
    runs = (run.number for run in Snapshot.of(workspace).runs if run.paths(table))
    return {"run": max(runs, default=0)}
