"""The parts of true-ups that a month's power bill carries."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from pipeline.charges.account import Account
from pipeline.charges.lines import Line
from pipeline.charges.one_off import lump_sum
from pipeline.charges.records import Installment
from pipeline.charges.worksheet import Worksheet
from pipeline.money import format_usd


def due(account: Account) -> Sequence[Installment]:
    return account.inputs.records.installments(account.contract.id, account.month)


def entries(sheet: Worksheet[Any]) -> Iterator[Line]:
    """A JOE's part is shown member by member, since each has its own Low Density Discount."""
    for part in due(sheet.account):
        shares_usd: dict[str, Fraction] = {"": part.usd}
        if sum(part.member_weights.values()):
            shares_usd = sheet.account.settings.rounding.share(part.usd, part.member_weights)
        number = f", part {part.number} of {part.count}" if part.count > 1 else ""
        for member, usd in shares_usd.items():
            if usd:
                yield lump_sum(
                    usd,
                    schedule=part.schedule,
                    charge=f"{part.kind}_true_up",
                    item=f"{member}/fy{part.fiscal_year}".removeprefix("/"),
                    description=f"FY {part.fiscal_year} {part.description}{number}"
                    + f", {member}" * bool(member),
                    citation=part.citation,
                    note=f"The whole true-up is {format_usd(part.whole_usd)}.",
                )
