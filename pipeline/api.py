"""The public Python API. It does what the commands do, and answers in data frames."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypeAlias

import polars as pl
import pyarrow as pa

from pipeline import workspace as folders
from pipeline.errors import Refusal
from pipeline.ledger.tables import FINDINGS, KEY, TRUE_UP_KEY, TRUE_UPS, USD
from pipeline.periods import Month
from pipeline.runs import billing, year_end
from pipeline.runs.ingest import ingest
from pipeline.runs.query import Parameters, query
from pipeline.runs.stages.outcomes import RunReport
from pipeline.settings.sources import ReadOptions

PathLike: TypeAlias = str | os.PathLike[str]
_COUNTS = "new", "corrected", "unchanged", "missing"
_INGESTED = {
    "file": pl.String,
    "status": pl.String,
    "batch": pl.Int32,
    **dict.fromkeys(_COUNTS, pl.Int64),
}
_VERDICT = {"status": pl.String(), "revision": pl.Int32()}
_BILLS = (
    {name: FINDINGS.schema[name] for name in KEY} | _VERDICT | {"total": USD, "amount_due": USD}
)
_TRUE_UPS = {name: TRUE_UPS.schema[name] for name in TRUE_UP_KEY} | _VERDICT | {"amount": USD}


@dataclass(frozen=True)
class Result:
    """What a run did. A held bill is a row of `bills`, not an exception."""

    bills: pl.DataFrame
    lines: pl.DataFrame
    adjustments: pl.DataFrame
    true_ups: pl.DataFrame
    findings: pl.DataFrame
    warnings: list[str]
    held: bool


class Workspace:
    """Get one from `open_workspace`. Input that tierbill will not act on raises `Refusal`."""

    def __init__(self, path: PathLike | None = None) -> None:
        self._workspace = folders.Workspace.find(path)

    @property
    def path(self) -> Path:
        return self._workspace.root

    def ingest(self, *files: PathLike, dry_run: bool = False, **options: Any) -> pl.DataFrame:
        """Read files, or else the inbox. Options are the command's flags, like `time_column=`.

        If a file is refused, the others are ingested before the refusal is raised.
        """
        paths = [Path(file) for file in files]
        report = ingest(self._workspace, paths, ReadOptions(**options), dry_run=dry_run)
        if report.refusals:
            first, *others = report.refusals
            raise Refusal(first.where, first.problem, "\n".join([first.remedy, *map(str, others)]))
        rows = [
            (str(file.path), file.status.value, file.batch, *counts)
            for file in report.files
            for counts in [[sum(getattr(one, name) for one in file.series) for name in _COUNTS]]
        ]
        return pl.DataFrame(rows, _INGESTED, orient="row")

    def bill(
        self,
        month: str | date,
        *,
        through: str | date | None = None,
        customers: Sequence[str] | None = None,
        issue_date: str | date | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Validate, compute and issue the bills of a month like "2014-05"."""
        months = _month(month).through(_month(through or month))
        if not months:
            raise Refusal("through", f"{through} is before {month}.", "Swap them.")
        only, day = _ids(customers), _day(issue_date)
        return _result(
            billing.bill(self._workspace, months, only=only, issue_date=day, dry_run=dry_run)
        )

    def rebill(
        self,
        since: str | date | None = None,
        *,
        customers: Sequence[str] | None = None,
        issue_date: str | date | None = None,
        dry_run: bool = False,
    ) -> Result:
        """Revise the issued bills and true-ups that would now differ."""
        first, only, day = _month(since) if since else None, _ids(customers), _day(issue_date)
        return _result(
            billing.rebill(self._workspace, first, only=only, issue_date=day, dry_run=dry_run)
        )

    def true_up(
        self,
        fiscal_year: int,
        determined: str | date,
        *,
        customers: Sequence[str] | None = None,
        dry_run: bool = False,
    ) -> Result:
        """True up a fiscal year from its twelve current bills."""
        month, only = _month(determined), _ids(customers)
        return _result(
            year_end.true_up(self._workspace, fiscal_year, month, only=only, dry_run=dry_run)
        )

    def sql(self, text: str, parameters: Parameters = None) -> pl.DataFrame:
        """Query the views, with `?` or `$name` for parameters. Decimals stay decimals."""
        return pl.DataFrame(self.sql_arrow(text, parameters))

    def sql_arrow(self, text: str, parameters: Parameters = None) -> pa.Table:
        return query(self._workspace, text, parameters)


def open_workspace(path: PathLike | None = None) -> Workspace:
    """The workspace at `path`, else at $TIERBILL_WORKSPACE, else the current directory."""
    return Workspace(path)


def _month(month: str | date) -> Month:
    try:
        return Month(month.year, month.month) if isinstance(month, date) else Month.parse(month)
    except ValueError as error:
        raise Refusal("month", str(error)) from None


def _day(day: str | date | None) -> date | None:
    try:
        return None if day is None else date.fromisoformat(str(day)[:10])
    except ValueError:
        raise Refusal(
            "issue_date", f"'{day}' is not a date.", "Write it like 2014-06-05."
        ) from None


def _ids(customers: Sequence[str] | None) -> Sequence[str] | None:
    return [customers] if isinstance(customers, str) else customers


def _result(report: RunReport) -> Result:
    bills = [
        (*one.bill.columns.values(), one.status.value, one.revision, one.total_usd, one.due_usd)
        for one in report.outcomes
    ]
    true_ups = [
        (one.customer_id, one.fiscal_year, one.kind, one.status.value, one.revision, one.amount_usd)
        for one in report.true_ups
    ]
    findings = (finding.columns | {"run": None} for finding in report.findings)
    return Result(
        pl.DataFrame(bills, _BILLS, orient="row"),
        report.lines.drop("revision"),
        report.adjustments,
        pl.DataFrame(true_ups, _TRUE_UPS, orient="row"),
        FINDINGS.frame(findings).drop("run"),
        list(report.warnings),
        report.held,
    )
