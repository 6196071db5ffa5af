"""A received bill, from a CSV file or a workbook, as an analyst would type it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from pathlib import Path

import polars as pl
from pydantic import TypeAdapter, ValidationError

from pipeline.errors import Refusal, quoted
from pipeline.ingest.containers import Document
from pipeline.ingest.files import read_grids
from pipeline.ingest.grid import ROW, Grid
from pipeline.ingest.headers import key
from pipeline.ingest.numbers import is_number
from pipeline.money import round_half_away
from pipeline.periods import Month
from pipeline.reports.reconciliation.printed import Printed, read_numbers
from pipeline.tables.cells import Day, MonthCell

# By role, the headings that it may have, the likeliest first.
_HEADINGS = {
    "name": "description servicedesc servicedescription chargedescription itemdescription desc "
    "service lineitem chargename name charge chargetype line item details",
    "amount": "revenue amountusd billedamount amountbilled chargeamount extendedamount linetotal "
    "totalamount totalcharge amount amt dollars usd total cost billed charges charge extension",
    "quantity": "quantity qty billingdeterminant determinant billingquantity billingfactor usage "
    "volume units amount",
    "rate": "rate price unitprice unitrate",
    "schedule": "schedule sched rateschedule",
    "item": "item",
    "period": "period diurnal hlhllh",
    "month": "month billingmonth billmonth billingperiod",
    "customer": "customerid customer customername purchaser",
}
_NUMBERS = "quantity", "rate", "amount"
_MONTH_LABEL = r"(?i)(?:billing |service |bill )?(?:month|period)(?: ending)?\s*:?\s*"
_MONTH_IN_TEXT = re.compile(
    r"(?i)(?<!\d)\d{4}[-_]\d\d(?![-_]?\d)|\b[a-z]{3,9}[ _-]\d{4}(?![-_]?\d)"
)


@dataclass(frozen=True)
class ReceivedLine:
    row: int
    name: str
    # From a column of schedules, or else the nearest heading above.
    schedule: str
    amount: Fraction
    quantity: Printed | None
    rate: Printed | None
    # Where the file has a column for them.
    month: Month | None
    customer: str | None

    @property
    def doubt_usd(self) -> Fraction:
        return rounding_doubt(self.amount)


@dataclass(frozen=True)
class Received:
    where: str
    lines: Sequence[ReceivedLine]
    # The cells above the header, and then the file's name. They may say whose bill it is.
    titles: Sequence[str]

    def titled_month(self) -> Month | None:
        labelled = {
            _month(text[label.end() :] or following)
            for text, following in zip(self.titles, [*self.titles[1:], ""], strict=True)
            if (label := re.match(_MONTH_LABEL, text))
        }
        named = {
            _month(found.replace("_", "-"))
            for text in self.titles
            for found in _MONTH_IN_TEXT.findall(text)
        }
        months = labelled - {None} or named - {None}
        return months.pop() if len(months) == 1 else None


def rounding_doubt(usd: Fraction) -> Fraction:
    """How far rounding may have moved an amount: one without cents may be in whole dollars."""
    return Fraction(1, 2) if usd.denominator == 1 else Fraction(1, 200)


def read_received(path: Path, sheet: str | None = None) -> Received:
    """From the first sheet that has the header, unless one is named."""
    for grid in read_grids(Document(path.name, path.stem, path.read_bytes()), sheet):
        for header, cells in enumerate(grid.head):
            if columns := _columns(cells):
                titles = [cell for row in grid.head[:header] for cell in row if cell]
                if not (lines := list(_lines(grid, header, columns))):
                    raise Refusal(grid.name, "No row has an amount.", "Type the bill's lines in.")
                return Received(grid.name, lines, [*titles, path.stem])
    raise Refusal(
        path.name,
        "No header row was found.",
        "Head the columns description and amount, and if you have them quantity and rate.",
    )


def _columns(cells: Sequence[str]) -> dict[str, int]:
    """Empty unless this row is the header. In TRM Attachment E, "Amount" heads the quantity."""
    keys = [key(re.sub(r"[(\[].*", "", cell)) or "usd" * ("$" in cell) for cell in cells]
    found: dict[str, int] = {}
    for role, headings in _HEADINGS.items():
        free = (i for h in headings.split() for i, k in enumerate(keys) if k == h)
        if (index := next((i for i in free if i not in found.values()), None)) is not None:
            found[role] = index
    return found if {"name", "amount"} <= found.keys() else {}


def _lines(grid: Grid, header: int, columns: Mapping[str, int]) -> Iterator[ReceivedLine]:
    rows = list(_rows(grid, header, columns))
    cells = [
        (row.get(role, ""), grid.at(number, grid.head[header][columns.get(role, 0)]))
        for number, row in rows
        for role in _NUMBERS
    ]
    numbers = iter(read_numbers(cells, grid))
    month = customer = None
    for number, row in rows:
        quantity, rate, amount = (next(numbers) for _ in _NUMBERS)
        if amount is None:
            raise Refusal(grid.at(number), "This line has no amount.", "Fill it in, or remove it.")
        # An empty cell repeats the one above it.
        if (text := row.get("month")) and not (month := _month(text)):
            raise Refusal(grid.at(number), f"{quoted(text)} is not a month.", "Write 2014-05.")
        customer = row.get("customer") or customer
        name = row["name"]
        for part in row.get("item", ""), row.get("period", ""):
            name += f" {part}" * (key(part) not in key(name) and not _month(part))
        cents = Fraction(round_half_away(amount.value, 2))
        yield ReceivedLine(number, name, row["schedule"], cents, quantity, rate, month, customer)


def _rows(
    grid: Grid, header: int, columns: Mapping[str, int]
) -> Iterator[tuple[int, dict[str, str]]]:
    """The rows that are priced, each with the schedule or heading that it stands under."""
    headings = grid.head[header]
    width = max(index for index, heading in enumerate(headings) if heading) + 1
    group = ""
    for number, *cells in (
        grid.body(header, dict.fromkeys(range(width), pl.String()))
        .select(ROW, pl.exclude(ROW).fill_null("").str.strip_chars())
        .iter_rows()
    ):
        row = {role: _plain(cells[index]) for role, index in columns.items()}
        if key(row["name"]) == key(headings[columns["name"]]):
            if key(row["amount"]) == key(headings[columns["amount"]]):
                continue
            if not is_number(row["amount"]):
                return  # Another table starts here.
        if row["amount"].strip("()[]").lower() in ("$", "usd", "dollars"):
            continue  # A row of units under the header.
        if not row["amount"] and not all(is_number(row.get(role, "")) for role in _NUMBERS[:2]):
            group = row["name"] or row.get("schedule") or group
            continue
        # "Total" often stands in another column than the lines' names.
        total = next((cell for cell in cells if re.search("(?i)total|due", cell)), "")
        row["name"] = row["name"] or total or row.get("schedule", "")
        for role in "month", "customer":
            row[role] = "" if row.get(role) == total else row.get(role, "")
        yield number, row | {"schedule": row.get("schedule") or group}


def _plain(cell: str) -> str:
    """On one line, and with nothing in it that a terminal would act on."""
    return " ".join("".join(c if c.isprintable() else " " for c in cell).split())


def _month(text: str) -> Month | None:
    with suppress(ValidationError):
        month: Month = TypeAdapter(MonthCell).validate_python(text)
        return month
    with suppress(ValidationError):
        day: date = TypeAdapter(Day).validate_python(text)
        return Month.of(day)
    return None
