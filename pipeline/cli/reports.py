"""`invoice` and `report`, with `reconcile` and `what-if` mounted beside them."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli import reconcile, what_if
from pipeline.cli.common import Exit, WorkspaceOption, console, find_workspace, progress, warn
from pipeline.cli.options import CustomersOption, month_or_fiscal_year
from pipeline.errors import Refusal
from pipeline.periods import Month, fiscal_months
from pipeline.reports import Format

if TYPE_CHECKING:
    from pipeline.workspace import Workspace

app = typer.Typer()
app.add_typer(reconcile.app)
app.add_typer(what_if.app)

_MOST_PATHS_LISTED = 12


@app.command()
def invoice(
    context: typer.Context,
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="[CUSTOMER] MONTH",
            help="A contract's id, or everyone; then 2014-05, or fy2014 for true-up statements.",
        ),
    ],
    customers: CustomersOption = None,
    formats: Annotated[
        list[Format] | None,
        typer.Option("--format", case_sensitive=False, help="Repeatable. Default: all three."),
    ] = None,
    revision: Annotated[
        int | None, typer.Option(metavar="N", help="An earlier revision of one customer's.")
    ] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Write invoices or true-up statements to reports/, as PDF, HTML and Excel."""
    period, named = month_or_fiscal_year(words[-1]), [*words[:-1], *(customers or ())]
    if revision is not None and len(named) != 1:
        raise typer.BadParameter("Name one customer with it.", param_hint="--revision")
    found, named = find_workspace(context, workspace), list(dict.fromkeys(named))
    from pipeline.reports.statement import statements
    from pipeline.reports.true_ups import true_up_statements
    from pipeline.runs.documents import writing

    formats = formats or list(Format)
    with progress() as step:
        if isinstance(period, Month):
            writing.require_run(found, period)
            bills = [bill for one in named for bill in statements(found, one, period, revision)]
            bills = bills or writing.current_bills(found, period)
            paths = writing.write_invoices(found, bills, formats, step)
        else:
            issued = [
                s for one in named for s in true_up_statements(found, one, period, None, revision)
            ]
            issued = issued or writing.current_true_ups(found, period)
            paths = writing.write_statements(found, issued, formats, step)
    _print_paths(paths)
    if _warn_of_holds(found, period, named):
        raise typer.Exit(Exit.HELD)
    if not paths:
        verb = "bill" if isinstance(period, Month) else "true-up"
        raise Refusal(words[-1], f"No {verb} was issued.", f"Run `tierbill {verb} {period}`.")


@app.command()
def report(
    context: typer.Context,
    when: Annotated[str, typer.Argument(metavar="MONTH", help="Like 2014-05, or fy2014.")],
    customers: CustomersOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Write one offline page on a month or a fiscal year, for whoever signs it off."""
    period, found = month_or_fiscal_year(when), find_workspace(context, workspace)
    from pipeline.runs.documents import writing

    writing.require_run(found, period)
    with progress() as step:
        path = writing.write_report(found, period, customers, step)
    _print_paths([path])


def _print_paths(paths: Sequence[Path]) -> None:
    if len(paths) > _MOST_PATHS_LISTED and console().is_terminal:
        console().print(f"{len(paths):,} files in {paths[0].parent}", soft_wrap=True)
        return
    for path in paths:
        console().print(str(path), soft_wrap=True)


def _warn_of_holds(workspace: "Workspace", period: Month | int, named: Sequence[str]) -> bool:
    from pipeline.findings import TRUE_UP
    from pipeline.ledger.snapshot import Snapshot

    month = period if isinstance(period, Month) else fiscal_months(period)[-1]
    findings = Snapshot.of(workspace).verdicts([month])[1].filter(severity="error")
    holds = [
        (one["customer_id"], one["business_line"], one["message"])
        for one in findings.iter_rows(named=True)
        if (one["business_line"] == TRUE_UP) != isinstance(period, Month)
        and (not named or one["customer_id"] in named)
    ]
    for customer_id, business_line, message in holds:
        warn("held", f"{customer_id}, {business_line.replace('_', '-')}: {message}", "red")
    return bool(holds)
