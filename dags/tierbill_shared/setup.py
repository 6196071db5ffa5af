"""The assets that link the DAGs, their schedules, and which faults are retried."""

import logging
import os
from datetime import timedelta
from typing import Any

from airflow.sdk import Asset, Context, CronTriggerTimetable, RetryDecision, RetryPolicy
from airflow.sdk.exceptions import AirflowRuntimeError, AirflowTaskTimeout

from pipeline.errors import Refusal
from pipeline.periods import PACIFIC_NAME

# Importing it logs a hundred lines at INFO, which would bury the bills in a task's log.
logging.getLogger("great_expectations").setLevel(logging.WARNING)

READINGS = Asset("tierbill_readings", group="tierbill")
BILLS = Asset("tierbill_bills", group="tierbill")
TRUE_UPS = Asset("tierbill_true_ups", group="tierbill")
REVISIONS = Asset("tierbill_revisions", group="tierbill")


class PassingFaultsOnly(RetryPolicy):
    """A lost worker never gets here: the scheduler retries its task."""

    def evaluate(
        self,
        exception: BaseException,
        try_number: int,
        max_tries: int,
        context: Context | None = None,
    ) -> RetryDecision:
        import duckdb

        of_machine = OSError, MemoryError, duckdb.IOException, duckdb.OutOfMemoryException
        of_airflow = AirflowRuntimeError, AirflowTaskTimeout
        if isinstance(exception, Refusal):
            return RetryDecision.fail(str(exception))
        if isinstance(exception, PermissionError):
            return RetryDecision.fail("Let the worker's user read and write the workspace.")
        if isinstance(exception, (*of_machine, *of_airflow)):
            return RetryDecision.default()
        return RetryDecision.fail("Another try would end the same way.")

    def __repr__(self) -> str:
        # Airflow stores this with the DAG. An address in it would make each parse a new version.
        return "PassingFaultsOnly()"


DAG_OPTIONS: dict[str, Any] = {
    "catchup": False,
    "max_active_runs": 1,
    "tags": ["tierbill"],
    "default_args": {"owner": "tierbill", "retries": 3, "retry_policy": PassingFaultsOnly()},
}


def is_manual(name: str) -> bool:
    return _schedule(name) == "manual"


def cron(name: str, default: str) -> CronTriggerTimetable | None:
    """In Pacific time. A DAG's first run is never one that was due more than a day ago."""
    if is_manual(name):
        return None
    return CronTriggerTimetable(
        _schedule(name) or default, timezone=PACIFIC_NAME, run_immediately=timedelta(days=1)
    )


def _schedule(name: str) -> str:
    return os.environ.get(f"TIERBILL_{name}_SCHEDULE", "").strip()
