"""Whole runs in one process: `check`, `bill` and `rebill`."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from pipeline.findings import TRUE_UP
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import BILLS, KEY
from pipeline.periods import Month
from pipeline.runs.revisions.fingerprints import still_settled
from pipeline.runs.stages.compute import compute
from pipeline.runs.stages.outcomes import RunReport
from pipeline.runs.stages.plan import Plan, Target, plan
from pipeline.runs.stages.publish import commit, judge, publish
from pipeline.runs.stages.spreading import compute_in_parts
from pipeline.runs.year_end import revise_true_ups
from pipeline.tables.shared import Payment
from pipeline.workspace import Workspace

Progress = Callable[[str], None]
_READING = "Reading the contracts, rate books and tables"
_CHECKING = "Running the expectation suites"


def check(
    workspace: Workspace,
    months: Sequence[Month],
    *,
    only: Collection[str] | None = None,
    data_docs: Path | None = None,
    progress: Progress = lambda _: None,
) -> RunReport:
    progress(_READING)
    planned = plan(workspace, months, only)
    drafts = compute(planned, planned.targets(), progress)
    progress(_CHECKING)
    return publish(planned, drafts, dry_run=True, data_docs=data_docs)


def bill(
    workspace: Workspace,
    months: Sequence[Month],
    *,
    only: Collection[str] | None = None,
    issue_date: date | None = None,
    dry_run: bool = False,
    progress: Progress = lambda _: None,
) -> RunReport:
    progress(_READING)
    planned = plan(workspace, months, only, issue_date)
    return commit(planned, lambda now: _in_order(now, False, progress), dry_run=dry_run)


def rebill(
    workspace: Workspace,
    since: Month | None = None,
    *,
    only: Collection[str] | None = None,
    issue_date: date | None = None,
    dry_run: bool = False,
    progress: Progress = lambda _: None,
) -> RunReport:
    """Revise the issued bills and true-ups that would now differ."""
    progress(_READING)
    billed = sorted(map(Month.of, Snapshot.of(workspace).history(BILLS)["month"].unique()))
    months = [month for month in billed if since is None or month >= since]
    planned = plan(workspace, months, only, issue_date)
    report = commit(planned, lambda now: _in_order(now, True, progress), dry_run=dry_run)
    return _never_issued(planned, report)


def _in_order(start: Plan, revise_only: bool, progress: Progress) -> RunReport:
    """Each stage sees what those before it settled, though none of it is stored yet."""
    by_month: dict[Month, list[Target]] = defaultdict(list)
    for target in start.issued_targets() if revise_only else start.targets():
        by_month[target[0]].append(target)
    report, current = RunReport(), start
    for months, ended_year in _stages(start, revise_only):
        settled = still_settled(current, months) if revise_only else {}
        report += RunReport(settled=settled, skipped_months=len(settled))
        if targets := [one for m in months if str(m) not in settled for one in by_month[m]]:
            for part, drafts in compute_in_parts(current, targets, progress):
                progress(_CHECKING)
                report += judge(current, part, drafts, revise_only=revise_only)
            current = start.seeing(start.ledger.plus(report.frames))
        if ended_year:
            report += revise_true_ups(current, ended_year)
            current = start.seeing(start.ledger.plus(report.frames))
    return report


def _stages(planned: Plan, true_ups: bool) -> Iterator[tuple[list[Month], int | None]]:
    """Months that can be worked out together, and any fiscal year to true up after them.

    A later bill may carry the year's true-up, or a late charge on a bill that has payments.
    """
    paid = {payment.month for payment in planned.inputs.tables.rows(Payment)}
    stage = []
    for month, following in zip(planned.months, [*planned.months[1:], None], strict=False):
        stage.append(month)
        ends_year = true_ups and (following is None or following.fiscal_year != month.fiscal_year)
        if ends_year or month in paid or following is None:
            yield stage, month.fiscal_year if ends_year else None
            stage = []


def _never_issued(planned: Plan, report: RunReport) -> RunReport:
    is_asked = pl.col("customer_id").is_in(planned.customer_ids)
    checks = planned.ledger.verdicts(planned.months)[0].filter(is_asked, held=True)
    waiting = checks.join(planned.ledger.history(BILLS, planned.months), KEY, how="anti")
    months = sorted(
        {
            Month.of(day)
            for day, line in waiting["month", "business_line"].iter_rows()
            if line != TRUE_UP
        }
    )
    if not months:
        return report
    listed = ", ".join(map(str, months))
    warning = f"Held bills of {listed} were never issued. `rebill` leaves them to `tierbill bill`."
    return replace(report, warnings=[*report.warnings, warning])
