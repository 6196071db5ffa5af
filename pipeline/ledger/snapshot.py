"""The ledger as of one run."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from pipeline.database import read_parquet
from pipeline.ledger import Frames, Ledger
from pipeline.ledger.tables import BILLS, CHECKS, CLOSINGS, FINDINGS, KEY, TRUE_UP_KEY, TRUE_UPS
from pipeline.periods import Month
from pipeline.store import Entry, Table
from pipeline.workspace import Workspace


@dataclass(frozen=True)
class Snapshot:
    runs: Sequence[Entry]
    # What the run at hand has settled so far, and will commit together with the rest.
    pending: Sequence[Frames] = field(default=())

    @classmethod
    def of(cls, workspace: Workspace, last_run: int | None = None) -> "Snapshot":
        log = Ledger(workspace).runs
        return cls([log.entry(n) for n in log.numbers() if last_run is None or n <= last_run])

    @property
    def last_run(self) -> int:
        return self.runs[-1].number if self.runs else 0

    def plus(self, frames: Frames) -> "Snapshot":
        return Snapshot(self.runs, (*self.pending, frames))

    def history(self, table: Table, months: Collection[Month] | None = None) -> pl.DataFrame:
        """Every stored row, oldest first. With `months`, other runs' files are not opened."""
        wanted = {str(month) for month in months or ()}
        runs = (
            r for r in self.runs if months is None or not wanted.isdisjoint(r.manifest["months"])
        )
        stored = read_parquet(
            table, [path for run in runs for path in run.checked(run.paths(table))]
        )
        frame = pl.concat([stored, *(frames[table] for frames in self.pending if table in frames)])
        if months is None:
            return frame
        days = pl.Series([month.first_day for month in months], dtype=pl.Date)
        return frame.filter(pl.col("month").is_in(days.implode()))

    def current(self, table: Table, months: Collection[Month] | None = None) -> pl.DataFrame:
        """The rows of each bill's latest revision."""
        bills = self.history(BILLS, months).unique(KEY, keep="last", maintain_order=True)
        if table is BILLS:
            return bills
        rows = self.history(table, months)
        return rows.join(bills, [*KEY, "revision"], how="semi", maintain_order="left")

    def verdicts(self, months: Collection[Month]) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Each bill's latest check, and the findings of that check."""
        checks = self.history(CHECKS, months).unique(KEY, keep="last")
        return checks, self.history(FINDINGS, months).join(checks, [*KEY, "run"], how="semi")

    def current_true_ups(self, table: Table = TRUE_UPS) -> pl.DataFrame:
        """The rows of each true-up's latest revision."""
        latest = self.history(TRUE_UPS).unique(TRUE_UP_KEY, keep="last")
        on = [*TRUE_UP_KEY, "revision"]
        return self.history(table).join(latest, on, how="semi", maintain_order="left")

    @cached_property
    def closed_through(self) -> Month | None:
        closings = self.history(CLOSINGS)["closed_through"]
        return Month.of(closings[-1]) if len(closings) and closings[-1] else None

    def is_closed(self, month: Month) -> bool:
        return self.closed_through is not None and month <= self.closed_through
