"""The hourly history behind CDQs: validated, edited and summed exactly as it is for a bill."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import polars as pl

from pipeline.errors import Refusal
from pipeline.findings import Severity
from pipeline.measures import Measure, Part
from pipeline.measures.loads import Hour, Hours, Load, Usage
from pipeline.periods import HOUR, Month, Period, period_of
from pipeline.ratemaking.cdq_tables import CdqMeter, RecoveryPeak
from pipeline.ratemaking.sheet import HlhLoad
from pipeline.runs.stages.drafts import PROFILE
from pipeline.runs.stages.measuring import Measured
from pipeline.runs.stages.plan import Plan
from pipeline.validate.suites import read_suites
from pipeline.validate.worker import run_suites


@dataclass(frozen=True)
class History:
    loads: Mapping[tuple[str, Month], HlhLoad]
    warnings: Sequence[str]


def hlh_history(
    plan: Plan,
    meters: Sequence[CdqMeter],
    recoveries: Sequence[RecoveryPeak],
    progress: Callable[[str], None],
) -> History:
    """Each customer's load in the months of the plan. What would hold a bill is refused."""
    parts = defaultdict(list)
    for meter in meters:
        parts[meter.customer_id].append(Part(meter.series, meter.factor))
    loads = {(key, month): Load(month, tuple(parts[key])) for month in plan.months for key in parts}
    # A month with a recovery peak needs its hours one by one.
    hourly = {
        (row.customer_id, month): loads[row.customer_id, month].during((month.start, month.stop))
        for row in recoveries
        for month in plan.months
        if row.customer_id in parts and row.overlaps(month.start, month.stop)
    }
    measures: list[Measure[Any]] = [*loads.values(), *hourly.values()]
    measured = Measured(plan, measures, progress)
    progress("Running the expectation suites")
    warnings = _validate(plan, pl.concat(measured.profiles), meters)

    def hlh_load(key: tuple[str, Month]) -> HlhLoad:
        usage: Usage = _answer(measured, loads[key])
        if key not in hourly:
            return HlhLoad(usage.hlh.peak.kw, usage.hlh.average_kw)
        own = [row for row in recoveries if row.customer_id == key[0]]
        return HlhLoad(_ordinary_peak_kw(_answer(measured, hourly[key]), own), usage.hlh.average_kw)

    return History({key: hlh_load(key) for key in loads}, warnings)


def _validate(plan: Plan, profile: pl.DataFrame, meters: Sequence[CdqMeter]) -> list[str]:
    suites = [suite for suite in read_suites(plan.files) if suite.table == PROFILE.name]
    failures = run_suites(suites, {PROFILE.name: profile})
    if errors := [failure for failure in failures if failure.severity is Severity.ERROR]:
        where = next(meter.where for meter in meters if meter.series == errors[0].row["series"])
        more = f"({len(errors) - 1} more faults follow this one.)" if errors[1:] else ""
        raise Refusal(where, errors[0].message, more and f"\n{more}")
    return [failure.message for failure in failures]


def _answer(measured: Measured, measure: Load | Hours) -> Any:
    if isinstance(answer := measured.answers[measure], Refusal):
        raise answer
    return answer


def _ordinary_peak_kw(hours: Sequence[Hour], recoveries: Sequence[RecoveryPeak]) -> Fraction:
    ordinary_kw = [
        hour.kw
        for hour in hours
        if period_of(hour.start) is Period.HLH
        and not any(row.overlaps(hour.start, hour.start + HOUR) for row in recoveries)
    ]
    if not ordinary_kw:
        problem = f"This leaves no Heavy Load Hour in {Month.of(hours[0].start)}."
        raise Refusal(recoveries[0].where, problem, "Shorten it to the hours of the recovery.")
    return max(ordinary_kw)
