"""One revision of a bill, with everything that explains it, read from the ledger."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeAlias

import polars as pl

from pipeline.errors import Refusal, quoted, suggest
from pipeline.findings import TRUE_UP, BillKey, Finding
from pipeline.lake import Lake
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import ADJUSTMENTS, BILLS, DETERMINANTS, ESTIMATES, LINES, SOURCES
from pipeline.money import format_number
from pipeline.periods import Month
from pipeline.store import Table
from pipeline.workspace import Workspace

Row: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Statement:
    bill: Row
    lines: Sequence[Row]
    determinants: Sequence[Row]
    # Each with the `file` of its batch.
    sources: Sequence[Row]
    estimates: pl.DataFrame
    # The lines that differ from the revision before.
    adjustments: Sequence[Row]
    # Those that stand now, which may be from a later run than this revision.
    findings: Sequence[Finding]


def statements(
    workspace: Workspace, customer_id: str, month: Month, revision: int | None = None
) -> list[Statement]:
    """The customer's bills for a month, one for each business line."""
    ledger = Snapshot.of(workspace)
    history = ledger.history(BILLS, [month])
    standing = ledger.verdicts([month])[1].filter(
        pl.col("business_line") != TRUE_UP, customer_id=customer_id
    )
    findings = [Finding.of(row) for row in standing.iter_rows(named=True)]
    bills = history.filter(customer_id=customer_id)
    if bills.is_empty():
        raise _no_bill(customer_id, month, set(history["customer_id"]), findings)
    if revision is not None:
        latest = bills["revision"].max()
        if (bills := bills.filter(revision=revision)).is_empty():
            raise Refusal("--revision", f"This bill has revisions 1 to {latest!s}.", "Name one.")
    current = bills.unique("business_line", keep="last").sort("business_line")
    return [_statement(workspace, ledger, bill, findings) for bill in current.iter_rows(named=True)]


def terms_of(line: Row) -> dict[str, Decimal]:
    terms: dict[str, Decimal] = json.loads(line["terms"], parse_float=Decimal, parse_int=Decimal)
    return terms


def formula_with_values(line: Row) -> str:
    terms = terms_of(line)

    def value(name: re.Match[str]) -> str:
        if name[0] not in terms:
            return name[0]
        number = format_number(terms[name[0]])
        return f"({number})" if terms[name[0]] < 0 else number

    return re.sub(r"[A-Za-z_]\w*", value, line["formula"])


def _statement(
    workspace: Workspace, ledger: Snapshot, bill: Row, findings: Sequence[Finding]
) -> Statement:
    key = BillKey.of(bill)

    def rows(table: Table) -> pl.DataFrame:
        return ledger.history(table, [key.month]).filter(**key.columns, revision=bill["revision"])

    batches = Lake(workspace).batches
    sources = rows(SOURCES).group_by("series", "batch").agg(pl.sum("readings")).sort(pl.all())
    return Statement(
        bill,
        rows(LINES).to_dicts(),
        rows(DETERMINANTS).to_dicts(),
        [s | {"file": batches.entry(s["batch"]).manifest["file"]} for s in sources.to_dicts()],
        rows(ESTIMATES),
        rows(ADJUSTMENTS).to_dicts(),
        [finding for finding in findings if finding.bill == key],
    )


def _no_bill(
    customer_id: str, month: Month, billed_ids: set[str], findings: Sequence[Finding]
) -> Refusal:
    if holds := [finding.message for finding in findings if finding.holds]:
        return Refusal(customer_id, f"Its bill for {month} is held.", "\n".join(holds))
    hint = suggest(customer_id, sorted(billed_ids))
    remedy = hint or f"Issue it with `tierbill bill {month}`."
    return Refusal(f"customer {quoted(customer_id)}", f"There is no bill for {month}.", remedy)
