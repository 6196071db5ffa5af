"""The rates that later steps rest on: as this study derived them, else from the rate book."""

from fractions import Fraction

from pipeline.errors import Refusal
from pipeline.periods import Month, fiscal_months
from pipeline.ratemaking.sheet import Sheet


def customer_usd_per_pct(sheet: Sheet, charge: str, month: Month) -> Fraction:
    """`charge` is composite or non_slice."""
    if (derived := sheet.system.find(f"{charge}_usd_per_pct")) is not None:
        return derived
    rates = sheet.sources.power_book(month).pf
    return (rates.composite if charge == "composite" else rates.non_slice).at(month).value


def tier2_mills(sheet: Sheet, rate: str, fiscal_year: int) -> Fraction:
    derived = sheet.system.about(rate).during(fiscal_year).find("tier2_rate_mills")
    if derived is not None:
        return derived
    month = fiscal_months(fiscal_year)[0]
    book = sheet.sources.power_book(month)
    if rate not in book.pf.tier2:
        problem = f"Neither this study nor rate book '{book.id}' has the Tier 2 rate '{rate}'."
        raise Refusal(sheet.where, problem, "Derive it under [tier2].")
    return book.pf.tier2[rate].at(month).value
