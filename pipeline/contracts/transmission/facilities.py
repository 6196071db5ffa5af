"""Agreements over specified facilities: FPT, UFT, advance funding and the Montana Intertie."""

from typing import Annotated, Self

from pydantic import model_validator

from pipeline.contracts.common import Service, check_distinct
from pipeline.contracts.transmission.common import Flow, MonthlyPct, SomeMeters
from pipeline.sections import MonthlyTerm, Name, Number, Section, YearMonth, one_of
from pipeline.terms import NOT_GIVEN, BadEntry


class DemandAgreement(Flow, Service):
    """Billed on the largest of its Transmission Demand, the month's peak and the ratchet."""

    id: Name
    demand_kw: MonthlyTerm = NOT_GIVEN
    # Each of these stands in for what would be measured, in the months that it covers.
    peak_kw: MonthlyTerm = NOT_GIVEN
    ratchet_kw: MonthlyTerm = NOT_GIVEN
    billing_factor_kw: MonthlyTerm = NOT_GIVEN


class FptAgreement(DemandAgreement):
    # The end of the schedule's name: 1 for FPT-20.1.
    variant: Name
    main_grid_airline_miles: MonthlyTerm = NOT_GIVEN
    secondary_circuit_miles: MonthlyTerm = NOT_GIVEN
    facilities: tuple[Name, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        distances = self.main_grid_airline_miles, self.secondary_circuit_miles
        if not self.facilities and not any(distance.given for distance in distances):
            raise ValueError("The agreement has no charges. Give its miles or its `facilities`.")
        return self


class UftAgreement(DemandAgreement):
    method: Annotated[str, one_of("demand", "sole_use", "prorated")] = "demand"
    annual_cost_usd: MonthlyTerm = NOT_GIVEN
    total_demand_kw: MonthlyTerm = NOT_GIVEN
    use_pct: MonthlyPct = NOT_GIVEN
    other_owner_usd_per_kw_year: MonthlyTerm = NOT_GIVEN
    delivery: Annotated[str | None, one_of("dsi", "utility")] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        needs = {
            "use_pct": "prorated",
            "total_demand_kw": "demand",
            "other_owner_usd_per_kw_year": "demand",
        }
        for key, method in needs.items():
            if getattr(self, key).given and self.method != method:
                raise BadEntry((key,), f'This goes with method = "{method}". Change one of them.')
        return self


class Installment(Section):
    month: YearMonth
    usd: Number


class AdvanceCredit(Section):
    starts: YearMonth
    total_usd: Number
    monthly_usd: MonthlyTerm


class AdvanceFunding(Service):
    id: Name
    payments: tuple[Installment, ...]
    # As finally determined, with the month whose bill settles it.
    actual_cost: Installment | None = None
    credit: AdvanceCredit | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_distinct(self.payments, "month")
        if self.actual_cost and any(self.actual_cost.month < one.month for one in self.payments):
            raise BadEntry(("actual_cost",), "This comes before an advance. Correct one month.")
        if self.credit and not 0 <= self.credit.total_usd <= sum(one.usd for one in self.payments):
            raise BadEntry(("credit", "total_usd"), "Give an amount up to what is advanced.")
        return self


class TgtTerms(Service):
    capacity_kw: MonthlyTerm = NOT_GIVEN
    # What BPA obtains on the Townsend-Broadview line in exchange.
    exchange_kw: MonthlyTerm = NOT_GIVEN


class IeTerms(Service):
    scheduled: SomeMeters = ()
    billing_factor_kwh: MonthlyTerm = NOT_GIVEN
