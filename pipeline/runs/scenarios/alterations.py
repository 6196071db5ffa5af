"""Other readings than the real ones, for a plan to bill with the same code as ever."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction

import polars as pl

from pipeline.assets import sql
from pipeline.database import put
from pipeline.determinants.month import MonthReadings
from pipeline.lake import VALUE
from pipeline.measures import FACTOR_PLACES
from pipeline.money import round_half_away
from pipeline.periods import Month, Period
from pipeline.runs.stages.plan import Plan

_FACTOR = pl.Decimal(19, FACTOR_PLACES)
_CHANGES = pl.Schema(
    {
        "series": pl.String(),
        "shift_hours": pl.Int32(),
        "factor": _FACTOR,
        "estimate_factor": _FACTOR,
    }
)
_ADDITIONS = pl.Schema({"series": pl.String(), "hour": pl.Int32(), "kw": VALUE})
_RECLASSIFIED = pl.Schema({"day": pl.Date(), "period": pl.String()})


@dataclass(frozen=True)
class Alteration:
    """Applied once the readings are validated, so it neither holds a bill nor releases one."""

    # Each of these three is by series.
    factors: Mapping[str, Fraction] = field(default_factory=dict)
    shifts_hours: Mapping[str, int] = field(default_factory=dict)
    # On estimated intervals, in place of `factors`.
    estimate_factors: Mapping[str, Fraction] = field(default_factory=dict)
    # By series and hour number.
    added_kw: Mapping[tuple[str, int], Fraction] = field(default_factory=dict)
    # The period that these days' daytime hours count in.
    periods: Mapping[date, Period] = field(default_factory=dict)
    # Alone of the months that a bill may look back on. None for them all.
    month: Month | None = None

    def on(self, plan: Plan) -> Plan:
        return replace(plan, alter_readings=self._apply)

    def _apply(self, readings: MonthReadings) -> None:
        if self.month not in (None, readings.month):
            return
        changes = [
            (
                name,
                self.shifts_hours.get(name, 0),
                round_half_away(factor, FACTOR_PLACES),
                round_half_away(self.estimate_factors.get(name, factor), FACTOR_PLACES),
            )
            for name in {*self.factors, *self.shifts_hours, *self.estimate_factors}
            for factor in [self.factors.get(name, Fraction(1))]
        ]
        additions = [(*where, round_half_away(kw, 6)) for where, kw in self.added_kw.items()]
        days = [(day, period.value) for day, period in self.periods.items()]
        for name, rows, schema in (
            ("changes", changes, _CHANGES),
            ("additions", additions, _ADDITIONS),
            ("reclassified", days, _RECLASSIFIED),
        ):
            put(readings.connection, name, pl.DataFrame(rows, schema, orient="row"))
        readings.connection.execute(sql("reports/altered"))
