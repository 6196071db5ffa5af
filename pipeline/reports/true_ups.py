"""A customer's true-ups of one year, with their steps and installments, read from the ledger."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from pipeline.errors import Refusal, quoted, suggest
from pipeline.findings import TRUE_UP
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import BILLS, OF_A_TRUE_UP, TRUE_UP_KEY, TRUE_UPS
from pipeline.periods import Month, fiscal_months
from pipeline.reports.statement import Row
from pipeline.workspace import Workspace


@dataclass(frozen=True)
class TrueUpStatement:
    true_up: Row
    steps: Sequence[Row]
    installments: Sequence[Row]
    customer_name: str
    proposed_rates: bool
    # The revision before this one, and the months whose bills were revised in between.
    before: "TrueUpStatement | None"
    revised_months: Sequence[Month]
    latest_revision: int


def true_up_statements(
    workspace: Workspace,
    customer_id: str,
    fiscal_year: int,
    kind: str | None = None,
    revision: int | None = None,
) -> list[TrueUpStatement]:
    ledger = Snapshot.of(workspace)
    rows = ledger.history(TRUE_UPS).filter(customer_id=customer_id, fiscal_year=fiscal_year)
    if rows.is_empty():
        raise _no_true_up(ledger, customer_id, fiscal_year)
    if kind:
        kinds = rows["kind"].unique().sort()
        if (rows := rows.filter(kind=kind.removesuffix("_true_up"))).is_empty():
            problem = f"FY {fiscal_year} has no true-up {quoted(kind)}."
            raise Refusal(customer_id, problem, suggest(kind, kinds))
    if revision is not None and (rows := rows.filter(revision=revision)).is_empty():
        raise Refusal("--revision", "There is no such revision.", "See `true_up_history`.")
    return statements_of(ledger, fiscal_year, rows.unique("kind", keep="last", maintain_order=True))


def statements_of(ledger: Snapshot, fiscal_year: int, rows: pl.DataFrame) -> list[TrueUpStatement]:
    """Of these rows of one year's `true_ups`."""
    history, steps, installments = (
        ledger.history(table).filter(fiscal_year=fiscal_year) for table in OF_A_TRUE_UP
    )
    all_bills = ledger.history(BILLS, fiscal_months(fiscal_year)).filter(business_line="power")

    def statement(row: Row, *, with_before: bool) -> TrueUpStatement:
        key = {name: row[name] for name in TRUE_UP_KEY}
        revisions = history.filter(**key).to_dicts()
        before = revisions[row["revision"] - 2] if with_before and row["revision"] > 1 else None
        bills = all_bills.filter(pl.col("run") <= row["run"], customer_id=row["customer_id"])
        since = bills.filter(pl.col("run") > before["run"]) if before else bills.clear()
        return TrueUpStatement(
            row,
            steps.filter(**key, revision=row["revision"]).to_dicts(),
            installments.filter(**key, revision=row["revision"]).to_dicts(),
            bills.sort("month", "run")["customer_name"][-1] if len(bills) else row["customer_id"],
            bills.unique("month", keep="last")["proposed_rates"].any(),
            statement(before, with_before=False) if before else None,
            sorted(set(map(Month.of, since["month"]))),
            len(revisions),
        )

    return [statement(row, with_before=True) for row in rows.iter_rows(named=True)]


def _no_true_up(ledger: Snapshot, customer_id: str, fiscal_year: int) -> Refusal:
    findings = ledger.verdicts(fiscal_months(fiscal_year)[-1:])[1]
    holds = findings.filter(customer_id=customer_id, business_line=TRUE_UP, severity="error")
    if not holds.is_empty():
        problem = f"Its true-up for FY {fiscal_year} is held."
        return Refusal(customer_id, problem, "\n".join(holds["message"]))
    others = ledger.history(TRUE_UPS).filter(fiscal_year=fiscal_year)["customer_id"].unique().sort()
    remedy = suggest(customer_id, others) or f"Issue it with `tierbill true-up {fiscal_year}`."
    return Refusal(f"customer {quoted(customer_id)}", f"FY {fiscal_year} has no true-up.", remedy)
