"""`ingest`, `batches` and `withdraw`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.table import Table

from pipeline.cli.common import Exit, WorkspaceOption, console, find_workspace, progress, warn
from pipeline.errors import Refusal

if TYPE_CHECKING:
    from pipeline.ingest.report import FileReport, IngestReport, SeriesReport

app = typer.Typer()

_MOST_SERIES_LISTED = 40


def _flag(metavar: str, meaning: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=meaning, show_default=False)


@app.command()
def ingest(
    context: typer.Context,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Files or folders. Default: the inbox."),
    ] = None,
    source: Annotated[
        str | None, _flag("NAME", "A [sources] profile, or bpa-5min, eia-930 or eia-930-raw.")
    ] = None,
    series: Annotated[
        str | None, _flag("ID", "The series of every reading. May hold {file} or {sheet}.")
    ] = None,
    series_column: Annotated[
        str | None, _flag("COLUMN", "The column that names the series.")
    ] = None,
    time_column: Annotated[
        str | None, _flag("COLUMN", "The column of stamps, times or hours.")
    ] = None,
    date_column: Annotated[str | None, _flag("COLUMN", "The column of dates, if apart.")] = None,
    value_column: Annotated[
        str | None, _flag("COLUMN", "The column of values: its name, or a part that fits only it.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        _flag("SERIES=COLUMN", "Read a column as a series. Repeatable.", "--column", "--columns"),
    ] = None,
    unit: Annotated[
        str | None, _flag("UNIT", "kwh, mwh, wh, kw, mw, w or usd_per_mwh.", "--unit")
    ] = None,
    stamp: Annotated[
        str | None, _flag("start|end", "Which end of its interval a time marks.")
    ] = None,
    minutes: Annotated[str | None, _flag("N", "The intervals' length.")] = None,
    timezone: Annotated[
        str | None, _flag("ZONE", "Of stamps without an offset. Default: Pacific prevailing time.")
    ] = None,
    date_format: Annotated[
        str | None, _flag("FORMAT", "Like %d/%m/%Y. %s is Unix seconds.")
    ] = None,
    hour_numbers: Annotated[
        str | None, _flag("counted|clock", "How hours are numbered when the clock changes.")
    ] = None,
    decimal: Annotated[str | None, _flag("point|comma", "The decimal mark.")] = None,
    where: Annotated[
        list[str] | None, _flag("COLUMN=VALUE", "Read only these rows. Repeatable.")
    ] = None,
    sheet: Annotated[str | None, _flag("NAME", "Read only this sheet of a workbook.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how each file is understood, and store nothing.")
    ] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Read interval files into the lake."""
    from pipeline.settings.sources import ReadOptions

    try:
        options = ReadOptions(**{name: context.params[name] for name in ReadOptions.model_fields})
    except Refusal as refusal:
        raise typer.BadParameter(refusal.problem, param_hint=refusal.where) from None
    found = find_workspace(context, workspace)

    from pipeline.runs.ingest import ingest as ingest_files

    with progress() as step:
        report = ingest_files(found, files or (), options, dry_run=dry_run, progress=step)
    print_ingest_report(report)
    if report.refusals:
        raise typer.Exit(Exit.REFUSED)


@app.command()
def batches(context: typer.Context, workspace: WorkspaceOption = None) -> None:
    """List the files that were ingested."""
    from pipeline.ingest.listing import list_batches
    from pipeline.periods import pacific_stamp

    listed = list_batches(find_workspace(context, workspace))
    if not listed:
        console().print("No batches yet. Add one with `tierbill ingest FILE`.")
        return
    table = _table("batch>", "file", "series", "readings>", "from", "to", "ingested", "status")
    for batch in listed:
        status = "withdrawn" if batch.withdrawn_at else "in effect"
        table.add_row(
            str(batch.batch),
            batch.file,
            ", ".join(batch.series) if len(batch.series) <= 3 else f"{len(batch.series):,} series",
            f"{batch.readings:,}",
            *map(pacific_stamp, (batch.first_start, batch.last_stop, batch.ingested_at)),
            f"{status}: {batch.reason}" if batch.reason else status,
        )
    console().print(table)


@app.command()
def withdraw(
    context: typer.Context,
    batch: Annotated[int, typer.Argument(help="Its number, from `tierbill batches`.")],
    reason: Annotated[str | None, _flag("TEXT", "Why, for the record.")] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Take a batch out of effect. It stays stored, and what it corrected is current again."""
    from pipeline.runs.ingest import withdraw as withdraw_batch

    if withdraw_batch(find_workspace(context, workspace), batch, reason):
        console().print(f"Withdrew batch {batch}. Bills that used it change when billed again.")
    else:
        console().print(f"Batch {batch} was already withdrawn.")


def print_ingest_report(report: "IngestReport") -> None:
    """Results on standard output; notes and refusals on standard error."""
    from pipeline.ingest.report import Status

    out = console()
    if not report.files:
        out.print("No files to ingest. Name some, or put them in the workspace's inbox/.")
    known = [file for file in report.files if file.status is Status.ALREADY_INGESTED]
    if len(known) > 3:
        out.print(f"{len(known):,} files were already ingested.")
    for file in report.files:
        if file.refusal:
            warn("error", file.refusal, "red")
        elif len(known) <= 3 or file.status is not Status.ALREADY_INGESTED:
            _print_file(file)
    if report.refusals and len(report.files) > 1:
        warn("error", f"{len(report.refusals)} of {len(report.files)} files refused.", "red")


def _print_file(file: "FileReport") -> None:
    from pipeline.ingest.report import Status

    outcomes = {
        Status.INGESTED: f"ingested as batch {file.batch}.",
        Status.DRY_RUN: "dry run, nothing stored.",
        Status.ALREADY_INGESTED: f"already ingested as batch {file.batch}; nothing changed.",
        Status.WITHDRAWN: f"skipped, because its batch {file.batch} was withdrawn. "
        "To bring it back, name it: `tierbill ingest FILE`.",
    }
    out = console()
    out.print(f"{file.path.name}: {outcomes[file.status]}", soft_wrap=True)
    if file.status is Status.DRY_RUN:
        for line in file.understood:
            out.print(f"  {line}", soft_wrap=True)
    if file.series:
        out.print(_series_table(file.series))
    for note in file.notes:
        warn("note", f"{file.path.name}: {note}")


def _series_table(reports: "list[SeriesReport]") -> Table:
    from pipeline.periods import pacific_stamp

    counts = "new", "corrected", "unchanged", "missing"
    table = _table("series", "from", "to", "minutes>", *(f"{count}>" for count in counts), "gaps>")
    for report in reports[:_MOST_SERIES_LISTED]:
        lengths = dict.fromkeys(filter(None, (report.shortest_minutes, report.longest_minutes)))
        table.add_row(
            report.series,
            *(pacific_stamp(at) if at else "" for at in (report.first_start, report.last_stop)),
            "–".join(map(str, lengths)),
            *(f"{getattr(report, count):,}" for count in counts),
            _hours(report.gap_minutes),
        )
    if len(reports) > _MOST_SERIES_LISTED:
        totals = (f"{sum(getattr(report, count) for report in reports):,}" for count in counts)
        gaps = _hours(sum(report.gap_minutes for report in reports))
        table.add_row("…")
        table.add_row(f"all {len(reports):,} series", "", "", "", *totals, gaps)
    return table


def _hours(minutes: int) -> str:
    return f"{minutes // 60:,}:{minutes % 60:02}"


def _table(*headings: str) -> Table:
    """A heading that ends in > is of a column of numbers."""
    table = Table(box=None, header_style="bold")
    for heading in headings:
        numeric = heading.endswith(">")
        table.add_column(
            heading.rstrip(">"), justify="right" if numeric else "left", overflow="fold"
        )
    return table
