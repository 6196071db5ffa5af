"""`sql`: users' queries on the views."""

import sys
from typing import Annotated

import typer

from pipeline.cli.common import WorkspaceOption, console, find_workspace, print_table
from pipeline.cli.output import FormatOption, Output, OutputOption

app = typer.Typer()

_MOST_ROWS_ON_A_TERMINAL = 1000


@app.command()
def sql(
    context: typer.Context,
    text: Annotated[str, typer.Argument(metavar="QUERY", help="DuckDB SQL, or - to read it in.")],
    form: FormatOption = None,
    path: OutputOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Query the views. `tierbill sql "from dictionary"` describes them."""
    output, found = Output.of(form, path), find_workspace(context, workspace)
    from pipeline.reports import results
    from pipeline.runs.query import query

    result = query(found, sys.stdin.read() if text == "-" else text)
    if not result.num_columns:
        if path:
            raise typer.BadParameter("The query gives no rows to write.", param_hint="--output")
    elif output.is_table:
        shown = result.slice(0, _MOST_ROWS_ON_A_TERMINAL) if console().is_terminal else result
        headings = [field.name + ">" * results.is_number(field.type) for field in result.schema]
        print_table(headings, list(results.text_rows(shown)))
        if len(shown) < len(result):
            console().print(f"{len(shown):,} of {len(result):,} rows. --format csv gives all.")
    else:
        output.write(result, found)
