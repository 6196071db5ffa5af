"""A document apart from its format. PDF, HTML, Excel and the terminal all draw these."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import TypeAlias

from pipeline.money import Exact, round_half_away
from pipeline.periods import MONTH_NAMES
from pipeline.settings.issuer import Issuer


@dataclass(frozen=True)
class Figure:
    """A number, and how many places of it to show. A workbook keeps them all."""

    value: Exact
    most_places: int = 3
    least_places: int = 0
    is_usd: bool = False
    # A workbook's formula for the value, in which {row} is the cell's row. Never users' text.
    formula: str | None = None

    @property
    def places(self) -> int:
        digits = f"{round_half_away(self.value, self.most_places):f}".partition(".")[2]
        return max(len(digits.rstrip("0")), self.least_places)

    def __str__(self) -> str:
        rounded = round_half_away(self.value, self.places)
        if not self.is_usd:
            return f"{rounded:,f}"
        # A credit stands in parentheses, as in TRM Attachment E.
        return f"(${rounded.copy_abs():,f})" if rounded < 0 else f"${rounded:,f}"


Cell: TypeAlias = str | Figure | date | None


class Style(StrEnum):
    LINE = "line"
    GROUP = "group"
    SUBTOTAL = "subtotal"
    TOTAL = "total"


@dataclass(frozen=True)
class Entry:
    cells: Sequence[Cell]
    style: Style = Style.LINE
    # Small print under the first cell.
    remark: str | None = None


@dataclass(frozen=True)
class Listing:
    """A table. A heading that ends in > is of a column of numbers."""

    headings: Sequence[str]
    entries: Sequence[Entry]

    @classmethod
    def of(cls, headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> "Listing":
        return cls(headings, [Entry(row) for row in rows])

    @property
    def names(self) -> list[str]:
        return [heading.removesuffix(">") for heading in self.headings]

    @property
    def numeric(self) -> list[bool]:
        return [heading.endswith(">") for heading in self.headings]

    def texts(self, entry: Entry) -> list[str]:
        padding = [""] * (len(self.headings) - len(entry.cells))
        return [*map(shown, entry.cells), *padding]


@dataclass(frozen=True)
class Working:
    """How one line came about."""

    title: str
    citation: str
    steps: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Section:
    title: str
    text: str | None = None
    listing: Listing | None = None
    chart_svg: str | None = None
    workings: Sequence[Working] = ()


@dataclass(frozen=True)
class Document:
    """An invoice or a statement: what is owed on its front, and the evidence behind that."""

    title: str
    number: str
    issuer: Issuer | None
    customer_name: str
    issue_date: date
    facts: Sequence[tuple[str, Cell]]
    # Like "Amount due", the amount, and "by February 25, 2014".
    headline: tuple[str, Figure, str]
    # Each a few words of warning, and a sentence.
    notices: Sequence[tuple[str, str]]
    front: Sequence[Section]
    back: Sequence[Section]
    is_payable: bool = False

    @property
    def remit_to(self) -> Sequence[str]:
        return self.issuer.remit_to if self.issuer and self.is_payable else ()

    @property
    def imprint(self) -> str:
        if self.issuer:
            return f"Issued by {self.issuer.name}"
        return "Worked out with tierbill. This is not a bill from BPA."


def usd(amount: Exact | None, formula: str | None = None) -> Figure | None:
    return None if amount is None else Figure(amount, 2, 2, is_usd=True, formula=formula)


def quantity(value: Exact | None, unit: str | None) -> Figure | None:
    if value is None:
        return None
    if unit == "$":
        return Figure(value, 2, 2)
    if unit and unit.startswith("kW"):
        return Figure(value, 3, 3 * (value != int(value)))
    return Figure(value, 6)


def rate(value: Exact | None) -> Figure | None:
    """To two places at least, as the schedules print rates, unless it is a whole number."""
    return None if value is None else Figure(value, 6, 2 * (value != int(value)))


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, Decimal(0))


def shown(cell: Cell) -> str:
    match cell:
        case None:
            return ""
        case datetime():
            return f"{cell:%Y-%m-%d %H:%M}"
        case date():
            return f"{MONTH_NAMES[cell.month - 1]} {cell.day}, {cell.year}"
    return str(cell)
