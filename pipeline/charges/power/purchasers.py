"""Actual Tier 1 Load (Power GRSP III.B.2), of a utility or of each member of a JOE."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from operator import add

from pipeline.charges.account import Account
from pipeline.charges.power.common import ZERO, Sheet, total
from pipeline.contracts.common import Meters, Party, load_of
from pipeline.contracts.power.ldd import LddTerms
from pipeline.contracts.power.pf import PfTerms, Product, Tier1Terms
from pipeline.contracts.power.resources import Resource
from pipeline.contracts.power.services import UnanticipatedLoad
from pipeline.errors import Refusal
from pipeline.measures import Role
from pipeline.measures.loads import Load
from pipeline.money import format_number
from pipeline.periods import Diurnal, Month, Period, by_period
from pipeline.ratebooks.power import PowerBook
from pipeline.sections import Section


@dataclass(frozen=True)
class Purchaser:
    """A utility with a TOCA of its own."""

    # Its id within a JOE, and the item of the lines designated for it.
    member: str | None
    party: Party
    product: Product
    terms: Tier1Terms
    ldd: LddTerms | None
    resources: Sequence[Resource]
    # The part of its load that other rates serve.
    untiered: Meters
    _flat_kw: dict[Month, Diurnal[Fraction]] = field(default_factory=dict, init=False)
    _tier1_kwh: dict[tuple[Month, Period], Fraction] = field(default_factory=dict, init=False)

    def designate(self, description: str) -> str:
        return f"{description}, {self.party.name}" if self.member else description

    def slice_pct(self, month: Month) -> Fraction:
        if self.product is not Product.SLICE_BLOCK:
            return ZERO
        self.terms.check_slice(month)
        return self.terms.slice_pct.at(month)

    def non_slice_toca_pct(self, month: Month) -> Fraction:
        return self.terms.toca_pct.at(month) - self.slice_pct(month)

    def tier2_amw(self, month: Month) -> dict[str, Fraction]:
        """By rate. An amount of zero is no purchase, so it needs no rate that year."""
        purchases = sorted(self.terms.tier2_amw.items())
        return {name: amw for name, term in purchases if (amw := term.at(month))}

    def remarketed_amw(self, month: Month) -> dict[str, Fraction]:
        amounts = {}
        for name, term in sorted(self.terms.tier2_remarketed_amw.items()):
            if amw := term.at(month):
                amounts[name] = amw
            if amw > (bought_amw := self.terms.tier2_amw[name].at(month)):
                problem = f"This is above the {format_number(bought_amw)} aMW bought in {month}."
                raise Refusal(term.where, problem, "Correct it, or tier2_amw.")
        return amounts

    def hourly_load(self, month: Month) -> Load:
        """Total Retail Load less what comes off it hour by hour."""
        load = self.party.total_retail_load(month)
        if self.untiered:
            load -= load_of(self.untiered, month)
        for resource in self.resources:
            if resource.dedicated_series:
                load -= load_of(resource.dedicated_series, month, Role.SCHEDULE)
        return load

    def flat_kw(self, month: Month) -> Diurnal[Fraction]:
        """What comes off every hour of a period. Remarketed Tier 2 power serves no load."""
        if month not in self._flat_kw:
            tier2_kw = [1000 * amw for amw in self.tier2_amw(month).values()]
            tier2_kw += [-1000 * amw for amw in self.remarketed_amw(month).values()]
            flat = [one.dedicated_kw for one in self.resources if not one.dedicated_series]
            self._flat_kw[month] = by_period(
                lambda period: total(tier2_kw + [kw.at(month, period) for kw in flat])
            )
        return self._flat_kw[month]

    def tier1_kwh(self, sheet: Sheet, period: Period) -> Fraction:
        month = sheet.month
        if self.product is not Product.LOAD_FOLLOWING:
            return self.terms.block_kw.at(month, period) * month.hours[period]
        if (kwh := self._tier1_kwh.get((month, period))) is None:
            usage = sheet.measured(self.hourly_load(month))[period]
            kwh = usage.kwh - self.flat_kw(month)[period] * usage.hours
            self._tier1_kwh[month, period] = kwh
        return kwh


def purchasers(account: Account) -> list[Purchaser]:
    contract, pf = account.contract, account.contract.pf
    if not pf:
        return []
    if contract.members:
        return _members(account, pf)
    untiered = tuple(meter for service in untiered_loads(account) for meter in _meters(service))
    return [Purchaser(None, contract, pf.product, pf, contract.ldd, contract.resources, untiered)]


def hourly_load(group: Sequence[Purchaser], month: Month) -> Load:
    return reduce(add, (one.hourly_load(month) for one in group))


def retail_load(account: Account) -> Load:
    parties: Sequence[Party] = account.contract.members or [account.contract]
    return reduce(add, (party.total_retail_load(account.month) for party in parties))


def is_unanticipated(load: UnanticipatedLoad, account: Account) -> bool:
    """A smaller load stays in Tier 1 (Power GRSP II.Z.1)."""
    least_amw = account.book(PowerBook).unanticipated_load.least_amw
    return load.annual_amw.at(account.month) >= least_amw.at(account.month)


def untiered_loads(account: Account) -> Iterator[Section]:
    """The services whose `load` is a part of Total Retail Load that they bill themselves."""
    contract = account.contract
    if contract.nr:
        yield contract.nr
    yield from contract.nlsl_shaping
    yield from (load for load in contract.unanticipated_loads if is_unanticipated(load, account))


def untiered_load(account: Account) -> Load:
    meters = tuple(meter for service in untiered_loads(account) for meter in _meters(service))
    return load_of(meters, account.month)


def _meters(service: Section) -> Meters:
    meters: Meters = vars(service)["load"]
    return meters


def _members(account: Account, pf: PfTerms) -> list[Purchaser]:
    """Untiered load comes off the member whose own `load` lists the same series."""
    members = account.contract.members
    owners = {meter.series: member.id for member in reversed(members) for meter in member.load}
    untiered: dict[str, Meters] = dict.fromkeys((member.id for member in members), ())
    for service in untiered_loads(account):
        for meter in _meters(service):
            if meter.series in owners:
                untiered[owners[meter.series]] += (meter,)
            elif pf.product is Product.LOAD_FOLLOWING:
                problem = f"No member's load lists '{meter.series}'."
                raise Refusal(service.where("load"), problem, "Add it to the one that serves it.")
    return [
        Purchaser(
            member.id,
            member,
            pf.product,
            member.pf,
            member.ldd if member.ldd and member.ldd.in_force(account.month) else None,
            [resource for resource in account.contract.resources if resource.member == member.id],
            untiered[member.id],
        )
        for member in members
    ]
