"""`check`, `bill` and `run`."""

from typing import Annotated

import typer

from pipeline.cli.common import Exit, WorkspaceOption, console, find_workspace, progress
from pipeline.cli.lake import print_ingest_report
from pipeline.cli.options import (
    CustomersOption,
    DryRunOption,
    IssueDateOption,
    MonthArgument,
    ThroughOption,
    months_from,
)
from pipeline.cli.outcomes import NOTHING_DUE, print_check, print_run
from pipeline.validate import worker

app = typer.Typer()


@app.command()
def check(
    context: typer.Context,
    month: MonthArgument,
    through: ThroughOption = None,
    customers: CustomersOption = None,
    data_docs: Annotated[
        bool, typer.Option("--data-docs", help="Also write GX Data Docs to reports/data-docs/.")
    ] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Validate a month: what would hold each bill, and what would release it."""
    months, found = months_from(month, through), find_workspace(context, workspace)
    worker.start()
    from pipeline.runs import billing

    site = found.reports / "data-docs" if data_docs else None
    with progress() as step:
        report = billing.check(found, months, only=customers, data_docs=site, progress=step)
    print_check(report)
    if site and report.outcomes:
        console().print(f"Data Docs: {site / 'index.html'}", soft_wrap=True)
    if report.held:
        raise typer.Exit(Exit.HELD)


@app.command()
def bill(
    context: typer.Context,
    month: MonthArgument,
    through: ThroughOption = None,
    customers: CustomersOption = None,
    issue_date: IssueDateOption = None,
    dry_run: DryRunOption = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Validate, compute and issue a month's bills."""
    months, found = months_from(month, through), find_workspace(context, workspace)
    worker.start()
    from pipeline.runs import billing

    with progress() as step:
        report = billing.bill(
            found, months, only=customers, issue_date=issue_date, dry_run=dry_run, progress=step
        )
    if not report.outcomes:
        console().print(NOTHING_DUE)
    print_run(report, dry_run=dry_run)
    if report.held:
        raise typer.Exit(Exit.HELD)


@app.command()
def run(
    context: typer.Context,
    month: MonthArgument,
    through: ThroughOption = None,
    customers: CustomersOption = None,
    issue_date: IssueDateOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Ingest the inbox, then bill. A refused file stops no bill whose readings are whole."""
    months_from(month, through)
    found = find_workspace(context, workspace)
    worker.start()
    from pipeline.runs.ingest import ingest

    with progress() as step:
        ingested = ingest(found, progress=step)
    print_ingest_report(ingested)
    try:
        bill(context, month, through, customers, issue_date, workspace=found.root)
    except typer.Exit:
        # A refused file is the likelier cause of a hold, so its status is the one given.
        if not ingested.refusals:
            raise
    if ingested.refusals:
        raise typer.Exit(Exit.REFUSED)
