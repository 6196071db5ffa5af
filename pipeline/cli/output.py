"""`--format` and `--output`, for the commands whose result is rows."""

import re
import sys
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.common import console, print_table
from pipeline.reports import TableFormat

if TYPE_CHECKING:
    import pyarrow as pa

    from pipeline.reports.listing import Listing
    from pipeline.workspace import Workspace

FormatOption = Annotated[
    TableFormat | None,
    typer.Option(
        "--format", case_sensitive=False, help="Default: a table, or by --output's suffix."
    ),
]
OutputOption = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="A .csv, .json, .parquet or .xlsx file."),
]
_FILES_ONLY = TableFormat.PARQUET, TableFormat.XLSX


@dataclass(frozen=True)
class Output:
    form: TableFormat
    path: Path | None

    @classmethod
    def of(cls, form: TableFormat | None, path: Path | None) -> "Output":
        if path is None:
            if form in _FILES_ONLY:
                raise typer.BadParameter(f"Add --output result.{form}.", param_hint="--format")
            return cls(form or TableFormat.TABLE, None)
        by_suffix = {f".{one}": one for one in TableFormat}.get(path.suffix.lower())
        if form and by_suffix not in (None, form):
            raise typer.BadParameter(f"The file is to be {by_suffix}.", param_hint="--format")
        if (form := form or by_suffix) is None or form is TableFormat.TABLE:
            message = "End its name in .csv, .json, .parquet or .xlsx."
            raise typer.BadParameter(message, param_hint="--output")
        return cls(form, path)

    @property
    def is_table(self) -> bool:
        return self.form is TableFormat.TABLE

    def write(self, result: "pa.Table", workspace: "Workspace") -> None:
        """In any form but the table, which each command lays out for itself."""
        from pipeline.reports import results

        if self.path:
            from pipeline.reports.export import export

            export(result, self.form, self.path, workspace)
            rows = f"{len(result):,} row{'s' * (len(result) != 1)}"
            console(stderr=True).print(f"Wrote {rows} to {self.path}", soft_wrap=True)
        elif self.form is TableFormat.CSV:
            results.write_csv(result, sys.stdout)
        else:
            results.write_json(result, sys.stdout)


def print_listing(listing: "Listing") -> None:
    """Without the columns that are empty throughout."""
    rows = [listing.texts(entry) for entry in listing.entries]
    kept = [index for index in range(len(listing.headings)) if any(row[index] for row in rows)]

    def hung(row: list[str], index: int) -> str:
        # So that the digits of charges line up with those of credits in parentheses.
        return row[index] + " " * (listing.numeric[index] and not row[index].endswith(")"))

    headings = [listing.headings[index].replace(">", " >") for index in kept]
    print_table(headings, [[hung(row, index) for index in kept] for row in rows])


def exact_number(text: str) -> Fraction | None:
    """A flag's plain decimal, with or without thousands separators."""
    is_plain = re.fullmatch(
        r"[-+]?(\d{1,12}|\d{1,3}(,\d{3}){1,3}|(?=\.))(\.\d{1,9})?", text.strip()
    )
    return Fraction(text.replace(",", "")) if is_plain else None
