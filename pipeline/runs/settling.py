"""Checked drafts against the ledger: which bills get a revision, and the rows that record it."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl

from pipeline.charges.payment import due_date
from pipeline.errors import Refusal
from pipeline.findings import BillKey, Finding
from pipeline.ledger import Frames
from pipeline.ledger.details import DETAILS
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import BILLS, CHECKS, FINDINGS, KEY, LINES, OF_A_REVISION
from pipeline.periods import Month
from pipeline.runs.compute import BUSINESS_LINES
from pipeline.runs.outcomes import Outcome, Status
from pipeline.runs.plan import Plan, Target

LINE_ID = ["charge", "item", "period"]
_FIGURES = ["quantity", "rate", "amount"]
Row = Mapping[str, Any]


@dataclass(frozen=True)
class Settlement:
    outcomes: Sequence[Outcome]
    # What to store. Every frame is empty if nothing changed.
    frames: Frames


def settle(
    plan: Plan,
    targets: Collection[Target],
    drafts: Frames,
    findings: Mapping[BillKey, Sequence[Finding]],
    ledger: Snapshot,
) -> Settlement:
    months = {month for month, _ in targets}
    targets = set(targets)
    before = _by_key(ledger.current(BILLS, months))
    issued_lines = ledger.current(LINES, months)
    drafted = _by_key(drafts[BILLS].join(drafts[LINES], KEY, how="semi"))
    differing = _by_key(differences(issued_lines, drafts[LINES]).select(KEY).unique())
    keys = {*findings, *(key for key in before if (key.month, key.customer_id) in targets)}

    outcomes, bills = [], []
    for key in sorted(keys):
        found, bill, due_usd = findings.get(key, ()), before.get(key), Decimal(0)
        if any(finding.holds for finding in found):
            status = Status.HELD
        elif key in differing:
            status = Status.REVISED if bill else Status.ISSUED
            if key not in drafted:
                status = Status.REVERSED
            draft = drafted.get(key) or _reversal(plan, key, before[key])
            due_usd = draft["total"] - (bill["total"] if bill else 0)
            bill = {**draft, "revision": bill["revision"] + 1 if bill else 1}
            bills.append(bill)
        elif bill:
            status = Status.UNCHANGED
        else:
            continue
        outcomes.append(_outcome(key, status, bill, due_usd, found))

    frames = {BILLS: BILLS.frame(bills)}
    revisions = frames[BILLS].select(*KEY, "revision")
    for table in *OF_A_REVISION[1:], *DETAILS:
        numbered = drafts[table].drop("revision").join(revisions, KEY, maintain_order="left")
        frames[table] = numbered.select(table.schema.names())
    return Settlement(outcomes, {**frames, **_verdicts(plan, targets, months, outcomes, ledger)})


def differences(before: pl.DataFrame, now: pl.DataFrame) -> pl.DataFrame:
    """One row per line that was added, dropped or changed, with its figures on both sides."""
    columns = [*KEY, *LINE_ID, *_FIGURES]
    both = now.select(columns).join(
        before.select(columns),
        [*KEY, *LINE_ID],
        how="full",
        suffix="_before",
        nulls_equal=True,
        coalesce=True,
        maintain_order="left_right",
    )
    return both.filter(
        pl.any_horizontal(pl.col(n).ne_missing(pl.col(f"{n}_before")) for n in _FIGURES)
    )


def _verdicts(
    plan: Plan,
    targets: Collection[Target],
    months: Collection[Month],
    outcomes: Sequence[Outcome],
    ledger: Snapshot,
) -> Frames:
    """A check for each bill whose verdict or findings are not the ones that stand."""
    checks, standing = ledger.verdicts(months)
    held_before = {key: row["held"] for key, row in _by_key(checks).items()}
    found_before = defaultdict(set)
    for finding in map(Finding.of, standing.iter_rows(named=True)):
        found_before[finding.bill].add(finding)

    verdicts: dict[BillKey, tuple[bool | None, Sequence[Finding]]] = {
        # A hold lapses when its bill is no longer due, or its contract has another id now.
        key: (None, ())
        for key in held_before
        if (key.month, key.customer_id) in targets
        or (plan.only is None and key.customer_id not in plan.customer_ids)
    }
    verdicts |= {one.bill: (one.status is Status.HELD, one.findings) for one in outcomes}
    changed = {
        key: (held, found)
        for key, (held, found) in verdicts.items()
        if (held, set(found)) != (held_before.get(key), found_before[key])
    }
    return {
        CHECKS: CHECKS.frame(
            key.columns | {"run": None, "held": held} for key, (held, _) in changed.items()
        ),
        FINDINGS: FINDINGS.frame(
            one.columns | {"run": None} for _, found in changed.values() for one in found
        ),
    }


def _reversal(plan: Plan, key: BillKey, bill: Row) -> Row:
    """A revision without lines, for a bill that no longer applies."""
    nothing = {"total": Decimal(0), "estimated_kwh": Decimal(0), "estimated_pct": Decimal(0)}
    dates = {"issue_date": plan.issue_date, "due_date": _due_date(plan, key, bill)}
    return {**bill, **nothing, **dates, "peak_estimated": False}


def _due_date(plan: Plan, key: BillKey, bill: Row) -> date:
    line = next(line for line in BUSINESS_LINES if line.name == key.business_line)
    try:
        due_days = plan.inputs.book(line.book_model, key.month).payment.due_days
    except Refusal:
        due_days = (bill["due_date"] - bill["issue_date"]).days
    return due_date(plan.issue_date, due_days)


def _outcome(
    key: BillKey, status: Status, bill: Row | None, due_usd: Decimal, found: Sequence[Finding]
) -> Outcome:
    if bill is None:
        return Outcome(key, status, findings=found)
    marks = bill["estimated_pct"], bill["peak_estimated"], bill["proposed_rates"]
    return Outcome(key, status, bill["revision"], bill["total"], due_usd, *marks, found)


def _by_key(frame: pl.DataFrame) -> dict[BillKey, Row]:
    return {BillKey.of(row): row for row in frame.iter_rows(named=True)}
