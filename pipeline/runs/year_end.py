"""True-ups: worked out from a year's current bills, compared with the ledger, and revised."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import polars as pl

from pipeline.errors import Refusal
from pipeline.findings import TRUE_UP, BillKey, Finding, Severity
from pipeline.ledger import Frames
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import BILLS, INSTALLMENTS, TRUE_UP_STEPS, TRUE_UPS
from pipeline.money import format_usd, round_half_away
from pipeline.periods import Month, fiscal_months
from pipeline.runs.revisions.verdicts import new_verdicts
from pipeline.runs.stages.drafts import figure, line_columns
from pipeline.runs.stages.outcomes import RunReport, Status, TrueUpOutcome
from pipeline.runs.stages.plan import Plan, plan
from pipeline.runs.stages.publish import commit
from pipeline.trueups import true_ups
from pipeline.trueups.results import TrueUp
from pipeline.workspace import Workspace


@dataclass(frozen=True)
class Version:
    """One kind of a customer's true-up, in the ledger's terms."""

    row: Mapping[str, Any]
    installments_usd: Mapping[Month, Decimal]
    steps: Collection[Mapping[str, Any]] = ()

    @property
    def figures(self) -> tuple[Any, ...]:
        return self.row["quantity"], self.row["rate"], self.row["amount"], self.installments_usd

    def reversed(self) -> "Version":
        zeros = {"quantity": Decimal(0), "amount": Decimal(0), "formula": "0", "terms": "{}"}
        return Version({**self.row, **zeros, "note": "This true-up no longer applies."}, {})


def true_up(
    workspace: Workspace,
    fiscal_year: int,
    determined: Month,
    *,
    only: Collection[str] | None = None,
    dry_run: bool = False,
) -> RunReport:
    months = fiscal_months(fiscal_year)
    if determined <= months[-1]:
        problem = f"FY {fiscal_year} ends with {months[-1]}, and is trued up after that."
        raise Refusal("--determined", problem, f"Give {months[-1] + 1} or later.")

    def attempt(current: Plan) -> RunReport:
        report = _settle(current, fiscal_year, dict.fromkeys(current.customer_ids, determined))
        return replace(report, warnings=[*_already_billed(current.ledger, report)])

    return commit(plan(workspace, months, only), attempt, dry_run=dry_run)


def revise_true_ups(current: Plan, fiscal_year: int) -> RunReport:
    """Of the customers whose year was trued up, each in the month in which it was determined."""
    issued = (
        current.ledger.current_true_ups()
        .filter(fiscal_year=fiscal_year)
        .sort("run", nulls_last=True)
    )
    determined = {
        customer_id: Month.of(day)
        for customer_id, day in issued["customer_id", "determined"].iter_rows()
        if current.only is None or customer_id in current.only
    }
    return _settle(current, fiscal_year, determined) if determined else RunReport()


def work_out(
    current: Plan, customer_id: str, fiscal_year: int, determined: Month
) -> tuple[dict[str, Version], list[Finding]]:
    """Each kind that applies to the customer; or none, and a finding that holds them."""
    key = _key(customer_id, fiscal_year)
    try:
        results = true_ups(current.inputs, customer_id, fiscal_year, determined)
        versions = {one.line.charge: _version(current, key, one, determined) for one in results}
    except Refusal as refusal:
        return {}, [Finding(key, Severity.ERROR, TRUE_UP, str(refusal))]
    notices = dict.fromkeys(notice for one in results for notice in one.notices)
    return versions, [Finding(key, Severity.WARNING, one.rule, one.message) for one in notices]


def stored_versions(
    rows: pl.DataFrame, installments: pl.DataFrame
) -> dict[tuple[str, int], dict[str, Version]]:
    """By customer and fiscal year, and then by kind. The rows are of one revision each."""
    parts: dict[tuple[Any, ...], dict[Month, Decimal]] = defaultdict(dict)
    for part in installments.iter_rows(named=True):
        parts[part["customer_id"], part["fiscal_year"], part["kind"]][Month.of(part["month"])] = (
            part["amount"]
        )
    found: dict[tuple[str, int], dict[str, Version]] = defaultdict(dict)
    for row in rows.iter_rows(named=True):
        year = row["customer_id"], row["fiscal_year"]
        found[year][row["kind"]] = Version(row, parts[*year, row["kind"]])
    return found


def _settle(current: Plan, fiscal_year: int, determined: Mapping[str, Month]) -> RunReport:
    ledger = current.ledger
    issued = stored_versions(ledger.current_true_ups(), ledger.current_true_ups(INSTALLMENTS))
    outcomes, findings, new = [], {}, []
    for customer_id, month in sorted(determined.items()):
        key, before = _key(customer_id, fiscal_year), issued[customer_id, fiscal_year]
        now, found = work_out(current, customer_id, fiscal_year, month)
        if not any(finding.holds for finding in found):
            now = {kind: version.reversed() for kind, version in before.items()} | now
            found += _closed(ledger, key, before, now)
        if now or found:
            findings[key] = found
        if any(finding.holds for finding in found):
            outcomes.append(TrueUpOutcome(customer_id, fiscal_year, None, Status.HELD))
            continue
        is_closed = any(finding.rule == "closed_month" for finding in found)
        for kind, version in now.items():
            outcomes.append(outcome := _outcome(key, kind, before.get(kind), version, is_closed))
            if outcome.status.is_new:
                new.append((outcome, version))

    def looked_at(key: BillKey) -> bool:
        is_gone = current.only is None and key.customer_id not in current.inputs.customers
        return key.business_line == TRUE_UP and (key.customer_id in determined or is_gone)

    verdicts = new_verdicts(ledger, [fiscal_months(fiscal_year)[-1]], findings, looked_at)
    return RunReport(
        true_ups=outcomes,
        true_up_findings=[finding for found in findings.values() for finding in found],
        frames={**_frames(new), **verdicts},
    )


def _version(current: Plan, key: BillKey, result: TrueUp, determined: Month) -> Version:
    rounding = current.inputs.settings.in_month(key.month).rounding
    parts_usd = rounding.spread(result.line.exact_usd, result.months)
    return Version(
        line_columns(key, result.line, sum(parts_usd, Fraction(0)))
        | {"determined": determined.first_day},
        {determined + n: round_half_away(usd, 2) for n, usd in enumerate(parts_usd, 1) if usd},
        [
            {
                "name": step.name,
                "item": step.item,
                "value": figure(key, step.name, step.value),
                "unit": step.unit,
            }
            for step in result.steps
        ],
    )


def _closed(
    ledger: Snapshot, key: BillKey, before: Mapping[str, Version], now: Mapping[str, Version]
) -> Iterator[Finding]:
    """A true-up cannot change while a bill that carries it cannot."""
    changed = [
        kind for kind in now if kind not in before or before[kind].figures != now[kind].figures
    ]
    months = (
        m for side in (before, now) for k in changed if k in side for m in side[k].installments_usd
    )
    if (first := min(months, default=None)) and ledger.is_closed(first):
        total_usd = [
            sum(version.row["amount"] for version in side.values()) for side in (before, now)
        ]
        yield Finding(
            key,
            Severity.WARNING if before else Severity.ERROR,
            "closed_month",
            f"The true-up would add {format_usd(total_usd[1] - total_usd[0])} to bills from "
            f"{first}, which is closed. Run `tierbill reopen {first}` to allow that.",
        )


def _outcome(
    key: BillKey, kind: str, before: Version | None, now: Version, is_closed: bool
) -> TrueUpOutcome:
    revision, before_usd = (before.row["revision"], before.row["amount"]) if before else (0, 0)
    if before and before.figures == now.figures:
        status = Status.UNCHANGED
    elif is_closed:
        status = Status.CLOSED
    else:
        status = Status.REVISED if before else Status.ISSUED
    standing = now if status.is_new else before
    return TrueUpOutcome(
        key.customer_id,
        key.month.fiscal_year,
        kind,
        status,
        revision + status.is_new or None,
        standing.row["amount"] if standing else None,
        now.row["amount"] - before_usd,
        sorted(standing.installments_usd) if standing else (),
    )


def _frames(new: Collection[tuple[TrueUpOutcome, Version]]) -> Frames:
    rows, steps, parts = [], [], []
    for outcome, version in new:
        key = {
            name: getattr(outcome, name)
            for name in ("customer_id", "fiscal_year", "kind", "revision")
        }
        rows.append({**version.row, **key, "run": None})
        steps += [{**key, "step_no": n, **step} for n, step in enumerate(version.steps, 1)]
        parts += [
            key | {"month": m.first_day, "amount": usd}
            for m, usd in version.installments_usd.items()
        ]
    tables = (TRUE_UPS, rows), (TRUE_UP_STEPS, steps), (INSTALLMENTS, parts)
    return {table: table.frame(listed) for table, listed in tables}


def _already_billed(ledger: Snapshot, report: RunReport) -> Iterator[str]:
    carrying = {
        (month, one.customer_id)
        for one in report.true_ups
        if one.status.is_new
        for month in one.months
    }
    bills = ledger.history(BILLS, {month for month, _ in carrying})["month", "customer_id"]
    revised = any(one.status is Status.REVISED for one in report.true_ups)
    if revised or any((Month.of(day), one) in carrying for day, one in bills.iter_rows()):
        yield "Run `tierbill rebill` to put these installments on the bills already issued."


def _key(customer_id: str, fiscal_year: int) -> BillKey:
    return BillKey(fiscal_months(fiscal_year)[-1], customer_id, TRUE_UP)
