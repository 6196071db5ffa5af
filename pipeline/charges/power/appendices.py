"""What the appendices to the Power GRSPs list for a customer, by its `bpa_id`."""

from collections.abc import Iterator
from fractions import Fraction

from pipeline.charges.lines import Entry, Line, Notice
from pipeline.charges.one_off import lump_sum
from pipeline.charges.power.common import Sheet, in_dollars
from pipeline.contracts.common import Party
from pipeline.money import Rounding


def entries(sheet: Sheet) -> Iterator[Entry]:
    contract = sheet.contract
    if not contract.buys_firm_power:
        return
    party: Party
    for party in (contract, *contract.members):
        if party.bpa_id:
            member = None if party is contract else party
            yield from _rep_refund(sheet, party.bpa_id, member)
            yield from _fixed_amounts(sheet, party.bpa_id, member)


def _rep_refund(sheet: Sheet, bpa_id: str, member: Party | None) -> Iterator[Entry]:
    refunds, month = sheet.book.rep_refund, sheet.month
    if not (listed := refunds.usd_per_year.get(bpa_id)):
        if sheet.contract.pf and not sheet.contract.members:
            yield Notice(
                "bpa_id_not_listed",
                f"{refunds.citation} does not list bpa_id '{bpa_id}', so there is no REP refund.",
            )
    elif not listed.covers(month):
        yield Notice(
            "rep_refund_missing",
            f"Rate book '{sheet.book.id}' has no FY {month.fiscal_year} REP refund for {bpa_id}, "
            "so none is credited. Add it under [rep_refund.usd_per_year], or 0.",
        )
    elif usd := listed.at(month):
        yield Line(
            schedule=sheet.book.pf.schedule,
            charge="rep_refund",
            item=member.id if member else None,
            description=_designate("REP Settlement refund", member),
            quantity=usd / 12,
            rate=in_dollars(refunds.citation, credit=True),
            formula="TotalRefund / 12",
            terms={"TotalRefund": usd},
            summed_usd=-Fraction(Rounding.DOLLAR.apply(usd / 12)),
            note="Rounded to the whole dollar.",
        )


def _fixed_amounts(sheet: Sheet, bpa_id: str, member: Party | None) -> Iterator[Line]:
    book, month = sheet.book, sheet.month
    fee = book.oati_fee.usd_per_year.get(bpa_id) if month.key == book.oati_fee.billed_in else None
    for charge, description, listed, citation in (
        (
            "tier2_adjustment",
            "Tier 2 Load Growth billing adjustment",
            book.tier2_adjustment.usd.get(bpa_id),
            book.tier2_adjustment.citation,
        ),
        ("oati_fee", "OATI registration fee", fee, book.oati_fee.citation),
    ):
        if listed and listed.covers(month) and (usd := listed.at(month)):
            yield lump_sum(
                usd,
                schedule=book.pf.schedule,
                charge=charge,
                item=member.id if member else None,
                description=_designate(description, member),
                citation=citation,
            )


def _designate(description: str, member: Party | None) -> str:
    return f"{description}, {member.name}" if member else description
