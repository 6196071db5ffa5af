"""One revision of a bill, with everything that explains it, read from the ledger."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeAlias

import polars as pl

from pipeline.errors import Refusal, quoted, suggest
from pipeline.findings import TRUE_UP, BillKey, Finding
from pipeline.lake import Lake
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import ADJUSTMENTS, BILLS, DETERMINANTS, ESTIMATES, KEY, LINES, SOURCES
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
    # The revision before this one, if any.
    before: Row | None
    latest_revision: int

    @property
    def key(self) -> BillKey:
        return BillKey.of(self.bill)

    @property
    def due_usd(self) -> Decimal:
        due: Decimal = self.bill["total"] - (self.before["total"] if self.before else 0)
        return due


def statements(
    workspace: Workspace, customer_id: str, month: Month, revision: int | None = None
) -> list[Statement]:
    """The customer's bills for a month, one for each business line."""
    ledger = Snapshot.of(workspace)
    history = ledger.history(BILLS, [month])
    bills = history.filter(customer_id=customer_id)
    if bills.is_empty():
        findings = [f for f in standing(ledger, [month]) if f.bill.customer_id == customer_id]
        raise _no_bill(customer_id, month, set(history["customer_id"]), findings)
    if revision is not None:
        latest = bills["revision"].max()
        if (bills := bills.filter(revision=revision)).is_empty():
            raise Refusal("--revision", f"This bill has revisions 1 to {latest!s}.", "Name one.")
    current = bills.unique("business_line", keep="last").sort("business_line")
    return statements_of(workspace, ledger, current)


def statements_of(workspace: Workspace, ledger: Snapshot, bills: pl.DataFrame) -> list[Statement]:
    """Of these rows of `bills`. Each table is read once, however many they are."""
    months = set(map(Month.of, bills["month"].unique()))
    revision_key = [*KEY, "revision"]

    def by_revision(rows: pl.DataFrame) -> dict[tuple[Any, ...], list[Row]]:
        grouped: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
        for row in rows.iter_rows(named=True):
            grouped[tuple(row[name] for name in revision_key)].append(row)
        return grouped

    def stored(table: Table) -> pl.DataFrame:
        rows = ledger.history(table, months)
        return rows.join(bills, revision_key, how="semi", maintain_order="left")

    read = stored(SOURCES).group_by(*revision_key, "series", "batch").agg(pl.sum("readings"))
    batches = Lake(workspace).batches
    files = {n: batches.entry(n).manifest["file"] for n in read["batch"].drop_nulls().unique()}
    sources = by_revision(read.sort("series", "batch"))
    lines, determinants, adjustments = (
        by_revision(stored(table)) for table in (LINES, DETERMINANTS, ADJUSTMENTS)
    )
    estimates, none = stored(ESTIMATES).partition_by(revision_key, as_dict=True), ESTIMATES.frame()
    history, findings = defaultdict(list), defaultdict(list)
    for bill in ledger.history(BILLS, months).iter_rows(named=True):
        history[BillKey.of(bill)].append(bill)
    for finding in standing(ledger, months):
        findings[finding.bill].append(finding)
    return [
        Statement(
            bill,
            lines[key],
            determinants[key],
            [{**one, "file": files.get(one["batch"], "e-Tags")} for one in sources[key]],
            estimates.get(key, none),
            adjustments[key],
            findings[BillKey.of(bill)],
            revisions[bill["revision"] - 2] if bill["revision"] > 1 else None,
            len(revisions),
        )
        for bill in bills.iter_rows(named=True)
        for key in [tuple(bill[name] for name in revision_key)]
        for revisions in [history[BillKey.of(bill)]]
    ]


def standing(ledger: Snapshot, months: Collection[Month]) -> list[Finding]:
    """The findings on these months' bills that no later run has lifted."""
    rows = ledger.verdicts(months)[1].filter(pl.col("business_line") != TRUE_UP)
    return [Finding.of(row) for row in rows.iter_rows(named=True)]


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


def _no_bill(
    customer_id: str, month: Month, billed_ids: set[str], findings: Sequence[Finding]
) -> Refusal:
    if holds := [finding.message for finding in findings if finding.holds]:
        return Refusal(customer_id, f"Its bill for {month} is held.", "\n".join(holds))
    hint = suggest(customer_id, sorted(billed_ids))
    remedy = hint or f"Issue it with `tierbill bill {month}`."
    return Refusal(f"customer {quoted(customer_id)}", f"There is no bill for {month}.", remedy)
