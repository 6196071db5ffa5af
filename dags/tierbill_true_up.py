"""Trues up a fiscal year from its twelve current bills, as `tierbill true-up` does.

The run of November 2014 trues up FY 2014, and its installments start on December's bills.
A held true-up fails `fail_if_true_ups_held` after the others are published.
"""

from typing import Any

from airflow.sdk import DAG, Param, task
from tierbill_shared.request import CUSTOMERS, DRY_RUN, Request, month_param
from tierbill_shared.setup import DAG_OPTIONS, TRUE_UPS, cron
from tierbill_shared.tasks import (
    announce,
    fail_if_held,
    log_paths,
    log_report,
    skip_if_dry_run,
    skip_unless_billed,
)

from pipeline.periods import fiscal_months


@task(multiple_outputs=False)
def true_up() -> dict[str, Any]:
    """Work out each customer's true-ups, and issue those that are not held in one commit."""
    from pipeline.runs import year_end
    from pipeline.runs.unattended import held_ids, month_determined, year_to_true_up

    request = Request.current()
    workspace, only = request.workspace, request.customers
    year = request.values["fiscal_year"] or year_to_true_up(request.moment)
    month = request.month("determined") or month_determined(workspace, year, only, request.moment)
    print(f"Truing up FY {year}, as determined in {month.name}.")
    report = year_end.true_up(workspace, year, month, only=only, dry_run=request.dry_run)
    log_report(report)
    return {"fiscal_year": year, "run": report.run, "held": held_ids(report.findings)}


@task
def write_documents(receipt: dict[str, Any]) -> None:
    """Write the year's true-up statements and its report."""
    request, year = Request.current(), receipt["fiscal_year"]
    skip_if_dry_run()
    skip_unless_billed(fiscal_months(year))
    from pipeline.runs.documents.writing import write_year

    log_paths(write_year(request.workspace, year, request.customers, print))


with DAG(
    "tierbill_true_up",
    description="True up the fiscal year that has just ended",
    doc_md=__doc__,
    schedule=cron("TRUE_UP", "0 6 15 11 *"),
    params={
        "fiscal_year": Param(
            None,
            "Like 2014. Empty: the last one to end before the run's date.",
            title="Fiscal year",
            type=["null", "integer"],
            minimum=1901,
            maximum=2099,
        ),
        "determined": month_param(
            "Month determined",
            "Installments start after it. Empty: as before, or else the month of the run's date.",
        ),
        "customers": CUSTOMERS,
        "dry_run": DRY_RUN,
    },
    **DAG_OPTIONS,
):
    receipt: Any = true_up()
    receipt >> announce(TRUE_UPS)
    fail_if_held.override(task_id="fail_if_true_ups_held")(receipt)
    write_documents(receipt)
