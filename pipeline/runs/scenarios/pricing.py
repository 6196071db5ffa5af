"""Bills worked out and validated like real ones, and stored nowhere."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import polars as pl

from pipeline.findings import BillKey, Finding
from pipeline.ledger import Frames
from pipeline.ledger.tables import BILLS, CHECKS, DETERMINANTS, FINDINGS, KEY, LINES
from pipeline.reports.statement import standing
from pipeline.runs.revisions.differences import differences
from pipeline.runs.stages.checking import check
from pipeline.runs.stages.compute import compute
from pipeline.runs.stages.drafts import USES
from pipeline.runs.stages.plan import Plan, Target


@dataclass(frozen=True)
class Priced:
    """A bill that is held has findings, and no rows."""

    frames: Frames
    findings: Sequence[Finding]

    @property
    def lines(self) -> pl.DataFrame:
        return self.frames[LINES]

    @property
    def held(self) -> set[BillKey]:
        return {finding.bill for finding in self.findings if finding.holds}


def price(
    plan: Plan,
    targets: Collection[Target],
    progress: Callable[[str], None] = lambda _: None,
    validated: Priced | None = None,
) -> Priced:
    """The suites take seconds, so readings that have passed them are not checked again.

    Those are the readings behind `validated`, and behind an issued bill that comes out the same.
    """
    drafts = compute(plan, targets, progress)
    is_whole = len(drafts[BILLS]) == len(drafts[CHECKS])
    uses = *KEY, "readings_month", "series", "role", "schedule"
    if validated and is_whole and _is_within(drafts[USES], validated.frames[USES], uses):
        findings = [Finding.of(row) for row in drafts[FINDINGS].iter_rows(named=True)]
    elif is_whole and (issued := _findings_as_issued(plan, targets, drafts)) is not None:
        findings = issued
    else:
        progress("Running the expectation suites")
        findings = [one for found in check(plan, drafts).values() for one in found]
    held = CHECKS.frame(f.bill.columns | {"run": None, "held": True} for f in findings if f.holds)
    frames = {
        table: drafts[table].join(held, KEY, how="anti", maintain_order="left")
        for table in (BILLS, LINES, DETERMINANTS, USES)
    }
    return Priced(frames, findings)


def _is_within(rows: pl.DataFrame, others: pl.DataFrame, on: Sequence[str]) -> bool:
    return rows.join(others, on, how="anti", nulls_equal=True).is_empty()


def _findings_as_issued(
    plan: Plan, targets: Collection[Target], drafts: Frames
) -> list[Finding] | None:
    months = {month for month, _ in targets}
    issued = plan.ledger.current(LINES, months).join(drafts[BILLS], KEY, how="semi")
    findings = [
        one
        for one in standing(plan.ledger, months)
        if (one.bill.month, one.bill.customer_id) in targets
    ]
    is_same = differences(issued, drafts[LINES]).is_empty()
    return findings if is_same and not any(one.holds for one in findings) else None
