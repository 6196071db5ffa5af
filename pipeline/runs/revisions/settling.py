"""Checked drafts against the ledger: which bills get a revision, and the rows that record it."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl

from pipeline.charges.payment import due_date
from pipeline.errors import Refusal
from pipeline.findings import BillKey, Finding, Severity
from pipeline.ledger import Frames
from pipeline.ledger.details import DETAILS
from pipeline.ledger.tables import ADJUSTMENTS, BILLS, KEY, LINES, OF_A_REVISION, key_frame, keys_of
from pipeline.money import format_usd
from pipeline.runs.revisions.causes import with_causes
from pipeline.runs.revisions.differences import differences
from pipeline.runs.revisions.verdicts import new_verdicts
from pipeline.runs.stages.compute import BUSINESS_LINES
from pipeline.runs.stages.outcomes import Outcome, RunReport, Status
from pipeline.runs.stages.plan import Plan, Target

Row = Mapping[str, Any]
_LINES_BY_NAME = {line.name: line for line in BUSINESS_LINES}


def settle(
    plan: Plan,
    targets: Collection[Target],
    drafts: Frames,
    findings: Mapping[BillKey, Sequence[Finding]],
    *,
    revise_only: bool = False,
) -> RunReport:
    targets, ledger = set(targets), plan.ledger
    months = {month for month, _ in targets}
    issued = _by_key(ledger.current(BILLS, months))
    issued_lines = ledger.current(LINES, months)
    with_lines = drafts[BILLS].join(drafts[LINES], KEY, how="semi")
    drafted = _by_key(with_lines, "total", "estimated_pct", "peak_estimated", "proposed_rates")
    changes = differences(issued_lines, drafts[LINES])
    differing = set(keys_of(changes.select(KEY).unique()))
    keys = {key for key in issued if (key.month, key.customer_id) in targets}
    if not revise_only:
        keys |= {key for key, found in findings.items() if key in drafted or _holds(found)}

    outcomes, revisions, reversals = [], {}, []
    for key in sorted(keys):
        bill, found = issued.get(key), findings.get(key, ())
        if _holds(found) or key not in differing:
            outcomes.append(
                _outcome(key, Status.HELD if _holds(found) else Status.UNCHANGED, bill, found)
            )
            continue
        draft = drafted.get(key) or _reversal(plan, key, issued[key])
        due_usd = draft["total"] - (bill["total"] if bill else 0)
        if ledger.is_closed(key.month):
            found = [*found, _closed(key, due_usd, is_issued=bill is not None)]
            outcomes.append(
                _outcome(key, Status.CLOSED if bill else Status.HELD, bill, found, due_usd)
            )
            continue
        status = (
            Status.REVERSED if key not in drafted else Status.REVISED if bill else Status.ISSUED
        )
        revisions[key] = bill["revision"] + 1 if bill else 1
        reversals += [draft] if status is Status.REVERSED else []
        outcomes.append(
            _outcome(key, status, {**draft, "revision": revisions[key]}, found, due_usd)
        )

    def looked_at(key: BillKey) -> bool:
        # A contract that could not be parsed was held under its file's name.
        is_gone = plan.only is None and key.customer_id not in plan.customer_ids
        is_target = (key.month, key.customer_id) in targets and not revise_only
        return key.business_line in _LINES_BY_NAME and (is_target or is_gone)

    numbers = key_frame(list(revisions)).with_columns(
        pl.Series("revision", list(revisions.values()), pl.Int32)
    )
    bills = pl.concat([with_lines, BILLS.frame(reversals)]).drop("revision")
    frames = {BILLS: numbers.join(bills, KEY, maintain_order="left").select(BILLS.schema.names())}
    for table in *OF_A_REVISION[1:], *DETAILS:
        frames[table] = _numbered(drafts[table].drop("revision"), frames[BILLS]).select(
            table.schema.names()
        )
    adjustments = _adjustments(plan, outcomes, changes, issued_lines, drafts[LINES])
    frames[ADJUSTMENTS] = adjustments.join(frames[BILLS], KEY, how="semi", maintain_order="left")
    frames |= new_verdicts(ledger, months, {one.bill: one.findings for one in outcomes}, looked_at)
    return RunReport(outcomes, frames=frames, lines=drafts[LINES], adjustments=adjustments)


def _adjustments(
    plan: Plan,
    outcomes: Sequence[Outcome],
    changes: pl.DataFrame,
    before: pl.DataFrame,
    now: pl.DataFrame,
) -> pl.DataFrame:
    """For a closed month, under the revision that would have been next."""
    revised = [
        one.bill.columns | {"revision": one.revision + (one.status is Status.CLOSED)}
        for one in outcomes
        if one.revision and one.status in (Status.REVISED, Status.REVERSED, Status.CLOSED)
    ]
    if not revised:
        return ADJUSTMENTS.frame()
    explained = with_causes(plan, _numbered(changes, pl.DataFrame(revised)), before, now)
    return explained.select(ADJUSTMENTS.schema.names()).cast(ADJUSTMENTS.schema)


def _numbered(rows: pl.DataFrame, bills: pl.DataFrame) -> pl.DataFrame:
    return rows.join(bills.select(*KEY, "revision"), KEY, maintain_order="left")


def _holds(findings: Sequence[Finding]) -> bool:
    return any(finding.holds for finding in findings)


def _closed(key: BillKey, due_usd: Decimal, *, is_issued: bool) -> Finding:
    found = "would now change by" if is_issued else "was never issued, and comes to"
    return Finding(
        key,
        Severity.WARNING if is_issued else Severity.ERROR,
        "closed_month",
        f"The bill {found} {format_usd(due_usd)}, but {key.month} is closed. "
        f"To issue that, run `tierbill reopen {key.month}` and bill again.",
    )


def _reversal(plan: Plan, key: BillKey, bill: Row) -> Row:
    """A revision without lines, for a bill that no longer applies."""
    nothing = {"total": Decimal(0), "estimated_kwh": Decimal(0), "estimated_pct": Decimal(0)}
    dates = {"issue_date": plan.issue_date, "due_date": _due_date(plan, key, bill)}
    return {**bill, **nothing, **dates, "peak_estimated": False, "run": None}


def _due_date(plan: Plan, key: BillKey, bill: Row) -> date:
    try:
        book = plan.inputs.book(_LINES_BY_NAME[key.business_line].book_model, key.month)
    except Refusal:
        return due_date(plan.issue_date, (bill["due_date"] - bill["issue_date"]).days)
    return due_date(plan.issue_date, book.payment.due_days)


def _outcome(
    key: BillKey,
    status: Status,
    bill: Row | None,
    found: Sequence[Finding],
    due_usd: Decimal = Decimal(0),
) -> Outcome:
    if bill is None:
        return Outcome(key, status, findings=found)
    marks = bill["estimated_pct"], bill["peak_estimated"], bill["proposed_rates"]
    return Outcome(key, status, bill["revision"], bill["total"], due_usd, *marks, found)


def _by_key(frame: pl.DataFrame, *only: str) -> dict[BillKey, Row]:
    rows = frame.select(only or pl.all()).iter_rows(named=True)
    return dict(zip(keys_of(frame), rows, strict=True))
