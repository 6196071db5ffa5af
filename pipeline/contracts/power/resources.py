"""`[[resources]]`: the customer's Dedicated Resources, and the services that support them."""

from typing import Annotated, Self

from pydantic import Field, StrictInt, model_validator

from pipeline.contracts.common import Meters, Service
from pipeline.contracts.power.checks import overlap, refuse_together
from pipeline.contracts.power.options import MonthlyPct, SignedUsd
from pipeline.sections import AnnualTerm, DiurnalTerm, MonthlyTerm, Name
from pipeline.terms import NOT_GIVEN, BadEntry


class Dfs(Service):
    """Here and below, a figure in dollars or mills is BPA's posted one, in place of its method."""

    energy_mills: MonthlyTerm = NOT_GIVEN
    capacity_usd: MonthlyTerm = NOT_GIVEN
    remarketed_amw: AnnualTerm = NOT_GIVEN


class ResourceShaping(Service):
    monthly_usd: SignedUsd = NOT_GIVEN


class Scs(Service):
    administrative_usd: MonthlyTerm = NOT_GIVEN


class Fors(Service):
    capacity_usd: MonthlyTerm = NOT_GIVEN
    limit_kwh: MonthlyTerm = NOT_GIVEN


class Tss(Service):
    monthly_usd: MonthlyTerm = NOT_GIVEN


class Rrs(Service):
    remarketed_amw: AnnualTerm
    mills_per_kwh: AnnualTerm = NOT_GIVEN
    fee_usd: MonthlyTerm = NOT_GIVEN


class Resource(Service):
    id: Name
    # Which member of a JOE it serves.
    member: Name | None = None
    # Exhibit A.
    dedicated_kw: DiurnalTerm = NOT_GIVEN
    dedicated_series: Meters = ()
    # Exhibit D: averages, or the hours of a past fiscal year.
    planned_kw: DiurnalTerm = NOT_GIVEN
    planned_series: Meters = ()
    planned_fiscal_year: Annotated[StrictInt, Field(ge=1971, le=2099)] | None = None
    firm_capacity_kw: MonthlyTerm = NOT_GIVEN
    forced_outage_pct: MonthlyPct = NOT_GIVEN
    # Actual generation, by meter or e-Tag.
    meter: Meters = ()
    # What reached the load. Naming it puts the resource under Unauthorized Increase.
    delivered: Meters = ()
    dfs: Dfs | None = None
    shaping: ResourceShaping | None = None
    scs: Scs | None = None
    fors: Fors | None = None
    tss: Tss | None = None
    rrs: Rrs | None = None

    @property
    def is_supported(self) -> bool:
        return any((self.dfs, self.shaping, self.scs, self.fors, self.tss, self.rrs))

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse_together(self, "dedicated_kw", "dedicated_series", "both give Exhibit A.")
        refuse_together(self, "planned_kw", "planned_series", "both give Exhibit D.")
        refuse_together(self, "scs", "dedicated_series", "SCS uses monthly amounts.")
        if bool(self.planned_series) != bool(self.planned_fiscal_year):
            raise BadEntry(
                ("planned_fiscal_year",),
                "This says which year of planned_series to read. Give both or neither.",
            )
        if self.rrs and not self.dfs:
            raise BadEntry(("rrs",), "RRS is only for a resource with DFS. Add [resources.dfs].")
        for key, other in ("dfs", self.dfs), ("shaping", self.shaping):
            if self.scs and other and overlap(self.scs, other):
                raise BadEntry(
                    ("scs",), f"This and {key} would both settle the same energy. Remove one."
                )
        return self
