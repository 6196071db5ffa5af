"""The Residential Exchange, PF-14 §6: BPA buys at the utility's cost and sells at its own rate."""

from collections.abc import Iterator
from fractions import Fraction

from pipeline.charges.lines import Determinant, Entry, Line, Notice
from pipeline.charges.power.common import Sheet
from pipeline.contracts.power.services import ExchangeTerms
from pipeline.errors import Refusal, suggest
from pipeline.money import MILLS_PER_KWH, Rate, format_number
from pipeline.ratebooks.power.schedules import ExchangeUtility


def entries(sheet: Sheet) -> Iterator[Entry]:
    if not (terms := sheet.contract.pf_exchange):
        return
    rates, kwh = sheet.book.pf_exchange, residential_load_kwh(sheet, terms)
    asc_mills = terms.asc_mills.at(sheet.month)
    sale, note = _rate(sheet, terms, asc_mills)
    purchase = Rate(-asc_mills, MILLS_PER_KWH, rates.purchase.citation)
    yield Determinant("residential_load_kwh", kwh)
    yield Determinant("exchange_benefit_usd", (asc_mills - sale.value) * kwh / 1000)
    for charge, description, rate in (
        ("exchange_sale", "PF Exchange power", sale),
        ("exchange_purchase", "Exchange purchase at Average System Cost", purchase),
    ):
        yield Line(
            schedule=rates.schedule,
            charge=charge,
            description=description,
            quantity=kwh,
            rate=rate,
            formula="ResidentialLoad",
            terms={"ResidentialLoad": kwh},
            note=note if rate is sale else None,
        )
    if asc_mills < sale.value:
        yield Notice(
            "negative_exchange_benefit",
            f"{terms.where('asc_mills')}: this is below the PF Exchange rate, so the utility pays.",
        )


def residential_load_kwh(sheet: Sheet, terms: ExchangeTerms) -> Fraction:
    listed = _listed(sheet, terms)
    if listed and listed.residential_load_kwh.given and not terms.residential_load_kwh.given:
        return listed.residential_load_kwh.at(sheet.month)
    return terms.residential_load_kwh.at(sheet.month)


def _listed(sheet: Sheet, terms: ExchangeTerms) -> ExchangeUtility | None:
    utilities = sheet.book.pf_exchange.utilities
    if terms.utility and terms.utility not in utilities:
        problem = f"Rate book '{sheet.book.id}' does not list this utility."
        raise Refusal(terms.where("utility"), problem, suggest(terms.utility, utilities))
    return utilities.get(terms.utility or "")


def _rate(sheet: Sheet, terms: ExchangeTerms, asc_mills: Fraction) -> tuple[Rate, str | None]:
    rates, month = sheet.book.pf_exchange, sheet.month
    if terms.adjusted_rate_mills.covers(month):
        posted = Rate(terms.adjusted_rate_mills.at(month), MILLS_PER_KWH, rates.adjustment.citation)
        return posted, "With the 7(b)(3) Surcharge as adjusted."
    if listed := _listed(sheet, terms):
        return listed.at(month), None
    base = rates.base
    owned = (
        base.investor_owned_mills if terms.ownership == "investor" else base.consumer_owned_mills
    )
    note = (
        f"The base rate of {format_number(owned.at(month))} mills plus a 7(b)(3) Surcharge of "
        f"{format_number(asc_mills - owned.at(month))}."
    )
    return Rate(asc_mills, MILLS_PER_KWH, base.citation), note
