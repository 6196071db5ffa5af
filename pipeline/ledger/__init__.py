"""The ledger: one folder for each run that issued a bill or changed a finding.

ledger/runs/000001/manifest.json
                   bills.parquet, lines.parquet, ...
                   inputs/  the settings, contracts, rate books, tables and suites it used
"""

from collections.abc import Collection
from dataclasses import dataclass

import polars as pl

from pipeline.database import read_parquet
from pipeline.periods import Month
from pipeline.store import Entry, Log, Table
from pipeline.workspace import Workspace

INPUTS = "inputs"


@dataclass(frozen=True)
class Ledger:
    workspace: Workspace

    @property
    def runs(self) -> Log:
        return Log(self.workspace, self.workspace.ledger / "runs")

    def runs_touching(self, months: Collection[Month]) -> list[Entry]:
        wanted = {str(month) for month in months}
        return [run for run in self.runs.entries() if wanted.intersection(run.manifest["months"])]


def read_table(runs: Collection[Entry], table: Table) -> pl.DataFrame:
    return read_parquet(table, [path for run in runs for path in run.paths(table)])
