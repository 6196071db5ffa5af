"""Ingests the inbox and bills a month, as `tierbill run` does, across shards of customers.

The run of early November bills October. A held bill fails `fail_if_bills_held` after the others
are published. Fix its cause, then clear `ingest` with its downstream tasks, or trigger a new run.
"""

from typing import Any

from airflow.sdk import DAG, Param, task
from tierbill_shared.request import CUSTOMERS, DRY_RUN, ISSUE_DATE, Request, month_param
from tierbill_shared.setup import BILLS, DAG_OPTIONS, READINGS, cron
from tierbill_shared.tasks import (
    announce,
    fail_if_files_refused,
    fail_if_held,
    ingest,
    log_paths,
    log_report,
    skip_if_dry_run,
    skip_unless_billed,
)

from pipeline.periods import Month


@task
def plan() -> list[dict[str, Any]]:
    """Pin the readings, contracts, rate books and issue date. Returns the shards' ids."""
    from pipeline.runs.staged import StagedRun
    from pipeline.runs.unattended import month_to_bill

    request = Request.current()
    month = request.month("month") or month_to_bill(request.moment)
    run = StagedRun.start(
        request.workspace,
        month,
        shards=request.values["shards"],
        only=request.customers,
        issue_date=request.issue_date,
        dry_run=request.dry_run,
    )
    print(f"Billing {month.name}. The plan is in {run.folder}.")
    return [{"plan_id": run.plan_id, "shard": shard} for shard in run.shards]


@task(map_index_template="shard {{ task.op_kwargs.shard }}")
def compute(plan_id: str, shard: int) -> None:
    """Validate and price one shard of the customers. Nothing is issued yet."""
    from pipeline.runs.staged import StagedRun

    StagedRun(Request.current().workspace, plan_id).compute(shard, print)


@task(multiple_outputs=False)
def publish(shards: list[dict[str, Any]]) -> dict[str, Any]:
    """Check all the drafts, and issue the bills that are not held in one commit."""
    from pipeline.runs.staged import StagedRun

    run = StagedRun(Request.current().workspace, shards[0]["plan_id"])
    return dict(run.publish(print, log_report))


@task
def write_documents(receipt: dict[str, Any]) -> None:
    """Write the month's invoices and its report."""
    request, month = Request.current(), Month.parse(receipt["month"])
    skip_if_dry_run()
    skip_unless_billed([month])
    from pipeline.runs.documents.writing import write_month

    log_paths(write_month(request.workspace, month, request.customers, print))


with DAG(
    "tierbill_monthly",
    description="Bill the month that has just ended",
    doc_md=__doc__,
    schedule=cron("MONTHLY", "0 6 5 * *"),
    params={
        "month": month_param("Month", "Like 2014-05. Empty: the one before the run's date."),
        "customers": CUSTOMERS,
        "issue_date": ISSUE_DATE,
        "dry_run": DRY_RUN,
        "shards": Param(
            4,
            "How many tasks share the customers.",
            title="Shards",
            type="integer",
            minimum=1,
            maximum=256,
        ),
    },
    **DAG_OPTIONS,
):
    refused: Any = ingest()
    shards: Any = plan()
    receipt: Any = publish(shards)
    refused >> shards >> compute.expand_kwargs(shards) >> receipt
    refused >> announce(READINGS)
    receipt >> announce(BILLS)
    fail_if_files_refused(refused)
    fail_if_held.override(task_id="fail_if_bills_held")(receipt)
    write_documents(receipt)
