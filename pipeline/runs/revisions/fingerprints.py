"""How `rebill` knows that a month needs no second look.

A run's manifest holds, for each month that it found or made wholly up to date, a hash of all
that those bills depend on. While the hash is the same, so are the bills.
"""

import hashlib
from collections.abc import Collection
from typing import Any

import polars as pl

from pipeline.assets import program_sha256
from pipeline.lake import month_paths
from pipeline.periods import Month
from pipeline.runs.stages.plan import Plan
from pipeline.tables.shared import Payment


def fingerprints(plan: Plan, months: Collection[Month], uses: pl.DataFrame) -> dict[str, Any]:
    read = uses.group_by("month").agg(first=pl.min("readings_month"), last=pl.max("readings_month"))
    spans = {Month.of(day): (Month.of(a), Month.of(b)) for day, a, b in read.iter_rows()}
    files = _files_sha256(plan)
    return {
        str(month): {
            "reads": [str(first), str(last)],
            "sha256": _sha256(plan, files, month, first, last),
        }
        for month in months
        for first, last in [spans.get(month, (month, month))]
    }


def still_settled(plan: Plan, months: Collection[Month]) -> dict[str, Any]:
    """The fingerprints that still hold, of these months."""
    latest: dict[str, Any] = {}
    for run in plan.ledger.runs:
        if "settled" in run.manifest:
            latest |= dict.fromkeys(run.manifest["bill_months"]) | run.manifest["settled"]
    files = _files_sha256(plan)
    return {
        str(month): known
        for month in months
        if (known := latest.get(str(month)))
        and known["sha256"] == _sha256(plan, files, month, *map(Month.parse, known["reads"]))
    }


def _files_sha256(plan: Plan) -> str:
    digests = [(name, hashlib.sha256(plan.files[name]).hexdigest()) for name in sorted(plan.files)]
    return hashlib.sha256(repr((program_sha256(), digests)).encode()).hexdigest()


def _sha256(plan: Plan, files_sha256: str, month: Month, first: Month, last: Month) -> str:
    # Estimates and persistent deviations look one month further each way.
    near = (first - 1).through(last + 1)
    batches = [batch.number for batch in plan.batches if month_paths(batch, near)]
    records = plan.inputs.records
    installments = [
        due for one in plan.inputs.customers if (due := records.installments(one, month))
    ]
    payers = dict.fromkeys(
        (row.customer_id, row.business_line) for row in plan.inputs.tables.rows(Payment)
    )
    paid = [one for payer in payers for one in records.revisions(*payer) if one.month < month]
    return hashlib.sha256(repr((files_sha256, batches, installments, paid)).encode()).hexdigest()
