"""`rebill`, `true-up` and its template, `close`, `reopen` and `verify`."""

from typing import Annotated

import typer

from pipeline.cli.common import Exit, WorkspaceOption, console, find_workspace, progress, warn
from pipeline.cli.options import (
    CustomersOption,
    DryRunOption,
    IssueDateOption,
    MonthArgument,
    fiscal_year,
    month_option,
)
from pipeline.cli.outcomes import print_run
from pipeline.errors import Refusal
from pipeline.periods import Month
from pipeline.validate import worker

app = typer.Typer()

FiscalYearArgument = Annotated[
    int, typer.Argument(parser=fiscal_year, metavar="FY", help="Like 2014.")
]


@app.command()
def rebill(
    context: typer.Context,
    since: Annotated[Month | None, month_option("--from", "Leave earlier months alone.")] = None,
    customers: CustomersOption = None,
    issue_date: IssueDateOption = None,
    dry_run: DryRunOption = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Revise the issued bills and true-ups that would now come out differently."""
    found = find_workspace(context, workspace)
    worker.start()
    from pipeline.runs import billing

    with progress() as step:
        report = billing.rebill(
            found, since, only=customers, issue_date=issue_date, dry_run=dry_run, progress=step
        )
    print_run(report, dry_run=dry_run, only_changes=True)
    if report.held:
        raise typer.Exit(Exit.HELD)


@app.command()
def true_up(
    context: typer.Context,
    year: FiscalYearArgument,
    determined: Annotated[Month, month_option("--determined", "Installments start after it.")],
    customers: CustomersOption = None,
    dry_run: DryRunOption = False,
    workspace: WorkspaceOption = None,
) -> None:
    """True up a fiscal year from its twelve current bills."""
    found = find_workspace(context, workspace)
    from pipeline.runs import year_end

    report = year_end.true_up(found, year, determined, only=customers, dry_run=dry_run)
    if not report.true_ups:
        console().print(f"No customer takes a service that is trued up for FY {year}.")
    print_run(report, dry_run=dry_run)
    if report.held:
        raise typer.Exit(Exit.HELD)


@app.command()
def slice_template(
    context: typer.Context, year: FiscalYearArgument, workspace: WorkspaceOption = None
) -> None:
    """Start the table of audited amounts for the Slice True-Up."""
    found = find_workspace(context, workspace)
    from pipeline.runs.slice_template import write_template

    path = write_template(found, year)
    also = "" if path.parent.name == "tables" else ", and add the rows to tables/slice_actuals"
    console().print(f"Wrote {path}. Fill in actual_thousand_usd{also}.", soft_wrap=True)


@app.command()
def close(context: typer.Context, month: MonthArgument, workspace: WorkspaceOption = None) -> None:
    """Lock every month up to this one against revision."""
    from pipeline.runs import closing

    _print_closed(*closing.close(find_workspace(context, workspace), month))


@app.command()
def reopen(context: typer.Context, month: MonthArgument, workspace: WorkspaceOption = None) -> None:
    """Unlock every month from this one on."""
    from pipeline.runs import closing

    _print_closed(*closing.reopen(find_workspace(context, workspace), month))


@app.command()
def verify(
    context: typer.Context,
    customers: CustomersOption = None,
    month: Annotated[Month | None, month_option("--month", "Only this month's bills.")] = None,
    revision: Annotated[int | None, typer.Option(metavar="N", help="Only this revision.")] = None,
    files_only: Annotated[
        bool, typer.Option("--files-only", help="Check the hashes, and work nothing out.")
    ] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Check the stored files' hashes, and work out past revisions again from their saved inputs."""
    found = find_workspace(context, workspace)
    from pipeline.runs.verify import Scope, verify

    scope = Scope(customers, month, revision)
    with progress() as step:
        verdict = verify(found, None if files_only else scope, step)
    for fault in verdict.faults:
        warn("error", fault, "red")
    if verdict.faults:
        raise typer.Exit(Exit.REFUSED)
    if scope != Scope() and not (files_only or verdict.bills or verdict.true_ups):
        raise Refusal("verify", "No stored revision fits these options.", "See `bill_history`.")
    console().print(f"Files that match their hashes: {verdict.files:,}.")
    if not files_only:
        again = f"{verdict.bills:,} of bills, {verdict.true_ups:,} of true-ups"
        console().print(f"Revisions that follow from their saved inputs: {again}.")


def _print_closed(last: Month | None, moved: bool) -> None:
    state = f"Months through {last} are closed." if last else "No month is closed."
    console().print(state if moved else f"{state} Nothing changed.")
