"""Revises the issued bills and true-ups that would now differ, as `tierbill rebill` does.

It runs when readings arrive, a month is billed or a year is trued up. After editing a contract,
a table or a rate book, trigger it by hand. Closed months are never revised.
"""

from typing import Any

from airflow.sdk import DAG, task
from tierbill_shared.request import CUSTOMERS, DRY_RUN, ISSUE_DATE, Request, month_param
from tierbill_shared.setup import BILLS, DAG_OPTIONS, READINGS, REVISIONS, TRUE_UPS, is_manual
from tierbill_shared.tasks import announce, fail_if_held, log_paths, log_report, skip_if_dry_run


@task
def note_last_run() -> int:
    """Where the ledger stands, so that a revision gets its invoice even if `rebill` is retried."""
    from pipeline.runs.unattended import last_run

    return last_run(Request.current().workspace)


@task(multiple_outputs=False)
def rebill() -> dict[str, Any]:
    """Revise bills and true-ups in order, in one commit."""
    from pipeline.runs import billing
    from pipeline.runs.unattended import held_ids

    request = Request.current()
    report = billing.rebill(
        request.workspace,
        request.month("from_month"),
        only=request.customers,
        issue_date=request.issue_date,
        dry_run=request.dry_run,
        progress=print,
    )
    log_report(report, only_changes=True)
    return {"run": report.run, "held": held_ids(report.findings)}


@task
def write_documents(after_run: int) -> None:
    """Write each revision's invoice or statement, and the report on its month or year."""
    skip_if_dry_run()
    from pipeline.runs.unattended import write_issued_since

    log_paths(write_issued_since(Request.current().workspace, after_run, print))


with DAG(
    "tierbill_rebill",
    description="Revise the bills and true-ups that would now differ",
    doc_md=__doc__,
    schedule=None if is_manual("REBILL") else READINGS | BILLS | TRUE_UPS,
    params={
        "from_month": month_param("From month", "Like 2014-05. Empty: every billed month."),
        "customers": CUSTOMERS,
        "issue_date": ISSUE_DATE,
        "dry_run": DRY_RUN,
    },
    **DAG_OPTIONS,
):
    before: Any = note_last_run()
    receipt: Any = rebill()
    before >> receipt >> [announce(REVISIONS), write_documents(before)]
    fail_if_held.override(task_id="fail_if_bills_held")(receipt)
