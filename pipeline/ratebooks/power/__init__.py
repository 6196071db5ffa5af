"""A power rate book: BPA's Power Rate Schedules and GRSPs for one rate period."""

from pydantic import Field

from pipeline.ratebooks.book import Book
from pipeline.ratebooks.figures import Cited, CustomerRate, DemandRate, EnergyRate, FlatEnergyRate
from pipeline.sections import DiurnalTerm, Name, Section


class SystemCapability(Cited):
    kwh: DiurnalTerm


class Tier2Rate(FlatEnergyRate):
    name: Name


class PfRates(Section):
    schedule: Name
    composite: CustomerRate
    non_slice: CustomerRate
    demand: DemandRate
    load_shaping: EnergyRate
    rt1sc: SystemCapability
    tier2: dict[str, Tier2Rate] = Field(default_factory=dict)


class PowerBook(Book):
    pf: PfRates
