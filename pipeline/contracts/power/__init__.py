"""The tables of a contract that Power Services bills."""

from typing import Self

from pydantic import model_validator

from pipeline.contracts.common import Party, Service, check_distinct
from pipeline.contracts.power import services
from pipeline.contracts.power.checks import amendment_number, is_taken, overlap
from pipeline.contracts.power.ldd import LddTerms
from pipeline.contracts.power.pf import PfTerms, Product, Tier1Terms
from pipeline.contracts.power.resources import Resource
from pipeline.errors import Refusal, suggest
from pipeline.terms import Where

# A JOE has these of its own. The rest of its Tier 1 terms are the sum of its members'.
_JOE_KEYS = "cdq_kw", "super_peak_kw", "shaping_kw"


class Member(Party, Service):
    """A utility within a Joint Operating Entity."""

    pf: Tier1Terms
    ldd: LddTerms | None = None


class PowerServices(Party):
    pf: PfTerms | None = None
    members: tuple[Member, ...] = ()
    ldd: LddTerms | None = None
    resources: tuple[Resource, ...] = ()
    pf_melded: services.MeldedTerms | None = None
    pf_exchange: services.ExchangeTerms | None = None
    nr: services.NrTerms | None = None
    nlsl_shaping: tuple[services.NlslShaping, ...] = ()
    unanticipated_loads: tuple[services.UnanticipatedLoad, ...] = ()
    ip: services.IpTerms | None = None
    fps: tuple[services.FpsSale, ...] = ()
    gta: services.GtaTerms | None = None
    unauthorized_increase: services.UnauthorizedIncrease | None = None
    conservation_surcharge: services.ConservationSurcharge | None = None
    os14: services.Os14Terms | None = None

    @property
    def buys_firm_power(self) -> bool:
        return any((self.pf, self.pf_melded, self.nr, self.ip))

    def check_load_billed_once(self) -> None:
        if self.pf and self.pf_melded and overlap(self.pf, self.pf_melded):
            raise Refusal(
                self.where("pf_melded"),
                "This and [pf] would both bill `load`.",
                "Remove one, or give them starts and ends that do not overlap.",
            )

    @model_validator(mode="after")
    def _check_power(self) -> Self:
        for key in "members", "resources", "nlsl_shaping", "unanticipated_loads", "fps":
            check_distinct(getattr(self, key))
        # A table that an amendment adds starts with it, so only a month's contract can tell.
        if not any(amendment_number(self.where(key)) for key in ("pf", "pf_melded")):
            self.check_load_billed_once()
        if self.ldd and not (self.pf or self.pf_melded or self.nr):
            problem = "The discount is for [pf], [pf_melded] and [nr] only."
            raise Refusal(self.where("ldd"), problem, "Remove it, or add the service.")
        self._check_members()
        self._check_product()
        return self

    def _check_members(self) -> None:
        ids = [member.id for member in self.members]
        for resource in self.resources:
            if resource.member not in ids and (ids or resource.member):
                remedy = suggest(resource.member or "", ids) or "Remove it, or add [[members]]."
                problem = "A JOE's resource, and no other, names the member that it serves."
                raise Refusal(resource.where("member"), problem, remedy)
        if not self.members:
            return
        if not self.pf:
            raise Refusal(self.where("members"), "A JOE buys under [pf].", "Add that table.")
        for member in self.members:
            member.pf.check_product(self.pf)
        formed = amendment_number(self.where("members"))
        shared = [(self.pf, key) for key in Tier1Terms.model_fields if key not in _JOE_KEYS]
        for section, key in *shared, (self, "ldd"):
            if is_taken(getattr(section, key)) and amendment_number(section.where(key)) >= formed:
                problem = "A JOE has this member by member."
                raise Refusal(section.where(key), problem, "Move it under each of [[members]].")

    def _check_product(self) -> None:
        """The services that only some products may take."""
        delivering = [resource for resource in self.resources if resource.delivered]
        following = [
            *self.nlsl_shaping,
            *(load for load in self.unanticipated_loads if load.schedule == "pf"),
            *(one for resource in self.resources for one in (resource.scs, resource.rrs) if one),
        ]
        needs: list[tuple[Service, Where, Product]] = [
            *((one, one.where(), Product.LOAD_FOLLOWING) for one in following),
            *((one, one.where("delivered"), Product.LOAD_FOLLOWING) for one in delivering),
        ]
        if (increase := self.unauthorized_increase) and increase.slice_delivered:
            needs.append((increase, increase.where(), Product.SLICE_BLOCK))
        switch = amendment_number(self.pf.where("product")) if self.pf else 0
        for service, where, product in needs:
            fits = self.pf and (self.pf.product is product or not overlap(service, self.pf))
            if not fits and amendment_number(where) >= switch:
                raise Refusal(
                    where,
                    f"This is only for the product '{product}'.",
                    "Remove it, or correct the product under [pf].",
                )
