"""What a little more load would cost: each bill is worked out again with one kW added."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

import polars as pl

from pipeline.contracts.common import Meter
from pipeline.findings import BillKey
from pipeline.ledger.tables import LINES
from pipeline.periods import Month, Period, hour_number, period_of
from pipeline.reports.formulas import usd_per_unit
from pipeline.reports.scenarios import Marginal, Step
from pipeline.runs.scenarios.alterations import Alteration
from pipeline.runs.stages.compute import compute
from pipeline.runs.stages.plan import Plan


def marginal_costs(
    plan: Plan, scaling: Alteration, lines: pl.DataFrame, progress: Callable[[str], None]
) -> list[Marginal]:
    """For each bill in `lines` whose customer has a load. `scaling` is what they were priced on."""
    found: dict[BillKey, Marginal] = {}
    for row in lines.iter_rows(named=True):
        key = BillKey.of(row)
        if key not in found or not found[key].peak_hour_start:
            found[key] = Marginal(key, row["peak_hour_start"], {})
    meters = {key: meter for key in found if (meter := _meter(plan, key))}
    base_usd = _unrounded_usd(lines)
    for batch in _apart(plan, list(meters)):
        for step in Step:
            progress(f"Adding load to {len(batch):,} bills: {step}")
            hours = {key: _hours(step, key.month, found[key].peak_hour_start) for key in batch}
            added_kw = {
                (meters[key].series, hour): 1 / meters[key].factor
                for key in batch
                for hour in hours[key]
            }
            targets = {(key.month, key.customer_id) for key in batch if hours[key]}
            more = replace(scaling, added_kw=added_kw).on(plan)
            more_usd = _unrounded_usd(compute(more, targets)[LINES])
            for key in (key for key in batch if hours[key] and key in more_usd):
                found[key].usd[step] = (more_usd[key] - base_usd[key]) / len(hours[key])
    return [found[key] for key in sorted(meters)]


def _meter(plan: Plan, key: BillKey) -> Meter | None:
    """It takes the added load: the first that adds to the load, and is not served at NR."""
    contract = plan.inputs.account(key.customer_id, key.month).contract
    apart = {meter.series for meter in contract.nr.load} if contract.nr else set()
    adding = [meter for meter in contract.load if meter.factor > 0]
    return min(adding, key=lambda meter: meter.series in apart, default=None)


def _apart(plan: Plan, keys: Sequence[BillKey]) -> Iterator[list[BillKey]]:
    """Batches in which no two bills of a month share a meter, so each sees its own kW alone."""
    while keys:
        taken: set[tuple[Month, str]] = set()
        batch, later = [], []
        for key in keys:
            load = plan.inputs.account(key.customer_id, key.month).contract.load
            own = {(key.month, meter.series) for meter in load}
            if taken.isdisjoint(own):
                batch.append(key)
                taken |= own
            else:
                later.append(key)
        yield batch
        keys = later


def _hours(step: Step, month: Month, peak: datetime | None) -> list[int]:
    if step is Step.PEAK_KW:
        return [hour_number(peak)] if peak else []
    period = Period.LLH if step is Step.LLH_KWH else Period.HLH
    spared = peak if step is Step.HLH_OFF_PEAK_KWH else None
    return [hour_number(h) for h in month.hour_starts() if period_of(h) is period and h != spared]


def _unrounded_usd(lines: pl.DataFrame) -> Mapping[BillKey, Fraction]:
    totals: dict[BillKey, Fraction] = defaultdict(Fraction)
    for row in lines.iter_rows(named=True):
        exact = Fraction(row["quantity"]) * Fraction(row["rate"]) * usd_per_unit(row)
        # A line summed interval by interval may have an amount that no average rate gives.
        is_product = abs(exact - Fraction(row["amount"])) <= 1
        totals[BillKey.of(row)] += exact if is_product else Fraction(row["amount"])
    return totals
