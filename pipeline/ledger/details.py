"""Ledger tables of the intervals behind a line. A gauge fills them, through `details`."""

import polars as pl

from pipeline.ledger.tables import bill_table
from pipeline.store import INSTANT, Table

_FIGURE = pl.Decimal(18, 6)

# Energy is in kW-minutes and signed like the deviation, prices in $/MWh. The view multiplies.
IMBALANCE = bill_table(
    "imbalance_intervals",
    revision=pl.Int32,
    item=pl.String,
    interval_start=INSTANT,
    minutes=pl.Int16,
    scheduled_kw=_FIGURE,
    deviation=_FIGURE,
    band1=_FIGURE,
    band2=_FIGURE,
    in_account=pl.Boolean,
    persistent=pl.Boolean,
    waived_ppm=pl.Int32,
    index_price=_FIGURE,
    band2_price=_FIGURE,
    band3_price=_FIGURE,
    persistent_price=_FIGURE,
)
EXCESS = bill_table(
    "excess_intervals",
    revision=pl.Int32,
    charge=pl.String,
    item=pl.String,
    interval_start=INSTANT,
    minutes=pl.Int16,
    excess_kw=_FIGURE,
)

DETAILS: tuple[Table, ...] = IMBALANCE, EXCESS
