"""What the spreadsheets of a study have in common."""

import re
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import Annotated, ClassVar, Self, TypeVar

from pydantic import AfterValidator, Field, PlainValidator, StrictInt

from pipeline import dates
from pipeline.errors import Refusal, quoted
from pipeline.money import format_number
from pipeline.periods import MONTH_KEYS, Month, fiscal_months
from pipeline.sections import Number
from pipeline.tables.cells import Amount, Text
from pipeline.tables.rows import Row

ZERO = Fraction(0)


def _not_negative(amount: Fraction) -> Fraction:
    if amount < 0:
        raise ValueError(f"{format_number(amount)} is negative. Give 0 or more.")
    return amount


def _at_most_100(pct: Fraction) -> Fraction:
    if pct > 100:
        raise ValueError(f"{format_number(pct)} is over 100 percent. Correct it.")
    return pct


def _year(cell: object) -> int:
    found = re.fullmatch(r"(?:[fc]y ?)?((?:19|2[01])[0-9]{2})(?:[.,]0+)?", str(cell).lower())
    if not found:
        raise ValueError(f"{quoted(cell)} is not a year. Write it like 2016.")
    return int(found[1])


def _month_key(cell: object) -> str:
    text = str(cell).lower().rstrip(".")
    number = int(text) if re.fullmatch(r"0?[1-9]|1[0-2]", text) else dates.month_number(text)
    if not number:
        raise ValueError(f"{quoted(cell)} is not a month of the year. Write it like oct.")
    return MONTH_KEYS[number - 1]


# Cells.
Size = Annotated[Amount, AfterValidator(_not_negative)]
Pct = Annotated[Size, AfterValidator(_at_most_100)]
Year = Annotated[int, PlainValidator(_year)]
MonthOfYear = Annotated[str, PlainValidator(_month_key)]
# Keys of study.toml.
SizeKey = Annotated[Number, AfterValidator(_not_negative)]
PctKey = Annotated[SizeKey, AfterValidator(_at_most_100)]
YearKey = Annotated[StrictInt, Field(ge=1950, le=2199)]


class StudyRow(Row):
    # The columns that tell one row from another.
    identity: ClassVar[tuple[str, ...]]

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        seen: dict[tuple[object, ...], Self] = {}
        for row in rows:
            first = seen.setdefault(tuple(getattr(row, name) for name in cls.identity), row)
            if first is not row:
                problem = f"This has the same {' and '.join(cls.identity)} as {first.where}."
                raise Refusal(row.where, problem, "Keep one of the two rows.")


class UtilityRow(StudyRow):
    """A row about one customer, who needs no contract in the workspace."""

    identity: ClassVar[tuple[str, ...]] = ("customer_id",)

    customer_id: Text


class MonthRow(StudyRow):
    """A row about a month of the year: in one fiscal year, or else in each."""

    identity: ClassVar[tuple[str, ...]] = ("fiscal_year", "month")

    month: MonthOfYear
    fiscal_year: Year | None = None


M = TypeVar("M", bound=MonthRow)


def by_month(rows: Sequence[M], years: Collection[int]) -> dict[Month, M]:
    """A row for every month of these years. One that names its year wins."""
    written = {(row.fiscal_year, row.month): row for row in rows}
    for dated in rows:
        # With a mistyped year, the row for every year would answer unnoticed.
        if dated.fiscal_year not in (None, *years) and (None, dated.month) in written:
            raise outside_the_years(dated.where, years)
    found = {}
    for year in years:
        for month in fiscal_months(year):
            row = written.get((year, month.key)) or written.get((None, month.key))
            if row is None:
                problem = f"The months that start here have no row for {month.name}."
                raise Refusal(rows[0].where, problem, f"Add {month.key} of fiscal year {year}.")
            found[month] = row
    return found


def of_year(months: Mapping[Month, M], fiscal_year: int) -> dict[Month, M]:
    return {month: row for month, row in months.items() if month.fiscal_year == fiscal_year}


def outside_the_years(where: str, years: Collection[int]) -> Refusal:
    problem = f"This row is not of FY {' or FY '.join(map(str, years))}."
    return Refusal(where, problem, "Correct its fiscal_year, or remove it.")


def fiscal_hours(fiscal_year: int) -> int:
    return sum(month.total_hours for month in fiscal_months(fiscal_year))


def is_total(label: str) -> bool:
    return bool(re.search(r"^(grand )?total\b|sub-?total|\btotal$", label, re.IGNORECASE))
