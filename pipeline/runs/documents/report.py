"""What the report says of some months: read from the ledger, and priced again where it must be."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

import polars as pl

from pipeline.errors import Refusal
from pipeline.findings import BillKey, Finding
from pipeline.ledger import INPUTS, Ledger
from pipeline.ledger.tables import BILLS, KEY, LINES
from pipeline.periods import Month
from pipeline.reports.overview import Overview
from pipeline.reports.statement import Statement, statements_of
from pipeline.runs.documents.true_up_outlook import plan_rows, true_up_sections
from pipeline.runs.revisions.differences import differences
from pipeline.runs.revisions.replay import replayer
from pipeline.runs.scenarios.alterations import Alteration
from pipeline.runs.stages.compute import compute
from pipeline.runs.stages.plan import Plan
from pipeline.workspace import Workspace


def overview(plan: Plan, title: str, progress: Callable[[str], None]) -> Overview:
    """Of the plan's months and customers."""
    ledger, months = plan.ledger, plan.months

    issued = plan_rows(plan, ledger.current(BILLS, [months[0] - 1, *months])).sort(
        "month", "customer_id", "business_line"
    )
    statements = statements_of(plan.workspace, ledger, issued)
    bills = [one for one in statements if one.key.month in months]
    findings = list(
        map(Finding.of, plan_rows(plan, ledger.verdicts(months)[1]).iter_rows(named=True))
    )
    names = contract_names(plan) | dict(issued["customer_id", "customer_name"].iter_rows())
    return Overview(
        title,
        plan.inputs.settings.in_month(months[-1]).issuer,
        ledger.last_run,
        months,
        bills,
        [one for one in statements if one.key.month not in months],
        findings,
        names,
        _on_estimates_usd(plan.workspace, bills, progress),
        true_up_sections(plan, names),
    )


def as_issued(
    workspace: Workspace, bills: Collection[Statement]
) -> Iterator[tuple[Plan | None, Month, list[Statement]]]:
    """The bills of each run and month, with the plan that they were worked out on.

    There is none where this release no longer accepts the inputs that the run saved.
    """
    by_run: dict[int, dict[Month, list[Statement]]] = defaultdict(lambda: defaultdict(list))
    for one in bills:
        by_run[one.bill["run"]][one.key.month].append(one)
    for run, by_month in sorted(by_run.items()):
        entry = Ledger(workspace).runs.entry(run)
        entry.checked([entry.folder / INPUTS])
        try:
            plan_at = replayer(workspace, entry)
        except Refusal:
            plan_at = None
        for month, issued in by_month.items():
            yield plan_at(month) if plan_at else None, month, issued


def _on_estimates_usd(
    workspace: Workspace, bills: Sequence[Statement], progress: Callable[[str], None]
) -> dict[BillKey, dict[str, Decimal] | None]:
    estimated = [one for one in bills if one.bill["estimated_kwh"] or one.bill["peak_estimated"]]
    moved: dict[BillKey, dict[str, Decimal]] = {}
    for plan, month, issued in as_issued(workspace, estimated):
        if plan is None:
            continue
        progress(f"Pricing the estimates of {month}")
        moved |= {one.key: {} for one in issued}
        zeros = {name: Fraction(0) for one in issued for name in one.estimates["series"].unique()}
        without = Alteration(estimate_factors=zeros, month=month).on(plan)
        lines = compute(without, {(month, one.key.customer_id) for one in issued})[LINES]
        billed = LINES.frame(line for one in issued for line in one.lines)
        changes = differences(lines.join(billed, KEY, how="semi"), billed)
        for change in changes.filter(pl.col("amount") != 0).iter_rows(named=True):
            amounts = moved[BillKey.of(change)]
            amounts[change["description"]] = (
                amounts.get(change["description"], 0) + change["amount"]
            )
    return {one.key: moved.get(one.key) for one in estimated}


def contract_names(plan: Plan) -> dict[str, str]:
    """A customer whose every bill is held has its name nowhere else."""
    return {
        one.id: one.id if isinstance(one.versions, Refusal) else one.versions.original.name
        for one in plan.inputs.customers.values()
    }
