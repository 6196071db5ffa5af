"""The entry point, and the one place where an error becomes a message and an exit status."""

import gc
import io
import sys
from typing import Annotated

import typer

from pipeline.assets import program_version
from pipeline.cli import billing, corrections, explain, lake, ratemaking, rates, reports, sql, start
from pipeline.cli.common import Exit, WorkspaceOption, warn
from pipeline.errors import Refusal

app = typer.Typer(
    help="Exact, explainable bills under BPA's wholesale rates. Not a BPA product.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _commands in start, lake, billing, corrections, explain, reports, sql:
    app.add_typer(_commands.app)
_rates = typer.Typer(help="Show, start, check and derive rates.", no_args_is_help=True)
for _commands in rates, ratemaking:
    _rates.add_typer(_commands.app)
app.add_typer(_rates, name="rates")


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"tierbill {program_version()}")
        raise typer.Exit


@app.callback()
def _remember_workspace(
    context: typer.Context,
    workspace: WorkspaceOption = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    context.obj = workspace


def console_script() -> None:
    # A run makes millions of objects and few cycles. At the default threshold, looking for them
    # takes a quarter of its time.
    gc.set_threshold(1_000_000)
    try:
        main()
    finally:
        gc.freeze()


def main(arguments: list[str] | None = None) -> None:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            # A console that lacks "§" must not stop a bill from printing.
            stream.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="tierbill")
    except Refusal as refusal:
        warn("error", refusal, "red")
        sys.exit(Exit.REFUSED)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        remedy = "Check the path, its permissions, and free disk space and memory, then run again."
        warn("error", f"{where}{error.strerror or error}. {remedy}", "red")
        sys.exit(Exit.REFUSED)
