"""A resource's amounts: those dedicated in Exhibit A, and those planned in Exhibit D."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from pipeline.charges.account import Account
from pipeline.charges.lines import Line
from pipeline.charges.power.common import Sheet, in_force, required_load, total, year_hours
from pipeline.contracts.common import Service, load_of
from pipeline.contracts.power.resources import Resource
from pipeline.errors import Refusal
from pipeline.measures import Measure, Role
from pipeline.measures.loads import Load
from pipeline.measures.power import AboveAverage
from pipeline.money import Rate
from pipeline.periods import Month, Period, fiscal_months
from pipeline.ratebooks.power import PowerBook


@dataclass(frozen=True)
class Exhibits:
    sheet: Sheet
    resource: Resource

    def dedicated_kwh(self, month: Month, period: Period) -> Fraction:
        if series := self.resource.dedicated_series:
            return self.sheet.measured(load_of(series, month, Role.SCHEDULE))[period].kwh
        return self.resource.dedicated_kw.at(month, period) * month.hours[period]

    def annual_dedicated_kw(self, month: Month) -> Fraction:
        """Over the months of the fiscal year in which the resource serves load."""
        year = [one for one in fiscal_months(month.fiscal_year) if self.resource.in_force(one)]
        kwh = total(self.dedicated_kwh(one, period) for one in year for period in Period)
        return kwh / sum(one.total_hours for one in year)

    def planned_kw(self, month: Month, period: Period) -> Fraction:
        if self.resource.planned_series:
            return self.sheet.measured(planned_load(self.resource, month))[period].average_kw
        return self.resource.planned_kw.at(month, period)

    def planned_kwh(self, month: Month, period: Period) -> Fraction:
        return self.planned_kw(month, period) * month.hours[period]

    def annual_planned_kw(self, month: Month) -> Fraction:
        year = fiscal_months(month.fiscal_year)
        return total(self.planned_kwh(one, p) for one in year for p in Period) / year_hours(month)

    def firm_capacity_kw(self, month: Month) -> Fraction:
        """As given, which can allow for outages, or else the lowest planned heavy hour."""
        resource = self.resource
        if resource.firm_capacity_kw.given or not resource.planned_series:
            return resource.firm_capacity_kw.at(month)
        lowest = self.sheet.measured(planned_load(resource, month)).hlh.lowest
        return max(Fraction(0), lowest.kw)

    def line(
        self,
        charge: str,
        name: str,
        quantity: Fraction,
        rate: Rate,
        formula: str,
        terms: dict[str, Fraction],
        period: Period | None = None,
    ) -> Line:
        # PF-14 §5 sells DFS, Resource Shaping and SCS, and FPS-14 §7 the rest.
        under_pf, book = charge.startswith(("dfs", "resource_shaping", "scs")), self.sheet.book
        return Line(
            schedule=book.pf.schedule if under_pf else book.fps.schedule,
            charge=charge,
            item=self.resource.id,
            period=period,
            description=f"{name}, {self.resource.id} {period or ''}".rstrip(),
            quantity=quantity,
            rate=rate,
            formula=formula,
            terms=terms,
        )


def service_months(book: PowerBook, resource: Resource, service: Service) -> list[Month]:
    """The rate period's 24 months, or the 12 of a service that applies in one year only."""
    months = book.starts.through(book.ends)
    return [month for month in months if resource.in_force(month) and service.in_force(month)]


def planned_load(resource: Resource, month: Month) -> Load:
    """The same calendar month of the historical year."""
    load = required_load(resource, "planned_series", month, Role.GENERATION)
    return Load(month + 12 * ((resource.planned_fiscal_year or 0) - month.fiscal_year), load.parts)


def exhibit_measures(account: Account, resource: Resource) -> Iterator[Measure[Any]]:
    month, dfs = account.month, in_force(resource.dfs, account.month)
    year = fiscal_months(month.fiscal_year)
    if resource.planned_series:
        yield from (planned_load(resource, one) for one in year)
    if dfs and not dfs.energy_mills.given:
        if not resource.planned_series:
            problem = "The DFS energy rate comes from hourly planned output, and there is none."
            raise Refusal(dfs.where("energy_mills"), problem, "Give it, or planned_series.")
        yield from (above_average(resource, one) for one in year)
    if resource.dedicated_series:
        for service in in_force(resource.shaping, month), in_force(resource.tss, month):
            if service and not service.monthly_usd.given:
                years = {
                    m.fiscal_year
                    for m in service_months(account.book(PowerBook), resource, service)
                }
                months = (
                    m for y in sorted(years) for m in fiscal_months(y) if resource.in_force(m)
                )
                yield from (load_of(resource.dedicated_series, m, Role.SCHEDULE) for m in months)


def above_average(resource: Resource, month: Month) -> AboveAverage:
    load = planned_load(resource, month)
    return AboveAverage(load.month, load)
