"""Bills as computed but not yet checked or numbered: what the compute stage hands to publish."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import Any

import polars as pl

from pipeline.charges.lines import Determinant, Line
from pipeline.charges.payment import due_date
from pipeline.charges.worksheet import Worksheet
from pipeline.database import read_parquet
from pipeline.errors import Refusal
from pipeline.findings import BillKey, Finding, Severity
from pipeline.ledger import Frames
from pipeline.ledger.details import DETAILS
from pipeline.ledger.tables import (
    BILLS,
    CHECKS,
    DETERMINANTS,
    FINDINGS,
    LINES,
    OF_A_REVISION,
    PLACES,
    bill_table,
    key_frame,
)
from pipeline.money import Exact, round_half_away
from pipeline.store import Table
from pipeline.validate import profile

PROFILE = Table("readings_profile", "readings_profile.parquet", profile.PROFILE)
# Which rows of the profile each bill depends on.
USES = bill_table(
    "uses", readings_month=pl.Date, series=pl.String, role=pl.String, schedule=pl.String
)
# CHECKS lists every bill that was looked at, and BILLS those that could be worked out.
TABLES = *OF_A_REVISION, *DETAILS, CHECKS, FINDINGS, PROFILE, USES
# The ledger's columns hold a little more, so that a total cannot overflow either.
_USD_DIGITS = 13
_FIGURE_DIGITS = 19
# A row takes ten times the memory as a dict that it does in a frame.
_MOST_ROWS_WAITING = 4096
_quoted = lru_cache(maxsize=4096)(json.dumps)
_UNNUMBERED = {"revision": None, "run": None}


class Drafts:
    def __init__(self) -> None:
        self._rows: dict[Table, list[Mapping[str, Any]]] = defaultdict(list)
        self._keys: dict[Table, list[BillKey]] = defaultdict(list)
        self._frames: dict[Table, list[pl.DataFrame]] = defaultdict(list)

    def add_rows(self, table: Table, key: BillKey, *rows: Mapping[str, Any]) -> None:
        waiting = self._rows[table]
        waiting += rows
        self._keys[table] += [key] * len(rows)
        if len(waiting) > _MOST_ROWS_WAITING:
            self._frames[table].append(self._take_rows(table))

    def add_frame(self, table: Table, frame: pl.DataFrame) -> None:
        fitted = frame.with_columns(**_UNNUMBERED).select(table.schema.names()).cast(table.schema)
        self._frames[table].append(fitted)

    def add_finding(self, finding: Finding) -> None:
        self.add_rows(FINDINGS, finding.bill, finding.columns)

    def add_bill(
        self,
        key: BillKey,
        sheet: Worksheet[Any],
        issue_date: date,
        estimated_kwh: Fraction,
        estimated_pct: Fraction,
    ) -> None:
        """Adds nothing if a figure is refused."""
        lines = [line_columns(key, line, sheet.rounded_usd(line)) for line in sheet.lines]
        determinants = [_determinant_columns(key, one) for one in sheet.determinants]
        for number, line in enumerate(lines, 1):
            line["line_no"] = number
        books = {sheet.book.id: sheet.book, **sheet.other_books}
        bill = {
            "customer_name": sheet.contract.name,
            "issue_date": issue_date,
            "due_date": due_date(issue_date, sheet.book.payment.due_days),
            "total": sum([line["amount"] for line in lines], Decimal(0)),
            "rate_book": ", ".join(books),
            "proposed_rates": any(book.proposed for book in books.values()),
            "estimated_kwh": round_half_away(estimated_kwh, PLACES),
            "estimated_pct": round_half_away(estimated_pct, PLACES),
            "peak_estimated": any(line["peak_estimated"] for line in lines),
        }
        self.add_rows(BILLS, key, bill)
        self.add_rows(LINES, key, *lines)
        self.add_rows(DETERMINANTS, key, *determinants)
        for notice in dict.fromkeys(sheet.notices):
            self.add_finding(Finding(key, Severity.WARNING, notice.rule, notice.message))

    def frames(self) -> Frames:
        return {
            table: pl.concat([*self._frames[table], self._take_rows(table)], rechunk=True)
            for table in TABLES
        }

    def _take_rows(self, table: Table) -> pl.DataFrame:
        keys = key_frame(self._keys.pop(table, [])).with_columns(**_UNNUMBERED)
        return table.frame(self._rows.pop(table, []), beside=keys)


def save(drafts: Frames, folder: Path) -> None:
    for table in TABLES:
        table.write(folder, drafts[table])


def load(folders: Iterable[Path]) -> Frames:
    """Several shards' drafts as one."""
    folders = list(folders)
    return {table: read_parquet(table, [f / table.file_name for f in folders]) for table in TABLES}


def line_columns(key: BillKey, line: Line, amount_usd: Exact) -> dict[str, Any]:
    terms = ", ".join([f"{_quoted(name)}: {_plain(value)}" for name, value in line.terms.items()])
    return {
        "schedule": line.schedule,
        "charge": line.charge,
        "item": line.item,
        "period": line.period,
        "description": line.description,
        "quantity": figure(key, line.charge, line.quantity),
        "unit": line.rate.unit.quantity_unit,
        "rate": figure(key, line.charge, line.rate.value),
        "rate_unit": line.rate.unit.label,
        "amount": figure(key, line.charge, amount_usd, 2, _USD_DIGITS),
        "citation": line.rate.citation,
        "terms": f"{{{terms}}}",
        "formula": line.formula,
        "note": line.note,
        "peak_hour_start": line.peak and line.peak.start,
        "peak_estimated": line.peak and line.peak.estimated,
    }


def _determinant_columns(key: BillKey, determinant: Determinant) -> dict[str, Any]:
    return {
        "name": determinant.name,
        "item": determinant.item,
        "period": determinant.period,
        "value": figure(key, determinant.name, determinant.value),
        "unit": determinant.unit,
        "exact_value": str(determinant.value),
    }


def figure(
    key: BillKey, name: str, value: Exact, places: int = PLACES, digits: int = _FIGURE_DIGITS
) -> Decimal:
    """A value as the ledger stores it."""
    rounded = round_half_away(value, places)
    if rounded.adjusted() >= digits:
        problem = f"{name} comes to {rounded:.3e}, which cannot be real."
        raise Refusal(key.customer_id, problem, "Check the units of its readings and terms.")
    return rounded


def _plain(value: Exact) -> str:
    return f"{round_half_away(value, PLACES):f}".rstrip("0").rstrip(".")
