"""The demand rule that PF, NR and IP share: the highest heavy hour, less their average."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from pipeline.charges.lines import Line
from pipeline.charges.power.common import ZERO, total
from pipeline.measures.loads import Hour, PeriodUsage
from pipeline.money import Rate


@dataclass(frozen=True)
class Demand:
    peak_kw: Fraction
    average_kw: Fraction
    # By their names in the formula, such as CDQ.
    allowances_kw: Mapping[str, Fraction] = field(default_factory=dict)
    hour: Hour | None = None
    note: str | None = None

    @classmethod
    def of(cls, hlh: PeriodUsage, allowances_kw: Mapping[str, Fraction] | None = None) -> "Demand":
        return cls(hlh.peak.kw, hlh.average_kw, allowances_kw or {}, hlh.peak)

    @property
    def billed_kw(self) -> Fraction:
        return max(ZERO, self.peak_kw - self.average_kw - total(self.allowances_kw.values()))

    def line(
        self, schedule: str, charge: str, description: str, rate: Rate, item: str | None = None
    ) -> Line:
        terms = {"CSP": self.peak_kw, "aHLH": self.average_kw, **self.allowances_kw}
        return Line(
            schedule=schedule,
            charge=charge,
            item=item,
            description=description,
            quantity=self.billed_kw,
            rate=rate,
            formula=f"max(0, {' - '.join(terms)})",
            terms=terms,
            peak=self.hour,
            note=self.note,
        )
