"""Invoices, true-up statements and reports, written to `reports/`. The ledger is only read."""

from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

import polars as pl

from pipeline.errors import Refusal
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import BILLS, CHECKS, KEY, TRUE_UP_KEY, TRUE_UPS
from pipeline.periods import Month, fiscal_months
from pipeline.reports import Format, statement, true_ups
from pipeline.reports.arithmetic import document_workbook
from pipeline.reports.files import file_stem, save
from pipeline.reports.hourly import Hourly
from pipeline.reports.invoice import invoice
from pipeline.reports.listing import Document
from pipeline.reports.overview import report_page
from pipeline.reports.pages import document_page
from pipeline.reports.pdf import pdf
from pipeline.reports.statement import Row, Statement
from pipeline.reports.true_up_document import true_up_document
from pipeline.reports.true_ups import TrueUpStatement
from pipeline.runs.documents.hourly import hourly_data
from pipeline.runs.documents.report import as_issued, overview
from pipeline.runs.stages.plan import plan
from pipeline.workspace import Workspace

Progress = Callable[[str], None]
Only = Collection[str] | None


def write_month(
    workspace: Workspace, month: Month, only: Only = None, progress: Progress = lambda _: None
) -> list[Path]:
    """The month's invoices in every format, and then its report."""
    bills = current_bills(workspace, month, only)
    invoices = write_invoices(workspace, bills, progress=progress)
    return [*invoices, write_report(workspace, month, only, progress)]


def write_year(
    workspace: Workspace, fiscal_year: int, only: Only = None, progress: Progress = lambda _: None
) -> list[Path]:
    """The year's true-up statements in every format, and then its report."""
    issued = current_true_ups(workspace, fiscal_year, only)
    statements = write_statements(workspace, issued, progress=progress)
    return [*statements, write_report(workspace, fiscal_year, only, progress)]


def current_bills(workspace: Workspace, month: Month, only: Only = None) -> list[Statement]:
    ledger = Snapshot.of(workspace)
    bills = _of(ledger.current(BILLS, [month]), only).sort(KEY)
    return statement.statements_of(workspace, ledger, bills)


def current_true_ups(
    workspace: Workspace, fiscal_year: int, only: Only = None
) -> list[TrueUpStatement]:
    ledger = Snapshot.of(workspace)
    rows = _of(ledger.current_true_ups().filter(fiscal_year=fiscal_year), only)
    return true_ups.statements_of(ledger, fiscal_year, rows.sort(TRUE_UP_KEY))


def write_invoices(
    workspace: Workspace,
    bills: Sequence[Statement],
    formats: Collection[Format] = tuple(Format),
    progress: Progress = lambda _: None,
) -> list[Path]:
    """Each shows the hourly load that its own revision was billed on."""
    paths: list[Path] = []
    settings, done = workspace.settings(), 0
    all_ids = Snapshot.of(workspace).history(BILLS, {b.key.month for b in bills})["customer_id"]
    for planned, month, issued in as_issued(workspace, bills):
        progress(f"Reading the hourly load of {month}")
        keys = [one.key for one in issued if one.lines]
        hourly = hourly_data(planned, month, keys) if planned else {}
        for one in issued:
            progress(f"Writing invoice {(done := done + 1):,} of {len(bills):,}")
            hours = hourly.get(one.key, Hourly(is_lost=planned is None))
            document = invoice(one, hours, settings.in_month(month).issuer)
            stem = file_stem(one.key.customer_id, all_ids)
            name = f"{stem}-{month}-{one.key.business_line}-r{one.bill['revision']}"
            path = workspace.reports / "invoices" / str(month) / name
            paths += _write(path, formats, document, one.lines, hours)
    return paths


def write_statements(
    workspace: Workspace,
    issued: Sequence[TrueUpStatement],
    formats: Collection[Format] = tuple(Format),
    progress: Progress = lambda _: None,
) -> list[Path]:
    paths: list[Path] = []
    settings = workspace.settings()
    all_ids = Snapshot.of(workspace).history(TRUE_UPS)["customer_id"].unique()
    for done, one in enumerate(issued, 1):
        progress(f"Writing true-up statement {done:,} of {len(issued):,}")
        row, year = one.true_up, f"fy{one.true_up['fiscal_year']}"
        document = true_up_document(one, settings.in_month(Month.of(row["determined"])).issuer)
        name = f"{file_stem(row['customer_id'], all_ids)}-{year}-{row['kind']}-r{row['revision']}"
        paths += _write(workspace.reports / "true-ups" / year / name, formats, document, [row])
    return paths


def write_report(
    workspace: Workspace,
    period: Month | int,
    only: Only = None,
    progress: Progress = lambda _: None,
) -> Path:
    """Of a month or a fiscal year. One on some customers does not replace that on everyone."""
    if isinstance(period, Month):
        months, title, name = [period], period.name, str(period)
    else:
        months, title, name = fiscal_months(period), f"FY {period}", f"fy{period}"
    progress(f"Writing the report on {title}")
    planned = plan(workspace, months, only)
    if only is not None:
        name += f"-{file_stem(' '.join(sorted(set(only))), planned.inputs.customers)}"
    page = report_page(overview(planned, f"Billing report, {title}", progress))
    return save(workspace.reports / f"report-{name}.html", page)


def require_run(workspace: Workspace, period: Month | int) -> None:
    """Refuse a period in which no bill was issued or held."""
    months = [period] if isinstance(period, Month) else fiscal_months(period)
    if Snapshot.of(workspace).history(CHECKS, months).is_empty():
        through = f" --through {months[-1]}" * (len(months) > 1)
        where = period if isinstance(period, Month) else f"FY {period}"
        raise Refusal(where, "Nothing was billed.", f"Run `tierbill bill {months[0]}{through}`.")


def _of(rows: pl.DataFrame, only: Only) -> pl.DataFrame:
    return rows if only is None else rows.filter(pl.col("customer_id").is_in(list(only)))


def _write(
    path: Path,
    formats: Collection[Format],
    document: Document,
    lines: Sequence[Row],
    hourly: Hourly | None = None,
) -> Iterator[Path]:
    renderers: dict[Format, Callable[[], str | bytes]] = {
        Format.PDF: lambda: pdf(document),
        Format.HTML: lambda: document_page(document),
        Format.XLSX: lambda: document_workbook(document, lines, hourly),
    }
    for form in dict.fromkeys(formats):
        yield save(path.with_suffix(f".{form}"), renderers[form]())
