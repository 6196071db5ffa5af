"""The Shaping Option (Power GRSP II.P) and the flexible rate options (II.H, II.I).

The schedule's own lines stay on the bill, and further lines bring them to what was agreed.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.lines import Line
from pipeline.charges.power import tier1
from pipeline.charges.power.common import Sheet, amounts_usd, in_dollars, in_force, total
from pipeline.charges.power.purchasers import purchasers
from pipeline.charges.power.untiered import NAMES
from pipeline.contracts.power.options import FlexibleOption, ShapingOption
from pipeline.errors import Refusal
from pipeline.money import MILLS_PER_KWH, PCT_OF_USD, USD_PER_KW, Rate, format_usd
from pipeline.periods import Month, Period, fiscal_months
from pipeline.ratebooks.power import PowerBook
from pipeline.ratebooks.power.provisions import Option
from pipeline.ratebooks.power.schedules import UntieredRates

_TIER1 = "composite", "non_slice", "load_shaping", "demand"


def entries(sheet: Sheet) -> Iterator[Line]:
    contract, month = sheet.contract, sheet.month
    if contract.pf and (shaping := in_force(contract.pf.shaping_option, month)):
        yield from _shaped(sheet, shaping)
    for key, terms in ("pf", contract.pf), ("pf_melded", contract.pf_melded), ("nr", contract.nr):
        if terms and (flexible := in_force(terms.flexible, month)):
            _check_flexible(sheet, key, flexible)
            yield from _flexible(sheet, key, flexible)


def present_value_usd(monthly_usd: Sequence[Fraction], annual_pct: Fraction) -> Fraction:
    """As of the first month, at a twelfth of the annual rate each month."""
    return total(usd / (1 + annual_pct / 1200) ** step for step, usd in enumerate(monthly_usd))


def check_equivalent(
    agreed_usd: Sequence[Fraction],
    standard_usd: Sequence[Fraction],
    terms: ShapingOption | FlexibleOption,
    rules: Option,
    month: Month,
    first: Month,
) -> None:
    annual_pct = terms.discount_rate_pct.at(first)
    agreed, standard = (present_value_usd(usd, annual_pct) for usd in (agreed_usd, standard_usd))
    if 100 * abs(agreed - standard) > rules.npv_tolerance_pct.at(month) * abs(standard):
        raise Refusal(
            terms.where(),
            f"From {first} the agreed payments are worth {format_usd(agreed)}, and the "
            f"schedule's {format_usd(standard)}.",
            f"{rules.citation} requires the same net present value. Correct the agreed figures.",
        )


def _shaped(sheet: Sheet, terms: ShapingOption) -> Iterator[Line]:
    month, rates, rules = sheet.month, sheet.book.pf, sheet.book.options.shaping
    agreed = {"composite": terms.composite_usd, "shared_rate": terms.composite_usd}
    if terms.non_slice_usd.given:
        agreed["non_slice"] = terms.non_slice_usd
    lines = [line for line in sheet.lines if line.charge in agreed and line.item != "slice"]

    def standard_usd(line: Line, when: Month) -> Fraction:
        rate = line.rate if line.charge == "shared_rate" else getattr(rates, line.charge).at(when)
        return rate.price_usd(line.quantity)

    year = [one for one in fiscal_months(month.fiscal_year) if terms.in_force(one)]
    check_equivalent(
        [total(agreed[line.charge].at(when) for line in lines) for when in year],
        [total(standard_usd(line, when) for line in lines) for when in year],
        *(terms, rules, month, year[0]),
    )
    for line in lines:
        agreed_usd, flat_usd = agreed[line.charge].at(month), sheet.amount_usd(line)
        yield Line(
            schedule=rates.schedule,
            charge="shaping_option",
            item=line.charge,
            description=f"Shaping of the {line.description}",
            quantity=agreed_usd - flat_usd,
            rate=in_dollars(rules.citation),
            formula="Agreed - Flat",
            terms={"Agreed": agreed_usd, "Flat": flat_usd},
        )


def _flexible(sheet: Sheet, key: str, terms: FlexibleOption) -> Iterator[Line]:
    month, citation = sheet.month, _rules(sheet.book, key).citation
    if key == "pf":
        item, group = key, purchasers(sheet.account)
        lines = [line for line in sheet.lines if line.charge in _TIER1 and line.item != "slice"]
        kwh = {p: total(one.tier1_kwh(sheet, p) for one in group) for p in Period}
    else:
        item = NAMES[key][0]
        lines = [n for n in sheet.lines if n.charge in (f"{item}_energy", f"{item}_demand")]
        kwh = {line.period: line.quantity for line in lines if line.period}
    share_pct = 100 * _within_limit(terms, total(kwh.values()), month)
    standard = amounts_usd(sheet, lines)
    yield Line(
        schedule=lines[0].schedule,
        charge="flexible_offset",
        item=item,
        description="Charges that the flexible rates replace",
        quantity=total(standard.values()),
        rate=Rate(-share_pct, PCT_OF_USD, citation),
        formula=" + ".join(standard),
        terms=standard,
    )
    priced: list[tuple[str, Period | None, Fraction, Rate]] = [
        ("energy", p, kwh[p], Rate(terms.energy_mills.at(month, p), MILLS_PER_KWH, citation))
        for p in Period
    ]
    if terms.demand_usd_per_kw.given:
        kw = total(line.quantity for line in lines if line.charge.endswith("demand"))
        rate = Rate(terms.demand_usd_per_kw.at(month), USD_PER_KW, citation)
        priced.append(("demand", None, kw, rate))
    for name, period, quantity, rate in priced:
        yield Line(
            schedule=lines[0].schedule,
            charge=f"flexible_{name}",
            item=item,
            period=period,
            description=f"Flexible rate {name} {period or ''}".rstrip(),
            quantity=quantity * share_pct / 100,
            rate=rate,
            formula=f"{name.title()} * WithinLimit / 100",
            terms={name.title(): quantity, "WithinLimit": share_pct},
        )


def _check_flexible(sheet: Sheet, key: str, terms: FlexibleOption) -> None:
    """Over the option's own months, or else the rate period, on the forecast sales."""
    months = (terms.starts or sheet.book.starts).through(terms.ends or sheet.book.ends)
    agreed_usd, standard_usd = [], []
    for month in months:
        kwh = {period: terms.forecast_kwh.at(month, period) for period in Period}
        kw = terms.forecast_demand_kw.at(month)
        share = _within_limit(terms, total(kwh.values()), month)
        energy_usd = total(kwh[p] * terms.energy_mills.at(month, p) for p in Period) / 1000
        agreed_usd.append(share * (energy_usd + kw * terms.demand_usd_per_kw.or_zero(month)))
        standard_usd.append(share * _standard_usd(sheet.account, key, month, kwh, kw))
    rules = _rules(sheet.book, key)
    check_equivalent(agreed_usd, standard_usd, terms, rules, sheet.month, months[0])


def _standard_usd(
    account: Account, key: str, month: Month, kwh: dict[Period, Fraction], kw: Fraction
) -> Fraction:
    book = account.inputs.book(PowerBook, month)
    if key != "pf":
        rates: UntieredRates = getattr(book, key)
        energy_usd = total(rates.energy.at(month, p).price_usd(kwh[p]) for p in Period)
        return energy_usd + rates.demand.at(month).price_usd(kw)
    group = purchasers(account.in_month(month)) or purchasers(account)
    toca_pct = total(one.non_slice_toca_pct(month) for one in group)
    lines = [
        *tier1.customer_charges(toca_pct, book.pf, month),
        *(tier1.load_shaping(kwh[p], toca_pct, book.pf, month, p) for p in Period),
    ]
    return total(line.exact_usd for line in lines) + book.pf.demand.at(month).price_usd(kw)


def _within_limit(terms: FlexibleOption, kwh: Fraction, month: Month) -> Fraction:
    """The share of a month's purchase that the flexible rates price."""
    if terms.limit_kwh.given and kwh > terms.limit_kwh.at(month):
        return terms.limit_kwh.at(month) / kwh
    return Fraction(1)


def _rules(book: PowerBook, key: str) -> Option:
    return book.options.flexible_nr if key == "nr" else book.options.flexible_pf
