"""Charges and credits from the table `one_off_charges`, for either business line."""

from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.lines import Line
from pipeline.money import USD_EACH, Rate
from pipeline.tables.shared import OneOffCharge


def lump_sum(
    usd: Fraction,
    *,
    schedule: str,
    charge: str,
    description: str,
    citation: str,
    item: str | None = None,
    note: str | None = None,
) -> Line:
    """An amount that is given, not worked out."""
    return Line(
        schedule=schedule,
        charge=charge,
        item=item,
        description=description,
        quantity=Fraction(1),
        rate=Rate(usd, USD_EACH, citation),
        formula="1",
        terms={},
        note=note,
    )


def one_off_lines(account: Account, business_line: str) -> list[Line]:
    return [
        lump_sum(
            row.amount_usd,
            schedule=row.schedule or "Other",
            charge="one_off",
            item=row.item,
            description=row.description or row.item,
            citation=row.citation or "By agreement",
        )
        for row in account.rows(OneOffCharge)
        if row.month == account.month and row.business_line == business_line
    ]
