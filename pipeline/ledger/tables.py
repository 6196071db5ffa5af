"""The ledger's tables. A run holds one file for each table that it adds rows to."""

from collections.abc import Sequence
from datetime import date

import polars as pl
from polars._typing import PolarsDataType

from pipeline.findings import BillKey
from pipeline.periods import Month
from pipeline.store import INSTANT, Table

PLACES = 9
QUANTITY = pl.Decimal(28, PLACES)
USD = pl.Decimal(18, 2)
_KEY_TYPES = {"customer_id": pl.String, "month": pl.Date, "business_line": pl.String}
KEY = list(_KEY_TYPES)
_FIRST_DATE = date(1970, 1, 1).toordinal()
LINE_ID = ["charge", "item", "period"]
TRUE_UP_KEY = ["customer_id", "fiscal_year", "kind"]
# A quantity at a rate, with what explains it.
_PRICED: dict[str, PolarsDataType] = {
    "description": pl.String,
    "quantity": QUANTITY,
    "unit": pl.String,
    "rate": QUANTITY,
    "rate_unit": pl.String,
    "amount": USD,
    "citation": pl.String,
    "terms": pl.String,
    "formula": pl.String,
    "note": pl.String,
}


def _run_table(name: str, /, **columns: PolarsDataType) -> Table:
    return Table(name, f"ledger/runs/*/{name}.parquet", pl.Schema(columns))


def bill_table(name: str, /, **columns: PolarsDataType) -> Table:
    """A table whose rows each belong to one bill."""
    return _run_table(name, **_KEY_TYPES, **columns)


def keys_of(frame: pl.DataFrame) -> list[BillKey]:
    months = {day: Month.of(day) for day in frame["month"].unique()}
    columns = (frame[name].to_list() for name in KEY)
    return [BillKey(months[day], one, line) for one, day, line in zip(*columns, strict=True)]


def key_frame(keys: Sequence[BillKey]) -> pl.DataFrame:
    # Polars takes numbers many times as fast as dates.
    days = [key.month.first_day.toordinal() - _FIRST_DATE for key in keys]
    columns = [key.customer_id for key in keys], days, [key.business_line for key in keys]
    return pl.DataFrame(dict(zip(KEY, columns, strict=True)), _KEY_TYPES)


def _true_up_table(name: str, /, **columns: PolarsDataType) -> Table:
    key = {"customer_id": pl.String, "fiscal_year": pl.Int32, "kind": pl.String}
    return _run_table(name, **key, revision=pl.Int32, **columns)


BILLS = bill_table(
    "bills",
    revision=pl.Int32,
    run=pl.Int32,
    customer_name=pl.String,
    issue_date=pl.Date,
    due_date=pl.Date,
    total=USD,
    rate_book=pl.String,
    proposed_rates=pl.Boolean,
    estimated_kwh=QUANTITY,
    estimated_pct=QUANTITY,
    peak_estimated=pl.Boolean,
)
LINES = bill_table(
    "lines",
    revision=pl.Int32,
    line_no=pl.Int32,
    schedule=pl.String,
    charge=pl.String,
    item=pl.String,
    period=pl.String,
    **_PRICED,
    peak_hour_start=INSTANT,
    peak_estimated=pl.Boolean,
)
DETERMINANTS = bill_table(
    "determinants",
    revision=pl.Int32,
    name=pl.String,
    item=pl.String,
    period=pl.String,
    value=QUANTITY,
    unit=pl.String,
    # As a fraction, for the true-ups: a third of a kWh has no decimal.
    exact_value=pl.String,
)
# Which batches gave a bill its readings.
SOURCES = bill_table(
    "sources", revision=pl.Int32, series=pl.String, batch=pl.Int32, readings=pl.Int64
)
ESTIMATES = bill_table(
    "estimates",
    revision=pl.Int32,
    series=pl.String,
    interval_start=INSTANT,
    minutes=pl.Int16,
    kw=pl.Decimal(18, 6),
    method=pl.String,
    measured_kw=pl.Decimal(18, 6),
    reason=pl.String,
)
ADJUSTMENTS = bill_table(
    "adjustments",
    revision=pl.Int32,
    charge=pl.String,
    item=pl.String,
    period=pl.String,
    description=pl.String,
    quantity_before=QUANTITY,
    quantity_now=QUANTITY,
    rate_before=QUANTITY,
    rate_now=QUANTITY,
    amount_before=USD,
    amount_now=USD,
    amount=USD,
    cause=pl.String,
    cause_detail=pl.String,
)
# A run's verdict on a bill; null where none is due. Its findings stand until the next verdict.
CHECKS = bill_table("checks", run=pl.Int32, held=pl.Boolean)
FINDINGS = bill_table(
    "findings",
    run=pl.Int32,
    series=pl.String,
    severity=pl.String,
    rule=pl.String,
    message=pl.String,
)

TRUE_UPS = _true_up_table(
    "true_ups",
    run=pl.Int32,
    determined=pl.Date,
    schedule=pl.String,
    **_PRICED,
)
TRUE_UP_STEPS = _true_up_table(
    "true_up_steps",
    step_no=pl.Int32,
    name=pl.String,
    item=pl.String,
    value=QUANTITY,
    unit=pl.String,
)
INSTALLMENTS = _true_up_table("true_up_installments", month=pl.Date, amount=USD)
# The last month that is closed from this run on, or null for none.
CLOSINGS = _run_table("closings", run=pl.Int32, closed_through=pl.Date, recorded_at=INSTANT)

# The tables that belong to one revision of a bill, and of a true-up.
OF_A_REVISION = BILLS, LINES, DETERMINANTS, SOURCES, ESTIMATES
OF_A_TRUE_UP = TRUE_UPS, TRUE_UP_STEPS, INSTALLMENTS
TABLES = *OF_A_REVISION, ADJUSTMENTS, CHECKS, FINDINGS, *OF_A_TRUE_UP, CLOSINGS
