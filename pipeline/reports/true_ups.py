"""A customer's true-ups of one year, with their steps and installments, read from the ledger."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.errors import Refusal, quoted, suggest
from pipeline.findings import TRUE_UP
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import INSTALLMENTS, TRUE_UP_KEY, TRUE_UP_STEPS, TRUE_UPS
from pipeline.periods import fiscal_months
from pipeline.reports.statement import Row
from pipeline.workspace import Workspace


@dataclass(frozen=True)
class TrueUpStatement:
    true_up: Row
    steps: Sequence[Row]
    installments: Sequence[Row]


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
    steps, installments = ledger.history(TRUE_UP_STEPS), ledger.history(INSTALLMENTS)
    return [
        TrueUpStatement(row, steps.filter(**key).to_dicts(), installments.filter(**key).to_dicts())
        for row in rows.unique("kind", keep="last", maintain_order=True).iter_rows(named=True)
        for key in [{name: row[name] for name in (*TRUE_UP_KEY, "revision")}]
    ]


def _no_true_up(ledger: Snapshot, customer_id: str, fiscal_year: int) -> Refusal:
    findings = ledger.verdicts(fiscal_months(fiscal_year)[-1:])[1]
    holds = findings.filter(customer_id=customer_id, business_line=TRUE_UP, severity="error")
    if not holds.is_empty():
        problem = f"Its true-up for FY {fiscal_year} is held."
        return Refusal(customer_id, problem, "\n".join(holds["message"]))
    others = ledger.history(TRUE_UPS).filter(fiscal_year=fiscal_year)["customer_id"].unique().sort()
    remedy = suggest(customer_id, others) or f"Issue it with `tierbill true-up {fiscal_year}`."
    return Refusal(f"customer {quoted(customer_id)}", f"FY {fiscal_year} has no true-up.", remedy)
