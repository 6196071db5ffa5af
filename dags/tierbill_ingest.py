"""Reads the workspace's `inbox/` into the lake, as `tierbill ingest` does.

A file that cannot be read fails `fail_if_files_refused` and stops no other file.
"""

from typing import Any

from airflow.sdk import DAG
from tierbill_shared.request import DRY_RUN
from tierbill_shared.setup import DAG_OPTIONS, READINGS, cron
from tierbill_shared.tasks import announce, fail_if_files_refused, ingest

with DAG(
    "tierbill_ingest",
    description="Read the inbox into the lake",
    doc_md=__doc__,
    schedule=cron("INGEST", "30 * * * *"),
    params={"dry_run": DRY_RUN},
    **DAG_OPTIONS,
):
    refused: Any = ingest()
    refused >> announce(READINGS)
    fail_if_files_refused(refused)
