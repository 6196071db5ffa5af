"""The tables of a contract for everything outside the tiered rates."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from pipeline.contracts.common import Meters, Service, check_distinct
from pipeline.contracts.power.checks import refuse_together
from pipeline.contracts.power.options import DiurnalMills, FlexibleOption, MonthlyPct, SignedUsd
from pipeline.sections import AnnualTerm, DiurnalTerm, MonthlyTerm, Name, Section, one_of, term
from pipeline.terms import NOT_GIVEN, BadEntry, Term, Varies

NamedLoad = Annotated[Meters, Field(min_length=1)]


class MeldedTerms(Service):
    flexible: FlexibleOption | None = None


class NrTerms(Service):
    load: Meters = ()
    # An investor-owned utility's NR Block.
    block_kw: DiurnalTerm = NOT_GIVEN
    flexible: FlexibleOption | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse_together(self, "load", "block_kw", "both give the NR Hourly Load.")
        if not self.load and not self.block_kw.given:
            raise BadEntry(("load",), "List the series served at NR, or give block_kw.")
        return self


class NlslShaping(Service):
    """A New Large Single Load that the customer serves with its own resources."""

    id: Name
    load: NamedLoad
    dedicated_kw: DiurnalTerm


class UnanticipatedLoad(Service):
    id: Name
    schedule: Annotated[str, one_of("pf", "nr", "fps")]
    load: NamedLoad
    # The year's expected amount, which decides whether the service applies.
    annual_amw: AnnualTerm
    market_mills: DiurnalMills = NOT_GIVEN


class IpTerms(Service):
    schedule: Name
    entitlement_kw: DiurnalTerm
    contract_demand_kw: MonthlyTerm = NOT_GIVEN
    demand_adjuster_kw: MonthlyTerm = NOT_GIVEN
    optional_reserve_kw: MonthlyTerm = NOT_GIVEN
    optional_reserve_usd_per_kw: MonthlyTerm = NOT_GIVEN


class ExchangeTerms(Service):
    # The rate book's name for a listed utility.
    utility: Name | None = None
    ownership: Annotated[str, one_of("investor", "consumer")] | None = None
    asc_mills: MonthlyTerm
    residential_load_kwh: MonthlyTerm = NOT_GIVEN
    adjusted_rate_mills: MonthlyTerm = NOT_GIVEN

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.utility and not self.ownership:
            raise BadEntry(
                ("utility",),
                "Name the utility as the rate book lists it. For one that is not listed, give "
                'ownership = "investor" or "consumer".',
            )
        return self


class FpsSale(Service):
    id: Name
    service: Name = "firm_power"
    energy_mills: DiurnalMills = NOT_GIVEN
    energy_kw: DiurnalTerm = NOT_GIVEN
    schedule: Meters = ()
    demand_usd_per_kw: MonthlyTerm = NOT_GIVEN
    demand_kw: MonthlyTerm = NOT_GIVEN
    fee_usd: SignedUsd = NOT_GIVEN

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse_together(self, "energy_kw", "schedule", "both give the energy.")
        has_energy = self.energy_kw.given or bool(self.schedule)
        if has_energy != self.energy_mills.given:
            raise BadEntry(("energy_mills",), "This goes with energy_kw or schedule. Give both.")
        if not (has_energy or self.demand_usd_per_kw.given or self.fee_usd.given):
            raise ValueError("Nothing is priced. Give energy_mills, demand_usd_per_kw or fee_usd.")
        return self


class GtaTerms(Service):
    # The points of delivery below 34.5 kV.
    delivery: Meters = ()
    transfer_load: Meters = ()
    spinning_pct: MonthlyPct = NOT_GIVEN
    supplemental_pct: MonthlyPct = NOT_GIVEN
    direct_assignment_usd: dict[str, SignedUsd] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.transfer_load) != (self.spinning_pct.given or self.supplemental_pct.given):
            raise BadEntry(
                ("transfer_load",), "This goes with spinning_pct or supplemental_pct. Give both."
            )
        return self


class UnauthorizedIncrease(Service):
    # What was taken from BPA, Slice apart.
    measured: Meters = ()
    entitlement_kw: DiurnalTerm = NOT_GIVEN
    demand_entitlement_kw: MonthlyTerm = NOT_GIVEN
    slice_delivered: Meters = ()
    right_to_power: Meters = ()
    exchange_load_kwh: MonthlyTerm = NOT_GIVEN

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.slice_delivered) != bool(self.right_to_power):
            raise BadEntry(("right_to_power",), "This goes with slice_delivered. Give both.")
        return self


class ConservationSurcharge(Service):
    pct: MonthlyPct


class Facility(Service):
    id: Name
    # On the last day of the month.
    nameplate_kw: MonthlyTerm


class Os14Terms(Section):
    modified_toca: Annotated[Term, term(Varies.BY_FISCAL_YEAR, most=1)] = NOT_GIVEN
    # Those whose displacement costs were submitted under Attachment P.
    facilities: tuple[Facility, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_distinct(self.facilities)
        return self
