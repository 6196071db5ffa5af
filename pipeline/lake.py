"""The lake: every reading ever ingested, in batches that are withdrawn but never removed.

lake/batches/000001/manifest.json
                    batch.parquet
                    spans.parquet
                    month=2014-05/readings.parquet
lake/withdrawals/000001/withdrawal.parquet
"""

import os
from collections.abc import Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import polars as pl

from pipeline.assets import sql
from pipeline.database import Connection, attach
from pipeline.errors import Refusal
from pipeline.periods import Month
from pipeline.store import INSTANT, Entry, Log, Table, now, writing
from pipeline.workspace import Workspace

KW = "kw"
USD_PER_MWH = "usd_per_mwh"
VALUE = pl.Decimal(18, 6)
# Readings are written and read so many at a time, as DuckDB would choose.
ROWS_IN_A_GROUP = 122_880

# An interval starts on a multiple of its length, and those of a batch never overlap.
# A file has each series' rows together, in time order.
READINGS = Table(
    "readings",
    "lake/batches/*/month=*/readings.parquet",
    pl.Schema(
        {
            "series": pl.String(),
            "interval_start": INSTANT,
            "minutes": pl.Int16(),
            "value": VALUE,
            "unit": pl.String(),
            "batch": pl.Int32(),
        }
    ),
)
# What a batch holds of one series in one month. It finds corrections without a scan.
SPANS = Table(
    "spans",
    "lake/batches/*/spans.parquet",
    pl.Schema(
        {
            "batch": pl.Int32(),
            "series": pl.String(),
            "month": pl.Date(),
            "unit": pl.String(),
            "first_start": INSTANT,
            "last_stop": INSTANT,
            "shortest_minutes": pl.Int16(),
            "longest_minutes": pl.Int16(),
            "readings": pl.Int64(),
            "total_minutes": pl.Int64(),
            "value_minutes": pl.Decimal(38, 6),
        }
    ),
)
BATCHES = Table(
    "batches",
    "lake/batches/*/batch.parquet",
    pl.Schema(
        {
            "batch": pl.Int32(),
            "file": pl.String(),
            "file_sha256": pl.String(),
            "options": pl.String(),
            "ingested_at": INSTANT,
        }
    ),
)
WITHDRAWALS = Table(
    "withdrawals",
    "lake/withdrawals/*/withdrawal.parquet",
    pl.Schema({"batch": pl.Int32(), "withdrawn_at": INSTANT, "reason": pl.String()}),
)
TABLES = READINGS, SPANS, BATCHES, WITHDRAWALS


@dataclass(frozen=True)
class Lake:
    workspace: Workspace

    @property
    def batches(self) -> Log:
        """A batch's manifest repeats `file`, `file_sha256` and `options` from its table."""
        return Log(self.workspace, self.workspace.lake / "batches")

    @property
    def withdrawals(self) -> Log:
        return Log(self.workspace, self.workspace.lake / "withdrawals")

    def in_effect(self) -> list[Entry]:
        withdrawn = {entry.manifest["batch"] for entry in self.withdrawals.entries()}
        return [entry for entry in self.batches.entries() if entry.number not in withdrawn]

    def withdraw(self, batch: int, reason: str | None = None) -> bool:
        """Take a batch out of effect. False if it already was."""
        if batch not in self.batches.numbers():
            raise Refusal(f"batch {batch}", "There is no such batch.", "See `tierbill batches`.")
        with writing(self.workspace) as staged:
            if batch not in {entry.number for entry in self.in_effect()}:
                return False
            row = {"batch": batch, "withdrawn_at": now(), "reason": reason}
            WITHDRAWALS.write(staged, WITHDRAWALS.frame([row]))
            self.withdrawals.commit(staged, self.withdrawals.next_number(), {"batch": batch})
        return True


def readings_path(batch_folder: Path, month: Month) -> Path:
    return batch_folder / f"month={month}" / READINGS.file_name


def month_paths(batch: Entry, months: Iterable[Month]) -> list[Path]:
    names = (f"month={month}/{READINGS.file_name}" for month in months)
    return [batch.folder / name for name in names if name in batch.manifest["sha256"]]


def attach_spans(
    connection: Connection, batches: Iterable[Entry], months: Collection[Month]
) -> None:
    """Define `stored.spans` over those of these batches that have any of these months."""
    holding = (batch for batch in batches if month_paths(batch, months))
    attach(connection, SPANS, [p for batch in holding for p in batch.checked(batch.paths(SPANS))])


def attach_readings(
    connection: Connection, batches: Collection[Entry], months: Collection[Month]
) -> None:
    """Define `readings` over these batches alone, opening only these months' files."""
    holding = [(batch, paths) for batch in batches if (paths := month_paths(batch, months))]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        paths = list(chain(*pool.map(lambda pair: pair[0].checked(pair[1]), holding)))
    attach(connection, READINGS, paths)
    attach_spans(connection, batches, months)
    if len(paths) > len({path.parent.name for path in paths}):
        attach(connection, WITHDRAWALS, [])
        connection.execute(sql("views/readings"))
        if connection.sql("from stored.overlapping_spans limit 1").fetchall():
            return
    # Nothing is corrected, and every query on this is much quicker to plan.
    connection.execute("create or replace view readings as from stored.readings")
