"""Is everything stored as it was written, and does it follow from the inputs saved with it?"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import polars as pl

from pipeline.errors import Refusal
from pipeline.ledger import Ledger
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import BILLS, FINDINGS, INSTALLMENTS, KEY, LINES, TRUE_UPS
from pipeline.ledger.views import logs
from pipeline.money import format_usd
from pipeline.periods import Month, fiscal_months
from pipeline.runs.revisions.differences import differences
from pipeline.runs.revisions.replay import replayer
from pipeline.runs.stages.compute import compute
from pipeline.runs.stages.plan import Plan
from pipeline.runs.year_end import stored_versions, work_out
from pipeline.store import MANIFEST, Entry, Log, damaged
from pipeline.workspace import Workspace


@dataclass
class Verdict:
    files: int = 0
    bills: int = 0
    true_ups: int = 0
    faults: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Scope:
    """Which revisions to work out again. A true-up counts as of its year's last month."""

    customer_ids: Collection[str] | None = None
    month: Month | None = None
    revision: int | None = None

    def narrow(self, rows: pl.DataFrame, month: pl.Expr) -> pl.DataFrame:
        return rows.filter(
            pl.col("customer_id").is_in(list(self.customer_ids))
            if self.customer_ids
            else pl.lit(True),
            month == self.month.first_day if self.month else pl.lit(True),
            pl.col("revision") == self.revision if self.revision is not None else pl.lit(True),
        )


def verify(
    workspace: Workspace, scope: Scope | None, progress: Callable[[str], None] = lambda _: None
) -> Verdict:
    """Without a scope, only the files are checked."""
    verdict = Verdict()
    progress("Checking the stored files against their hashes")
    for log in logs(workspace):
        _check_files(log, verdict)
    if scope is None or verdict.faults:
        return verdict
    for run in Ledger(workspace).runs.entries():
        own = Snapshot([run])
        bills = scope.narrow(own.history(BILLS), pl.col("month"))
        true_ups = scope.narrow(own.history(TRUE_UPS), pl.date("fiscal_year", 9, 1))
        if bills.is_empty() and true_ups.is_empty():
            continue
        progress(f"Working out run {run.number} again")
        verdict.bills += len(bills)
        verdict.true_ups += len(true_ups)
        try:
            plan_at = replayer(workspace, run)
            faults = [*_bill_faults(plan_at, own, bills), *_true_up_faults(plan_at, own, true_ups)]
        except Refusal as refusal:
            faults = [f"its inputs are refused: {refusal}"]
        verdict.faults += [f"{_named(run)}: {fault}" for fault in faults]
    return verdict


def _check_files(log: Log, verdict: Verdict) -> None:
    for number in range(1, log.next_number()):
        try:
            entry = log.entry(number)
        except Refusal as refusal:
            verdict.faults.append(str(refusal))
            continue
        listed = entry.files()
        verdict.files += len(listed)
        verdict.faults += [str(damaged(path)) for path in listed if not entry.is_intact(path)]
        # Plain DuckDB finds files by pattern, so it would read one that was put here later.
        added = set(entry.folder.rglob("*.parquet")).difference(listed)
        verdict.faults += [
            f"{path}: {MANIFEST} does not list this file. Remove it." for path in sorted(added)
        ]


def _bill_faults(
    plan_at: Callable[[Month], Plan], own: Snapshot, bills: pl.DataFrame
) -> Iterator[str]:
    for (day,), of_month in bills.sort("month").group_by("month", maintain_order=True):
        month = Month.of(day)
        drafts = compute(plan_at(month), [(month, one) for one in of_month["customer_id"].unique()])
        stored, again = (
            lines.join(of_month, KEY, how="semi") for lines in (own.history(LINES), drafts[LINES])
        )
        for line in differences(stored, again).join(of_month, KEY).iter_rows(named=True):
            name = " ".join(filter(None, (line["charge"], line["item"], line["period"])))
            was, now = (_usd(line[f"amount_{side}"]) for side in ("before", "now"))
            yield f"{_bill(line)}: {name} is stored as {was}, and works out to {now}."
        for finding in (
            drafts[FINDINGS].filter(severity="error").join(of_month, KEY).iter_rows(named=True)
        ):
            yield f"{_bill(finding)}: {finding['message']}"
        sums = of_month.join(stored.group_by(KEY).agg(pl.sum("amount")), KEY, how="left")
        for bill in sums.filter(pl.col("total") != pl.col("amount").fill_null(0)).iter_rows(
            named=True
        ):
            yield f"{_bill(bill)}: its total is not the sum of its lines."


def _true_up_faults(
    plan_at: Callable[[Month], Plan], own: Snapshot, rows: pl.DataFrame
) -> Iterator[str]:
    plans: dict[int, Plan] = {}
    for (customer_id, year), stored in stored_versions(rows, own.history(INSTALLMENTS)).items():
        if year not in plans:
            plans[year] = plan_at(fiscal_months(year)[-1] + 1)
        for kind, version in stored.items():
            again, _ = work_out(plans[year], customer_id, year, Month.of(version.row["determined"]))
            if (now := again.get(kind) or version.reversed()).figures != version.figures:
                yield (
                    f"{customer_id} FY {year} {kind} revision {version.row['revision']} is stored "
                    f"as {_usd(version.row['amount'])}, and works out to {_usd(now.row['amount'])}."
                )


def _named(run: Entry) -> str:
    return f"run {run.number} (tierbill {run.manifest['tierbill_version']})"


def _bill(row: dict[str, Any]) -> str:
    bill = f"{row['customer_id']} {row['month']:%Y-%m} {row['business_line']}"
    return f"{bill} revision {row['revision']}"


def _usd(amount: Decimal | None) -> str:
    return "nothing" if amount is None else format_usd(amount)
