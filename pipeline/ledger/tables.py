"""The ledger's tables. Each run that changed something holds one file of each."""

import polars as pl
from polars._typing import PolarsDataType

from pipeline.store import INSTANT, Table

PLACES = 9
QUANTITY = pl.Decimal(28, PLACES)
USD = pl.Decimal(18, 2)
KEY = ["customer_id", "month", "business_line"]


def bill_table(name: str, /, **columns: PolarsDataType) -> Table:
    """A table of a run whose rows each belong to one bill."""
    key = {"customer_id": pl.String, "month": pl.Date, "business_line": pl.String}
    schema = pl.Schema({**key, **columns})
    return Table(name, f"ledger/runs/*/{name}.parquet", schema)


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
    description=pl.String,
    quantity=QUANTITY,
    unit=pl.String,
    rate=QUANTITY,
    rate_unit=pl.String,
    amount=USD,
    citation=pl.String,
    terms=pl.String,
    formula=pl.String,
    note=pl.String,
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

# The tables that belong to one revision of a bill.
OF_A_REVISION = BILLS, LINES, DETERMINANTS, SOURCES, ESTIMATES
TABLES = *OF_A_REVISION, CHECKS, FINDINGS
