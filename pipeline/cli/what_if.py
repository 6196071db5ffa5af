"""`what-if`: months priced under other terms, load or rates."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.common import Exit, WorkspaceOption, console, find_workspace, progress, warn
from pipeline.cli.options import CustomersOption, ThroughOption, month_or_fiscal_year, months_from
from pipeline.cli.output import FormatOption, Output, OutputOption, exact_number, print_listing
from pipeline.errors import Refusal
from pipeline.periods import Month, fiscal_months

app = typer.Typer()

_LARGEST_FACTOR = 100


def _factor(text: str) -> Fraction:
    """A percentage needs its sign, for 5% could as well mean a twentieth of the load."""
    text = str(text).strip()
    factor = exact_number(text.removesuffix("%"))
    if factor is not None and text.endswith("%"):
        factor = 1 + factor / 100 if text[0] in "+-" else None
    if factor is None or not 0 <= factor <= _LARGEST_FACTOR:
        raise typer.BadParameter(f"'{text}' is not a factor. Write it like 1.05, +5% or -10%.")
    return factor


@app.command("what-if")
def what_if(
    context: typer.Context,
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="[CUSTOMER] MONTH", help="A contract's id, or everyone; then 2014-05 or fy2014."
        ),
    ],
    through: ThroughOption = None,
    customers: CustomersOption = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Like pf.toca_pct=0.8. Repeatable."),
    ] = None,
    terms: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Changes in TOML, laid out like a contract.")
    ] = None,
    removed: Annotated[
        list[str] | None,
        typer.Option("--without", metavar="KEY", help="Leave out a key or a table. Repeatable."),
    ] = None,
    load_factor: Annotated[
        Fraction,
        typer.Option("--scale-load", parser=_factor, metavar="FACTOR", help="Like 1.05 or +5%."),
    ] = Fraction(1),
    rates: Annotated[
        list[str] | None,
        typer.Option(metavar="BOOK", help="A rate book's id or file, whatever its dates."),
    ] = None,
    marginal: Annotated[
        bool, typer.Option("--marginal", help="The cost of one more kW at the peak, or kWh.")
    ] = False,
    form: FormatOption = None,
    path: OutputOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Price months under other terms, load or rates, beside the actual bills. Stores nothing."""
    months, only = _months(words[-1], through), [*words[:-1], *(customers or ())]
    output, found = Output.of(form, path), find_workspace(context, workspace)
    from pipeline.reports import scenarios
    from pipeline.runs.scenarios import what_if as runs

    scenario = runs.Scenario(
        tuple(assignments or ()), terms, tuple(removed or ()), load_factor, tuple(rates or ())
    )
    has_changes = scenario != runs.Scenario()
    marginal = marginal or not has_changes
    with progress() as step:
        result = runs.what_if(
            found, months, scenario, only=only or None, marginal=marginal, progress=step
        )
    for warning in result.warnings:
        warn("warning", warning)
    for finding in result.holds:
        bill = finding.bill
        warn("held", f"{bill.customer_id}, {bill.business_line}, {bill.month}: {finding.message}")
    if result.bills.is_empty() and not result.holds:
        problem = "No contract has a service in force then."
        raise Refusal(words[-1], problem, "Check the months, and the services' starts and ends.")
    if not output.is_table:
        rows = scenarios.marginal_table(result.marginal) if marginal else result.lines.to_arrow()
        output.write(rows, found)
    else:
        listings = scenarios.compared(result.bills, result.lines) if has_changes else []
        listings += [scenarios.marginal_listing(result.marginal)] * marginal
        for number, listing in enumerate(one for one in listings if one.entries):
            console().print("\n" * bool(number), end="")
            print_listing(listing)
    if result.holds:
        raise typer.Exit(Exit.HELD)


def _months(text: str, through: Month | None) -> Sequence[Month]:
    period = month_or_fiscal_year(text)
    if isinstance(period, Month):
        return months_from(period, through)
    year = fiscal_months(period)
    return months_from(year[0], through or year[-1])
