"""Advance Funding, AF-20."""

from collections.abc import Iterator
from fractions import Fraction

from pipeline.charges.lines import Entry, Notice
from pipeline.charges.one_off import lump_sum
from pipeline.charges.transmission.factors import ZERO, Sheet, offered
from pipeline.contracts.transmission.facilities import AdvanceCredit, AdvanceFunding
from pipeline.money import format_usd
from pipeline.periods import Month

_SERVICE_CHARGES = {"nt", "nt_short_distance", "ptp", "fpt", "uft", "tgt", "ie"}


def entries(sheet: Sheet) -> Iterator[Entry]:
    for agreement in sheet.contract.advance_funding:
        for charge, description, usd, note in _amounts(agreement, sheet.month):
            rates = offered(sheet.book.af, "af", sheet.account)
            yield lump_sum(
                usd,
                schedule=rates.schedule,
                charge=charge,
                item=agreement.id,
                description=f"{description}, {agreement.id}",
                citation=rates.citation,
                note=note,
            )
    if any(line.charge == "af_credit" for line in sheet.lines):
        offset = (line for line in sheet.lines if line.charge in {*_SERVICE_CHARGES, "af_credit"})
        if (usd := sum(map(sheet.amount_usd, offset), ZERO)) < 0:
            yield Notice(
                "af_credit_exceeds_charges",
                f"Advance Funding credits exceed the charges for service by {format_usd(-usd)}, "
                "and are billed so. Lower this month's monthly_usd to carry the rest forward.",
            )


def _amounts(
    agreement: AdvanceFunding, month: Month
) -> Iterator[tuple[str, str, Fraction, str | None]]:
    for payment in agreement.payments:
        if payment.month == month:
            yield "af_advance", "Advance payment", payment.usd, None
    if (actual := agreement.actual_cost) and actual.month == month:
        advanced_usd = sum((payment.usd for payment in agreement.payments), ZERO)
        note = f"Actual cost of {format_usd(actual.usd)}, less {format_usd(advanced_usd)} advanced."
        yield "af_adjustment", "Adjustment to advance", actual.usd - advanced_usd, note
    credit = agreement.credit
    if credit and credit.starts <= month and (left_usd := _left_usd(credit, month)):
        usd = min(credit.monthly_usd.at(month), left_usd)
        note = f"{format_usd(left_usd - usd)} remains to be credited."
        yield "af_credit", "Credit of advance", -usd, note


def _left_usd(credit: AdvanceCredit, month: Month) -> Fraction:
    left_usd = credit.total_usd
    for earlier in credit.starts.through(month - 1):
        left_usd -= left_usd and min(left_usd, credit.monthly_usd.at(earlier))
    return left_usd
