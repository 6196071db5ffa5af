"""The arguments and options that several commands take."""

import re
from datetime import date
from typing import Annotated

import typer

from pipeline.periods import Month


def _month(text: str) -> Month:
    try:
        return Month.parse(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text.strip())
        Month.parse(str(Month.of(day)))
    except ValueError:
        raise typer.BadParameter(f"'{text}' is not a date. Write it like 2014-06-05.") from None
    return day


def fiscal_year(text: str) -> int:
    if not (found := re.fullmatch(r"(?:fy ?)?((?:19|20)[0-9]{2})", text.strip().lower())):
        raise typer.BadParameter(f"'{text}' is not a fiscal year. Write it like 2014.")
    return int(found[1])


def month_or_fiscal_year(text: str) -> Month | int:
    is_year = text.strip().isdigit() or text.strip().lower().startswith("fy")
    return fiscal_year(text) if is_year else _month(text)


def month_option(name: str, meaning: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        name, parser=_month, metavar="MONTH", help=meaning, show_default=False
    )
    return option


def months_from(first: Month, last: Month | None) -> list[Month]:
    if last and last < first:
        raise typer.BadParameter(f"{last} is before {first}.", param_hint="--through")
    return first.through(last or first)


MonthArgument = Annotated[
    Month, typer.Argument(parser=_month, metavar="MONTH", help="Like 2014-05.")
]
ThroughOption = Annotated[Month | None, month_option("--through", "Every month up to this one.")]
CustomersOption = Annotated[
    list[str] | None, typer.Option("--customer", metavar="ID", help="Only this one. Repeatable.")
]
IssueDateOption = Annotated[
    date | None,
    typer.Option("--issue-date", parser=_day, metavar="DATE", help="Default: today, Pacific time."),
]
DryRunOption = Annotated[
    bool, typer.Option("--dry-run", help="Show what would be issued, and store nothing.")
]
