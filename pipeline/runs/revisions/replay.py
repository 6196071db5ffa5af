"""A past run's plan, put together again from what was saved with it."""

from collections.abc import Callable

import polars as pl

from pipeline.ledger import INPUTS, Frames
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import BILLS, CHECKS, DETERMINANTS, LINES, OF_A_TRUE_UP
from pipeline.periods import Month
from pipeline.runs.stages.plan import Plan
from pipeline.store import Entry
from pipeline.workspace import Workspace


def replayer(workspace: Workspace, run: Entry) -> Callable[[Month], Plan]:
    """Gives the plan as it stood at a month: a run sees its own work on earlier months."""
    run.checked([run.folder / INPUTS])
    saved, own = Plan.of(workspace, run.folder, run.manifest), Snapshot([run])

    def at(month: Month) -> Plan:
        earlier: Frames = {
            table: own.history(table).filter(pl.col("month") < month.first_day)
            for table in (BILLS, LINES, DETERMINANTS, CHECKS)
        } | {
            table: own.history(table).filter(pl.col("fiscal_year") < month.fiscal_year)
            for table in OF_A_TRUE_UP
        }
        return saved.seeing(saved.ledger.plus(earlier))

    return at
