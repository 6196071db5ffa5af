"""Within the compute stage: each month's readings are validated once, and asked all measures."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from typing import Any

import polars as pl

from pipeline import determinants
from pipeline.database import Connection, connect
from pipeline.determinants.month import MonthReadings
from pipeline.measures import Measure
from pipeline.periods import Month
from pipeline.runs.stages.plan import Plan
from pipeline.validate.profile import Use, profile
from pipeline.validate.series import Filled, fill_month

_ZERO = Fraction(0)


class Measured:
    """A measure that rests on a series unfit to be summed has no answer."""

    def __init__(
        self, plan: Plan, measures: Iterable[Measure[Any]], progress: Callable[[str], None]
    ) -> None:
        self.answers: dict[Measure[Any], Any] = {}
        self.details: dict[Measure[Any], dict[str, pl.DataFrame]] = {}
        self.profiles: list[pl.DataFrame] = []
        self.filled: dict[Month, Filled] = {}
        by_month = defaultdict(list)
        for measure in dict.fromkeys(measures):
            by_month[measure.month].append(measure)
        if not by_month:
            return
        with connect() as connection:
            for month in sorted(by_month):
                progress(f"Validating and summing the readings of {month}")
                self._measure(connection, plan, month, by_month[month])

    def estimated(
        self, month: Month, measures: Iterable[Measure[Any]]
    ) -> tuple[Fraction, Fraction]:
        """In kWh and percent, of the energy of a bill's meters, whichever way they flow."""
        if month not in self.filled or self.filled[month].estimates.is_empty():
            return _ZERO, _ZERO
        weights: dict[str, Fraction] = {}
        for part in (part for one in measures if one.month == month for part in one.uses()):
            if part.role.is_meter:
                weights[part.series] = max(abs(part.factor), weights.get(part.series, _ZERO))
        estimated_kwh = measured_kwh = _ZERO
        for name, weight in weights.items():
            estimated, measured = self.filled[month].gross_kwh(name)
            estimated_kwh += weight * estimated
            measured_kwh += weight * measured
        return estimated_kwh, estimated_kwh and 100 * estimated_kwh / (estimated_kwh + measured_kwh)

    def _measure(
        self, connection: Connection, plan: Plan, month: Month, measures: Collection[Measure[Any]]
    ) -> None:
        uses = {Use.of(part) for measure in measures for part in measure.uses()}
        names = {use.series for use in uses}
        rules = plan.inputs.settings.in_month(month).validation
        filled = fill_month(connection, plan.batches, month, names, plan.inputs.tables, rules)
        frame, unusable = profile(connection, filled, uses)
        fit = (m for m in measures if not unusable or unusable.isdisjoint(map(Use.of, m.uses())))
        readings = MonthReadings(connection, month, self.details)
        if plan.alter_readings:
            plan.alter_readings(readings)
        self.answers |= determinants.answer(readings, fit)
        self.profiles.append(frame)
        self.filled[month] = filled
