"""Tier 1 System Firm Critical Output, TRM §3.1."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

from pipeline.errors import Refusal
from pipeline.ratemaking.rows import Size, StudyRow, is_total
from pipeline.ratemaking.sheet import Sheet
from pipeline.tables.cells import Text
from pipeline.terms import Where

_CITATIONS = {
    "hydro": "TRM §3.1.3.1",
    "non_federal": "TRM §3.1.3.3",
    "purchase": "TRM §3.1.3.4",
    "obligation": "TRM §3.1.4",
}


class SystemItem(StudyRow):
    """A line of TRM Tables 3.1 to 3.4, in the two years of the rate period."""

    table = "system"
    identity = ("kind", "item")

    kind: Literal["hydro", "non_federal", "purchase", "obligation"]
    item: Text
    year1_amw: Size
    year2_amw: Size


class InitialSystemItem(SystemItem):
    """The same for the first rate period, on which the CHWMs rest."""

    table = "initial_system"


def firm_critical_output(
    sheet: Sheet, name: str, model: type[SystemItem], given_amw: Fraction | None, key: Where
) -> Fraction:
    """The two-year average of resources less obligations, unless it is given as posted."""
    items = sheet.rows(model)
    if bool(items) == (given_amw is not None):
        problem = f"The study needs either this key or the table {model.table}"
        raise Refusal(key, f"{problem}, and has {'both' if items else 'neither'}.", "Give one.")
    if given_amw is not None:
        return sheet.given(name, "TRM §3.1.2", given_amw)
    average_amw = _averages(sheet.about(model.table), items)
    output_amw = sheet.figure(
        name,
        "TRM §3.1.2",
        "Hydro + NonFederal + Purchases - Obligations",
        Hydro=average_amw["hydro"],
        NonFederal=average_amw["non_federal"],
        Purchases=average_amw["purchase"],
        Obligations=average_amw["obligation"],
    )
    if output_amw <= 0:
        problem = "The obligations of this table leave no output."
        raise Refusal(items[0].where, problem, "Check the kinds and the amounts.")
    return output_amw


def _averages(sheet: Sheet, items: Sequence[SystemItem]) -> dict[str, Fraction]:
    for row in items:
        if is_total(row.item):
            raise Refusal(row.where, "This total would be counted twice.", "Remove the row.")
    return {
        kind: sheet.total(
            f"average_{kind}_amw",
            citation,
            {row.item: (row.year1_amw + row.year2_amw) / 2 for row in items if row.kind == kind},
        )
        for kind, citation in _CITATIONS.items()
    }
