"""`reconcile`: is the bill that I received right, and if not, why?"""

from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.text import Text

from pipeline.cli.common import Exit, WorkspaceOption, console, find_workspace, progress, warn
from pipeline.cli.options import month_option
from pipeline.cli.output import FormatOption, Output, OutputOption, exact_number, print_listing
from pipeline.periods import Month

if TYPE_CHECKING:
    from pipeline.reports.reconciliation.result import Reconciliation

app = typer.Typer()


def _dollars(text: str) -> Fraction:
    if (usd := exact_number(str(text).replace("$", ""))) is None or usd < 0:
        raise typer.BadParameter(f"'{text}' is not an amount. Write it like 25 or 0.50.")
    return usd


@app.command()
def reconcile(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The bill's lines, in CSV or Excel.")
    ],
    customer: Annotated[
        str | None, typer.Option(metavar="ID", help="Default: as the file says, or the only one.")
    ] = None,
    month: Annotated[Month | None, month_option("--month", "Default: as the file says.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Of a workbook.")] = None,
    tolerance_usd: Annotated[
        Fraction,
        typer.Option(
            "--tolerance",
            parser=_dollars,
            metavar="USD",
            help="A larger difference, apart from rounding, gives exit status 4.",
        ),
    ] = Fraction(1),
    evidence: Annotated[
        bool,
        typer.Option("--evidence", help="Write a workbook for a dispute to reports/evidence/."),
    ] = False,
    form: FormatOption = None,
    path: OutputOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Compare a bill that you received with your own meters and contract."""
    output, found = Output.of(form, path), find_workspace(context, workspace)
    if path and path.resolve() == file.resolve():
        raise typer.BadParameter("That is the received bill itself.", param_hint="--output")
    from pipeline.reports.reconciliation.result import as_table
    from pipeline.runs.scenarios import reconcile as runs

    with progress() as step:
        results = runs.reconcile(
            found,
            file,
            customer_id=customer,
            month=month,
            sheet=sheet,
            tolerance_usd=tolerance_usd,
            progress=step,
        )
    compared = [result for result in results if not result.is_held]
    for result in results:
        for finding in result.findings:
            bill = f"our {finding.bill.business_line} bill for {result.month}"
            warn("held" if finding.holds else "warning", f"{bill}: {finding.message}")
        for note in result.notes if not result.is_held else ():
            warn("note", note)
    for result in compared if output.is_table else ():
        _print_result(result)
    if compared and not output.is_table:
        output.write(as_table(compared), found)
    for result in compared if evidence else ():
        written = runs.write_evidence(found, result)
        console(stderr=not output.is_table).print(f"Evidence: {written}", soft_wrap=True)
    if len(compared) < len(results):
        raise typer.Exit(Exit.HELD)
    if not all(result.agrees for result in compared):
        raise typer.Exit(Exit.DIFFERS)


def _print_result(result: "Reconciliation") -> None:
    def say(text: str, style: str = "") -> None:
        console().print(Text(text, style=style), soft_wrap=True)

    say(f"{result.customer_name}, {result.month.name}: {result.where}\n", "bold")
    print_listing(result.listing())
    for heading, sentences in result.explanations():
        say(f"\n{heading}", "bold")
        say("\n".join(f"  {sentence}" for sentence in sentences))
    if rows := result.suggested_aliases():
        say("\nIf those are the same lines, add these rows to tables/line_aliases.csv:\n")
        say("\n".join(["name,charge,item,period", *rows]))
    say(f"\n{result.verdict}", "bold")
