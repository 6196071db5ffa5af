"""A rate in a rate book: its figures, in the unit that BPA prints, beside its citation."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from pipeline.errors import suggest
from pipeline.money import MILLS_PER_KWH, USD_PER_KW, USD_PER_PCT, Rate
from pipeline.periods import Month, Period
from pipeline.sections import Name, Section, term
from pipeline.terms import BadEntry, Term, Varies

SignedMonthlyTerm = Annotated[Term, term(Varies.BY_MONTH, least=None)]
SignedDiurnalTerm = Annotated[Term, term(Varies.BY_PERIOD, least=None)]


class Figures(Section):
    # By key, for a figure that stands in another section than its table.
    citations: dict[str, Name] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_cited_keys(self) -> Self:
        keys = type(self).__pydantic_fields__.keys() - {"citation", "citations"}
        for key in sorted(self.citations.keys() - keys):
            raise BadEntry(("citations", key), f"The table has no such key. {suggest(key, keys)}")
        return self


class Cited(Figures):
    citation: Name


class EnergyRate(Cited):
    mills_per_kwh: SignedDiurnalTerm

    def at(self, month: Month, period: Period) -> Rate:
        return Rate(self.mills_per_kwh.at(month, period), MILLS_PER_KWH, self.citation)


class FlatEnergyRate(Cited):
    """The same in heavy and light hours."""

    mills_per_kwh: SignedMonthlyTerm

    def at(self, month: Month) -> Rate:
        return Rate(self.mills_per_kwh.at(month), MILLS_PER_KWH, self.citation)


class DemandRate(Cited):
    usd_per_kw: SignedMonthlyTerm

    def at(self, month: Month) -> Rate:
        return Rate(self.usd_per_kw.at(month), USD_PER_KW, self.citation)


class CustomerRate(Cited):
    """Dollars a month for each percentage point."""

    usd_per_pct: SignedMonthlyTerm

    def at(self, month: Month) -> Rate:
        return Rate(self.usd_per_pct.at(month), USD_PER_PCT, self.citation)
