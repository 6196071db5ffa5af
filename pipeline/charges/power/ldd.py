"""The Low Density Discount, Power GRSP II.M."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from pipeline.charges import installments
from pipeline.charges.account import Account
from pipeline.charges.lines import Determinant, Entry, Line, Notice
from pipeline.charges.power import tier1
from pipeline.charges.power.common import ZERO, Sheet, amounts_usd, in_dollars, total
from pipeline.charges.power.demand import Demand
from pipeline.charges.power.ldd_percentage import applicable_pct, eligible
from pipeline.charges.power.purchasers import Purchaser, purchasers
from pipeline.contracts.common import Party
from pipeline.contracts.power.ldd import LddTerms
from pipeline.contracts.power.pf import Product
from pipeline.errors import Refusal
from pipeline.measures.loads import Load, less_flat
from pipeline.money import PCT_OF_USD, Rate
from pipeline.periods import Month, Period, fiscal_months
from pipeline.ratebooks.power import PowerBook

# A member's part of a true-up installment has an item like MEMBER/fy2014.
_TRUE_UP = "load_shaping_true_up"
_UNTIERED = "melded_energy", "melded_demand", "nr_energy", "nr_demand"


def measures(account: Account) -> Iterator[Load]:
    pf = account.contract.pf
    if pf and pf.product is Product.SLICE_BLOCK:
        for one in purchasers(account):
            if one.ldd and not _is_posted(one.ldd, account.month):
                yield from _last_year(account, one).values()


def entries(sheet: Sheet) -> Iterator[Entry]:
    contract = sheet.contract
    if not contract.ldd and not contract.members:
        return
    group = purchasers(sheet.account)
    for one in group:
        if one.ldd:
            yield from _discount(sheet, one.ldd, one, group)
    if contract.ldd and not group and (contract.pf_melded or contract.nr):
        yield from _discount(sheet, contract.ldd, None, group)
    elif not group:
        yield from _after_service(sheet)


def _discount(
    sheet: Sheet, terms: LddTerms, one: Purchaser | None, group: Sequence[Purchaser]
) -> Iterator[Entry]:
    month, rules, member = sheet.month, sheet.book.ldd, one.member if one else None
    sliced = one if one and one.product is Product.SLICE_BLOCK else None
    base = {} if member else amounts_usd(sheet, (n for n in sheet.lines if n.charge in _UNTIERED))
    base = amounts_usd(sheet, _true_up_lines(sheet, member)) | base
    posted = sliced and _is_posted(terms, month)
    pct = ZERO
    if base or not posted:
        found = eligible(terms, rules, month)
        if found.failure:
            yield Notice(
                "ldd_ineligible", f"{terms.where()}: no discount, because {found.failure}."
            )
            return
        pct = applicable_pct(found.pct, terms, one.terms if one else None, month)
        if found.ratios:
            yield Determinant("ldd_ki_ratio", found.ratios.ki, item=member)
            yield Determinant("ldd_cm_ratio", found.ratios.cm, item=member)
        yield Determinant("ldd_eligible_pct", found.pct, item=member)
        yield Determinant("ldd_applicable_pct", pct, item=member)
    if sliced and not posted:
        base = {"AsIfLoadFollowing": _as_if_load_following_usd(sheet, sliced) / 12} | base
    elif one and not sliced:
        base = amounts_usd(sheet, _tier1_lines(sheet, one, group)) | base
    line = _line(sheet, one, base, pct)
    if posted:
        yield _with_posted_benefit(line, terms.slice_benefit_usd.at(month), pct)
    elif pct and sliced:
        yield replace(line, note="Tier 1 is a twelfth of a year on last year's load.")
    elif pct:
        yield line


def _after_service(sheet: Sheet) -> Iterator[Line]:
    """An installment outlives the service, and keeps the percentage of its last month."""
    account = sheet.account
    if not (years := [part.fiscal_year for part in installments.due(account)]):
        return
    months = fiscal_months(min(years))[0].through(sheet.month)
    then = next(
        (one for one in map(account.in_month, reversed(months)) if one.contract.pf), account
    )
    for one in purchasers(then):
        base = amounts_usd(sheet, _true_up_lines(sheet, one.member))
        if base and one.ldd and one.ldd.in_force(sheet.month):
            found = eligible(one.ldd, then.book(PowerBook).ldd, then.month)
            if pct := applicable_pct(found.pct, one.ldd, one.terms, then.month):
                note = f"At the percentage of {then.month}, the last month of service."
                yield replace(_line(sheet, one, base, pct), note=note)


def _line(sheet: Sheet, one: Purchaser | None, base: dict[str, Fraction], pct: Fraction) -> Line:
    book, name = sheet.book, "Low Density Discount"
    return Line(
        schedule=book.pf.schedule if one or sheet.contract.pf_melded else book.nr.schedule,
        charge="ldd",
        item=one.member if one else None,
        description=one.designate(name) if one else name,
        quantity=total(base.values()),
        rate=Rate(-pct, PCT_OF_USD, book.ldd.citation),
        formula=" + ".join(base),
        terms=base,
    )


def _with_posted_benefit(line: Line, benefit_usd: Fraction, pct: Fraction) -> Line:
    untiered = f" + ({line.formula}) * LDD / 100" if line.terms else ""
    return replace(
        line,
        quantity=benefit_usd / 12 + line.quantity * pct / 100,
        rate=in_dollars(line.rate.citation, credit=True),
        formula=f"AnnualBenefit / 12{untiered}",
        terms={"AnnualBenefit": benefit_usd, **line.terms, **({"LDD": pct} if untiered else {})},
        note="The annual benefit is as posted.",
    )


def _tier1_lines(sheet: Sheet, one: Purchaser, group: Sequence[Purchaser]) -> Iterator[Line]:
    """Its own charges, also where a JOE or the Shared Rate Plan bills them with others'."""
    yield from tier1.customer_and_shaping_charges(sheet, [one])
    for line in sheet.lines:
        if line.charge == "demand" and not one.member:
            yield line
        elif line.charge == "demand":
            # II.M.7: the members' own demands, scaled to add up to the JOE's.
            each_kw = {m.member: tier1.demand_of(sheet, [m], m.terms).billed_kw for m in group}
            if all_kw := total(each_kw.values()):
                yield replace(line, quantity=line.quantity * each_kw[one.member] / all_kw)


def _true_up_lines(sheet: Sheet, member: str | None) -> Iterator[Line]:
    """They are discounted whatever the product is by the time they are billed."""
    for line in sheet.lines:
        if line.charge == _TRUE_UP and member in (None, (line.item or "").rpartition("/")[0]):
            yield line


def _is_posted(terms: LddTerms, month: Month) -> bool:
    return terms.slice_benefit_usd.covers(month)


def _last_year(account: Account, one: Purchaser) -> dict[Month, Load]:
    """By the month of this year that each stands for. The meters are those of the time."""
    if not one.terms.cdq_kw.given or not one.party.load:
        raise Refusal(
            one.terms.where("cdq_kw") if one.party.load else one.party.where("load"),
            "The Low Density Discount is worked out as if Load Following, which needs this.",
            "Add it, or give the posted slice_benefit_usd under [ldd].",
        )
    loads = {}
    for month in fiscal_months(account.month.fiscal_year):
        then = account.in_month(month - 12).contract
        parties: Sequence[Party] = then.members if one.member else [then]
        party = next((p for p in parties if p.id == one.party.id and p.load), one.party)
        loads[month] = replace(one, party=party).hourly_load(month - 12)
    return loads


def _as_if_load_following_usd(sheet: Sheet, one: Purchaser) -> Fraction:
    """This year's Tier 1 rates and terms, on last year's load."""
    rates, lines = sheet.book.pf, []
    for month, load in _last_year(sheet.account, one).items():
        usage = less_flat(sheet.measured(load), one.flat_kw(month))
        toca_pct = one.terms.toca_pct.at(month)
        demand = Demand.of(usage.hlh, {"CDQ": one.terms.cdq_kw.at(month)})
        lines += [
            *tier1.customer_charges(toca_pct, rates, month),
            *(tier1.load_shaping(usage[p].kwh, toca_pct, rates, month, p) for p in Period),
            tier1.demand(demand, rates, month),
        ]
    return total(map(sheet.amount_usd, lines))
