"""`demo` and `init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.common import Exit, WorkspaceOption, console, print_table, progress
from pipeline.cli.explain import print_heading, print_lines
from pipeline.cli.outcomes import print_findings, print_run
from pipeline.money import format_usd
from pipeline.validate import worker

app = typer.Typer()


@app.command()
def demo(
    context: typer.Context,
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="A new folder. Default: tierbill-demo.")
    ] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Build a sample workspace of synthetic utilities, and bill it."""
    worker.start()
    from pipeline import demo as sample
    from pipeline.assets import sql
    from pipeline.reports.statement import statements
    from pipeline.runs.query import query

    folder = folder or workspace or context.obj or Path("tierbill-demo")
    with progress() as step:
        built = sample.build(folder, step)
    if held := [finding for run in built.runs for finding in run.findings if finding.holds]:
        print_findings(held, console(stderr=True))
        raise typer.Exit(Exit.HELD)
    for statement in statements(built.workspace, sample.CUSTOMER, sample.MONTH):
        print_heading(statement)
        print_lines(statement)
    rows = [
        (row["customer_name"], row["business_line"], str(row["bills"]), format_usd(row["total"]))
        for row in query(built.workspace, sql("reports/customers")).to_pylist()
    ]
    print_table(("customer", "service", "bills>", "billed>"), rows)
    if built.correction.run:
        console().print(
            "\nThen four corrected hours arrived, and `tierbill rebill` revised these:\n"
        )
        print_run(built.correction, dry_run=False, only_changes=True)
    bill = f"{sample.CUSTOMER} {sample.MONTH}"
    console().print(
        f"""
The customers and their loads are synthetic. The rates are BPA's; tierbill is not. Try:

  cd {shlex.quote(str(folder))}
  tierbill explain {bill} demand
  tierbill explain {sample.CUSTOMER} fy{sample.FISCAL_YEAR}
  tierbill invoice {bill}
  tierbill report {sample.MONTH}
  tierbill sql "select charge, sum(amount) from bill_lines group by all order by 2 desc"
""",
        soft_wrap=True,
    )


@app.command()
def init(
    context: typer.Context,
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Default: the workspace's usual place.")
    ] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Start an empty workspace, with commented templates."""
    from pipeline.runs import start
    from pipeline.workspace import root_of

    root = start.init(root_of(folder or workspace or context.obj)).root
    console().print(
        f"""Started a workspace in {root}. Next, in that folder:

  1. Save a copy of contracts/example.toml.example as contracts/<id>.toml, and fill it in.
  2. Put meter files in inbox/. `tierbill ingest --dry-run` shows how they are read.
  3. `tierbill run 2014-01` ingests them and bills that month.""",
        soft_wrap=True,
    )
