"""`sql`: users' queries on the views."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from pipeline.cli.common import WorkspaceOption, console, find_workspace, print_table

app = typer.Typer()

_MOST_ROWS_ON_A_TERMINAL = 1000


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


@app.command()
def sql(
    context: typer.Context,
    text: Annotated[str, typer.Argument(metavar="QUERY", help="DuckDB SQL, or - to read it in.")],
    form: Annotated[Format, typer.Option("--format", case_sensitive=False)] = Format.TABLE,
    workspace: WorkspaceOption = None,
) -> None:
    """Query the views. `tierbill sql "show tables"` lists them."""
    found = find_workspace(context, workspace)
    from pipeline.reports import results
    from pipeline.runs.query import query

    result = query(found, sys.stdin.read() if text == "-" else text)
    if not result.num_columns:
        return
    if form is Format.CSV:
        results.write_csv(result, sys.stdout)
    elif form is Format.JSON:
        results.write_json(result, sys.stdout)
    else:
        shown = result.slice(0, _MOST_ROWS_ON_A_TERMINAL) if console().is_terminal else result
        headings = [field.name + ">" * results.is_number(field.type) for field in result.schema]
        print_table(headings, list(results.text_rows(shown)))
        if len(shown) < len(result):
            console().print(f"{len(shown):,} of {len(result):,} rows. --format csv gives all.")
