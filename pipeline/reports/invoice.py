"""One revision of a bill as a document, laid out like the sample in TRM Attachment E."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from decimal import Decimal

import polars as pl

from pipeline.money import format_number
from pipeline.periods import Month, hour_instant, hour_label, hour_number
from pipeline.reports.charts import load_chart
from pipeline.reports.hourly import Hourly
from pipeline.reports.listing import (
    Cell,
    Document,
    Entry,
    Figure,
    Listing,
    Section,
    Style,
    quantity,
    rate,
    shown,
    total,
    usd,
)
from pipeline.reports.statement import Row, Statement
from pipeline.reports.wording import quantity_name, working
from pipeline.settings.issuer import Issuer

LINE_HEADINGS = "Service", "Quantity>", "Unit", "Rate>", "Rate unit", "Amount>"


def invoice(statement: Statement, hourly: Hourly, issuer: Issuer | None) -> Document:
    bill, month = statement.bill, Month.of(statement.bill["month"])
    kind = bill["business_line"][0].upper()
    number = document_number(issuer, f"{month}-{bill['customer_id']}-{kind}{bill['revision']}")
    front = [Section("Charges", listing=charges(statement))]
    if statement.before:
        front.append(_changes(statement, statement.before))
    front += _chart(statement, hourly)
    back = [
        Section("Billing determinants", listing=determinants(statement.determinants)),
        Section("Readings", listing=None if hourly.is_lost else _sources(statement, hourly)),
        Section("How each line is worked out", workings=list(map(working, statement.lines))),
    ]
    return Document(
        title=f"{bill['business_line'].title()} bill",
        number=number,
        issuer=issuer,
        customer_name=bill["customer_name"],
        issue_date=bill["issue_date"],
        facts=[
            ("Invoice number", number),
            ("Billing period", month.name),
            ("Period ending", (month + 1).first_day - timedelta(days=1)),
            ("Issue date", bill["issue_date"]),
            ("Due date", bill["due_date"]),
            ("Rates", bill["rate_book"]),
        ],
        headline=_headline(statement),
        notices=list(_notices(statement, hourly)),
        is_payable=statement.due_usd > 0,
        front=front,
        back=[s for s in back if s.workings or (s.listing and s.listing.entries)],
    )


def document_number(issuer: Issuer | None, own: str) -> str:
    return f"{issuer.invoice_prefix}-{own}" if issuer and issuer.invoice_prefix else own


def by_schedule(lines: Sequence[Row]) -> dict[str, list[Row]]:
    grouped = defaultdict(list)
    for line in lines:
        grouped[line["schedule"]].append(line)
    return grouped


def charges(statement: Statement) -> Listing:
    def summed(label: str, amount: Decimal, style: Style) -> Entry:
        return Entry((label, None, None, None, None, usd(amount)), style)

    entries = []
    for schedule, lines in by_schedule(statement.lines).items():
        entries.append(Entry([schedule], Style.GROUP))
        entries += [Entry(line_cells(line)) for line in lines]
        amount = total(line["amount"] for line in lines)
        entries.append(summed(f"Subtotal, {schedule}", amount, Style.SUBTOTAL))
    entries.append(summed("Total", statement.bill["total"], Style.TOTAL))
    if before := statement.before:
        label = f"Less the total of revision {before['revision']}"
        entries.append(summed(label, -before["total"], Style.LINE))
        entries.append(summed("Amount due on this revision", statement.due_usd, Style.TOTAL))
    return Listing(LINE_HEADINGS, entries)


def line_cells(line: Row) -> tuple[Cell, ...]:
    """A lump sum shows its amount alone."""
    if line["unit"] == "each" and line["quantity"] == 1:
        return line["description"], None, None, None, None, usd(line["amount"])
    counted = quantity(line["quantity"], line["unit"]), line["unit"]
    return line["description"], *counted, rate(line["rate"]), line["rate_unit"], usd(line["amount"])


def determinants(rows: Sequence[Row]) -> Listing:
    """A quantity's heavy and light hours side by side."""
    values: dict[tuple[str, str], dict[str | None, Figure | None]] = defaultdict(dict)
    for row in rows:
        name = ", ".join(filter(None, (quantity_name(row["name"]), row["item"])))
        values[name, row["unit"]][row["period"]] = quantity(row["value"], row["unit"])
    return Listing.of(
        ("Determinant", "HLH>", "LLH>", "Month>", "Unit"),
        (
            (name, found.get("HLH"), found.get("LLH"), found.get(None), unit)
            for (name, unit), found in values.items()
        ),
    )


def change_entry(change: Row) -> Entry:
    """A row of `adjustments`, with what moved and why in small print."""
    moved = [
        f"{name} {format_number(before, 6)} to {format_number(now, 6)}"
        for name in ("quantity", "rate")
        for before, now in [(change[f"{name}_before"], change[f"{name}_now"])]
        if None not in (before, now) and before != now
    ]
    if change["amount_before"] is None or change["amount_now"] is None:
        moved = ["a new line" if change["amount_before"] is None else "no longer billed"]
    amounts = (usd(change[name]) for name in ("amount_before", "amount_now", "amount"))
    remark = f"{', '.join(moved).capitalize() or 'Rounded differently'}."
    return Entry((change["description"], *amounts, change["cause"]), remark=remark)


def _changes(statement: Statement, before: Row) -> Section:
    totals = usd(before["total"]), usd(statement.bill["total"]), usd(statement.due_usd)
    entries = [*map(change_entry, statement.adjustments)]
    entries.append(Entry(("Whole bill", *totals), Style.TOTAL))
    # The ledger names every contract that changed, and the others are not this customer's affair.
    details = dict.fromkeys(
        "the contract's terms" if detail.startswith("contracts/") else detail
        for change in statement.adjustments
        for detail in change["cause_detail"].split("; ")
        if detail
    )
    return Section(
        f"Changes from revision {before['revision']}",
        text=f"What changed: {'; '.join(details)}." if details else None,
        listing=Listing(("Service", "Before>", "Now>", "Difference>", "Cause"), entries),
    )


def _headline(statement: Statement) -> tuple[str, Figure, str]:
    amount = Figure(statement.due_usd, 2, 2, is_usd=True)
    if statement.due_usd > 0:
        return "Amount due", amount, f"by {shown(statement.bill['due_date'])}"
    return "Credit" if statement.due_usd else "Amount due", amount, "Nothing to pay"


def _notices(statement: Statement, hourly: Hourly) -> Iterator[tuple[str, str]]:
    bill = statement.bill
    if statement.latest_revision > bill["revision"]:
        yield "Superseded", f"Revision {statement.latest_revision} replaces this bill."
    if bill["proposed_rates"]:
        yield "Proposed rates", f"This bill rests on rates that are not final: {bill['rate_book']}."
    if before := statement.before:
        verb = "replaces" if statement.lines else "reverses"
        yield (
            f"Revision {bill['revision']}",
            f"This {verb} the bill issued on {shown(before['issue_date'])}. "
            "Only the difference is added to what you owe.",
        )
    if hourly.is_lost:
        yield (
            "No hourly data",
            "This release cannot rebuild it from the inputs saved with the bill.",
        )
    if not _own(statement.estimates, hourly).is_empty():
        share = Figure(bill["estimated_pct"], 2) if bill["estimated_pct"] >= 0.01 else "Under 0.01"
        peak = "A peak hour is" if bill["peak_estimated"] else "No peak hour is"
        yield "Estimates", f"{share}% of the metered energy is estimated. {peak} estimated."


def _chart(statement: Statement, hourly: Hourly) -> Iterator[Section]:
    if hourly.load is None or not statement.lines:
        return
    hours = hourly.load_hours
    kw_by_hour = dict(hours["hour", "kw"].iter_rows())
    peaks = defaultdict(list)
    for line in statement.lines:
        if (start := line["peak_hour_start"]) and hour_number(start) in kw_by_hour:
            peaks[start].append(line["description"])
    marks = {start: f"The hour that sets {names[0]}" for start, names in peaks.items()}
    if not marks:
        marks[hour_instant(max(kw_by_hour, key=kw_by_hour.__getitem__))] = "The highest hour"
    text = " ".join(
        f"{meaning} is {hour_label(start)}, at {Figure(kw_by_hour[hour_number(start)])} kW."
        for start, meaning in marks.items()
    )
    chart = load_chart(hourly.load.month, hours, list(marks))
    yield Section(f"{hourly.load_name} by hour", text, chart_svg=chart)


def _sources(statement: Statement, hourly: Hourly) -> Listing:
    rows = [
        (one["series"], f"Read from {one['file']}", Figure(one["readings"]))
        for one in statement.sources
        if one["series"] not in hourly.private_series
    ]
    estimates = _own(statement.estimates, hourly)
    groups = estimates.group_by("series", "method", "reason", maintain_order=True).len()
    for series, method, reason, count in groups.iter_rows():
        how = "Set by an edit" if method == "set" else f"Estimated ({method.replace('_', ' ')})"
        rows.append((series, f"{how}: {reason}" if reason else how, Figure(count)))
    return Listing.of(("Series", "Source", "Intervals>"), sorted(rows, key=lambda row: row[0]))


def _own(estimates: pl.DataFrame, hourly: Hourly) -> pl.DataFrame:
    if estimates.is_empty():
        return estimates
    return estimates.filter(~pl.col("series").is_in(list(hourly.private_series)))
