"""A finished reconciliation: as rows, as sentences, and as the workbook for a dispute."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import pyarrow as pa

from pipeline.errors import quoted
from pipeline.findings import Finding
from pipeline.money import format_number, format_usd, round_half_away
from pipeline.periods import Month
from pipeline.reports.arithmetic import add_arithmetic
from pipeline.reports.hourly import Hourly
from pipeline.reports.invoice import determinants
from pipeline.reports.listing import (
    Cell,
    Entry,
    Figure,
    Listing,
    Section,
    Style,
    quantity,
    rate,
    usd,
)
from pipeline.reports.reconciliation.comparison import Comparison, Part
from pipeline.reports.reconciliation.matching import Misadded
from pipeline.reports.reconciliation.received import ReceivedLine
from pipeline.reports.statement import Row
from pipeline.reports.wording import counted
from pipeline.reports.workbook import Workbook

_PART_HEADINGS = "Quantity part>", "Rate part>", "Rounding>", "Other>"


@dataclass(frozen=True)
class Reconciliation:
    customer_id: str
    customer_name: str
    month: Month
    where: str
    received: Sequence[ReceivedLine]
    tolerance_usd: Fraction
    # Empty if our own bill is held.
    comparisons: Sequence[Comparison]
    misadded: Sequence[Misadded]
    notes: Sequence[str]
    findings: Sequence[Finding]
    determinants: Sequence[Row]
    hourly: Hourly

    @property
    def is_held(self) -> bool:
        return not self.comparisons

    @property
    def differing(self) -> list[Comparison]:
        return [one for one in self.comparisons if one.differs()]

    @property
    def beyond_rounding_usd(self) -> Fraction:
        return sum((one.beyond_rounding_usd for one in self.comparisons), Fraction(0))

    @property
    def agrees(self) -> bool:
        """No line, no stated total, nor the whole bill differs by more than the tolerance."""
        sums = [self.beyond_rounding_usd, *(t.line.amount - t.sum_usd for t in self.misadded)]
        lines_differ = any(one.differs(self.tolerance_usd) for one in self.comparisons)
        return not lines_differ and all(abs(one) <= self.tolerance_usd for one in sums)

    @property
    def verdict(self) -> str:
        if not self.differing and not self.misadded:
            return "The bill agrees with ours, apart from rounding."
        found = [counted(len(self.differing), "line")] * bool(self.differing)
        found += [counted(len(self.misadded), "total")] * bool(self.misadded)
        net_usd = self.beyond_rounding_usd
        net = f" Its lines come to {_more(net_usd)} than ours, apart from rounding." * bool(net_usd)
        within = "within" if self.agrees else "beyond"
        tolerance = f"{within} the tolerance of {format_usd(self.tolerance_usd)}"
        return f"The bill differs in {' and '.join(found)}, {tolerance}.{net}"

    def listing(self) -> Listing:
        def amounts(group: Sequence[Comparison]) -> list[Cell]:
            theirs = [one.theirs.amount for one in group if one.match.received]
            ours = [one.ours.amount for one in group if one.match.ours]
            parts = (sum(one.parts_usd.get(part, 0) for one in group) for part in Part)
            sides = (usd(sum(side)) if side else None for side in (theirs, ours))
            return [*sides, usd(sum(theirs) - sum(ours)), *(usd(part or None) for part in parts)]

        entries = [Entry([one.name, *amounts([one])]) for one in self.comparisons]
        entries.append(Entry(["Total", *amounts(self.comparisons)], Style.TOTAL))
        return Listing(("Line", "Received>", "Ours>", "Difference>", *_PART_HEADINGS), entries)

    def explanations(self) -> Iterator[tuple[str, list[str]]]:
        """For each difference, a heading and some sentences."""
        for one in sorted(self.differing, key=lambda one: -abs(one.difference_usd)):
            yield f"{one.name}: {_more(one.difference_usd)} than ours", list(_sentences(one))
        for total in self.misadded:
            stated, summed = format_usd(total.line.amount), format_usd(total.sum_usd)
            text = f"It says {stated}, but the bill's own lines add up to {summed}."
            yield f"{total.line.name} (row {total.line.row})", [text]

    def suggested_aliases(self) -> list[str]:
        """Rows for `tables/line_aliases.csv`."""
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            (one.match.received[0].name, row["charge"], row["item"], row["period"])
            for one in self.comparisons
            if (row := one.match.suggestion) and one.match.received[0].name
        )
        return text.getvalue().splitlines()


def as_table(results: Sequence[Reconciliation]) -> pa.Table:
    """One row per compared line and per misadded total, for CSV and JSON."""
    rows = [
        {"customer_id": result.customer_id, "month": result.month.first_day} | row
        for result in results
        for row in (*map(_row, result.comparisons), *map(_total_row, result.misadded))
    ]
    return pa.Table.from_pylist(rows)


def evidence(result: Reconciliation) -> bytes:
    book = Workbook()
    sheet = book.sheet("Differences", (40, *[17] * 7))
    sheet.title(f"{result.customer_name}, {result.month.name}: the bill received, and ours")
    sheet.facts([("Received", result.where), ("Result", result.verdict)])
    sheet.section(Section("Amounts", listing=result.listing()))
    sheet.section(Section("Quantities and rates", listing=_figures(result.comparisons)))
    for heading, sentences in result.explanations():
        sheet.section(Section(heading))
        for sentence in sentences:
            sheet.add([sentence])
    if notes := [*result.notes, *(finding.message for finding in result.findings)]:
        sheet.section(Section("Notes"))
        for note in notes:
            sheet.add([note])
    typed = (
        (
            Figure(one.row),
            one.name,
            *(Figure(p.value, 9) if p else None for p in (one.quantity, one.rate)),
            usd(one.amount),
        )
        for one in result.received
    )
    headings = "Row>", "Line", "Quantity>", "Rate>", "Amount>"
    book.sheet("Received", (8, 44, 20, 16, 18)).listing(Listing.of(headings, typed))
    book.sheet("Determinants", (44, 20, 20, 20, 12)).listing(determinants(result.determinants))
    lines = [row for one in result.comparisons for row in one.match.ours]
    add_arithmetic(book, lines, result.hourly)
    return book.close()


def _more(difference_usd: Fraction) -> str:
    return f"{format_usd(abs(difference_usd))} {'less' if difference_usd < 0 else 'more'}"


def _sentences(one: Comparison) -> Iterator[str]:
    if not one.match.ours:
        near = one.match.suggestion
        hint = f" Is it our {quoted(near['description'])}?" if near else ""
        yield f"Only the received bill has this line (row {one.match.received[0].row}).{hint}"
        return
    line = one.match.ours[0]
    if not one.match.received:
        yield f"Only our bill has this line ({line['citation']})."
        return
    for part, unit in (Part.QUANTITY, line["unit"]), (Part.RATE, line["rate_unit"]):
        theirs, ours = getattr(one.theirs, part), getattr(one.ours, part)
        if part in one.parts_usd and theirs is not None:
            figures = f"{format_number(theirs)} {unit}; ours is {format_number(ours)}"
            yield f"Its {part} is {figures} ({line['citation']})."
    yield from (f"Likely cause: {cause.text}" for cause in one.causes)
    if not one.causes:
        ask = " Add the bill's quantity and rate to split the difference." * one.is_unsplit
        yield f"No cause could be shown.{ask}"


def _figures(comparisons: Sequence[Comparison]) -> Listing:
    rows = [
        (
            one.name,
            *(quantity(side.quantity, line["unit"]) for side in (one.theirs, one.ours)),
            line["unit"],
            *(rate(side.rate) for side in (one.theirs, one.ours)),
            line["rate_unit"],
            line["citation"],
        )
        for one in comparisons
        for line in one.match.ours[:1]
    ]
    quantities = "Received quantity>", "Our quantity>", "Unit"
    return Listing.of(("Line", *quantities, "Received rate>", "Our rate>", "Unit", "Rule"), rows)


def _row(one: Comparison) -> dict[str, object]:
    sides = {"received": one.match.received and one.theirs, "our": one.match.ours and one.ours}
    status = "differs" if one.differs() else "agrees"
    if one.differs() and not all(sides.values()):
        status = "only_received" if one.match.received else "only_ours"
    return {
        "line": one.name,
        **{name: _shared(one.match.ours, name) for name in ("charge", "item", "period")},
        "status": status,
        **{
            f"{side}_{name}": None if value is None else round_half_away(value, places)
            for name, places in (("quantity", 9), ("rate", 9), ("amount", 2))
            for side, figures in sides.items()
            for value in [getattr(figures, name, None)]
        },
        "difference_usd": round_half_away(one.difference_usd, 2),
        **{f"{part}_usd": round_half_away(one.parts_usd.get(part, 0), 2) for part in Part},
        "cause": ", ".join(cause.code for cause in one.causes) or None,
        "cause_detail": " ".join(cause.text for cause in one.causes) or None,
    }


def _total_row(total: Misadded) -> dict[str, object]:
    """Without amounts, which would be counted twice in a sum of the rows."""
    detail = (
        f"It says {format_usd(total.line.amount)}; the lines add up to {format_usd(total.sum_usd)}."
    )
    return {
        "line": total.line.name,
        "status": "misadded",
        "cause": "addition",
        "cause_detail": detail,
    }


def _shared(rows: Sequence[Row], name: str) -> object:
    values = {row[name] for row in rows}
    return values.pop() if len(values) == 1 else None
