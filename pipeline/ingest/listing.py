"""Every batch of the lake, in effect or withdrawn, with what it holds."""

from dataclasses import dataclass
from datetime import datetime

from pipeline.database import attach, connect, fetch
from pipeline.lake import BATCHES, SPANS, WITHDRAWALS, Lake
from pipeline.workspace import Workspace


@dataclass(frozen=True)
class BatchSummary:
    batch: int
    file: str
    options: str
    ingested_at: datetime
    series: list[str]
    readings: int
    first_start: datetime
    last_stop: datetime
    withdrawn_at: datetime | None
    reason: str | None


def list_batches(workspace: Workspace) -> list[BatchSummary]:
    lake = Lake(workspace)
    withdrawals, batches = lake.withdrawals.entries(), lake.batches.entries()
    with connect() as connection:
        for table, entries in (BATCHES, batches), (SPANS, batches), (WITHDRAWALS, withdrawals):
            attach(connection, table, [path for entry in entries for path in entry.paths(table)])
        rows = fetch(connection, "ingest/batches").iter_rows(named=True)
    return [BatchSummary(**row) for row in rows]
