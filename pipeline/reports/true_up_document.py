"""One revision of a true-up as a document."""

from collections.abc import Iterator
from decimal import Decimal

from pipeline.periods import Month, fiscal_months
from pipeline.reports.invoice import LINE_HEADINGS, document_number, line_cells
from pipeline.reports.listing import (
    Document,
    Entry,
    Figure,
    Listing,
    Section,
    Style,
    quantity,
    rate,
    total,
    usd,
)
from pipeline.reports.statement import Row
from pipeline.reports.true_ups import TrueUpStatement
from pipeline.reports.wording import listed, quantity_name, words, working
from pipeline.settings.issuer import Issuer


def true_up_document(statement: TrueUpStatement, issuer: Issuer | None) -> Document:
    row, months = statement.true_up, fiscal_months(statement.true_up["fiscal_year"])
    own = f"FY{row['fiscal_year']}-{row['customer_id']}-{row['kind']}-{row['revision']}"
    number, determined = document_number(issuer, own), Month.of(row["determined"])
    charge = [
        Entry([row["schedule"]], Style.GROUP),
        Entry(line_cells(row)),
        Entry(("Total", None, None, None, None, usd(row["amount"])), Style.TOTAL),
    ]
    front = [Section("True-up", listing=Listing(LINE_HEADINGS, charge))]
    if statement.installments:
        front.append(_installments(statement))
    if statement.before:
        front.append(_changes(statement, statement.before))
    steps = Listing.of(
        ("Step", "Value>", "Unit"),
        ((_step_name(s), quantity(s["value"], s["unit"]), s["unit"]) for s in statement.steps),
    )
    return Document(
        title="True-up statement",
        number=number,
        issuer=issuer,
        customer_name=statement.customer_name,
        issue_date=determined.first_day,
        facts=[
            ("Statement number", number),
            ("True-up", words(row["kind"])),
            ("Fiscal year", f"FY {row['fiscal_year']}"),
            ("Period", f"{months[0].name} to {months[-1].name}"),
            ("Determined", determined.name),
        ],
        headline=_headline(statement),
        notices=list(_notices(statement)),
        front=front,
        back=[Section("How it is worked out", listing=steps, workings=[working(row)])],
    )


def _headline(statement: TrueUpStatement) -> tuple[str, Figure, str]:
    amount = statement.true_up["amount"]
    months = [Month.of(part["month"]).name for part in statement.installments]
    when = f"on the power bill{'s' * (len(months) > 1)} for {listed(months)}" if months else ""
    label = "Credit" if amount < 0 else "Charge"
    return label, Figure(amount, 2, 2, is_usd=True), when or "Nothing is billed"


def _notices(statement: TrueUpStatement) -> Iterator[tuple[str, str]]:
    revision = statement.true_up["revision"]
    if statement.latest_revision > revision:
        yield "Superseded", f"Revision {statement.latest_revision} replaces this statement."
    if statement.proposed_rates:
        yield "Proposed rates", "The year's bills rest on rates that are not final."
    if statement.before:
        yield f"Revision {revision}", f"This replaces revision {revision - 1}."


def _installments(statement: TrueUpStatement) -> Section:
    parts = statement.installments
    entries = [Entry((Month.of(part["month"]).name, usd(part["amount"]))) for part in parts]
    entries.append(Entry(("Total", usd(total(part["amount"] for part in parts))), Style.TOTAL))
    text = "These amounts appear on the monthly bills. Pay nothing on this statement."
    return Section("Installments", text, Listing(("On the bill for", "Amount>"), entries))


def _changes(statement: TrueUpStatement, before: TrueUpStatement) -> Section:
    """The steps that moved are the cause: every input of a true-up is one of them."""
    old, now = before.true_up, statement.true_up
    earlier = {_step_name(step): step["value"] for step in before.steps}
    figures: list[tuple[str, Decimal | None, Decimal, str]] = [
        (_step_name(step), earlier.get(_step_name(step)), step["value"], step["unit"])
        for step in statement.steps
    ]
    figures.append(("Billing determinant", old["quantity"], now["quantity"], now["unit"]))
    entries = [
        Entry((name, *(quantity(v, unit) for v in (was, value, value - (was or 0))), unit))
        for name, was, value, unit in dict.fromkeys(figures)
        if was != value
    ]
    if old["rate"] != now["rate"]:
        rates = old["rate"], now["rate"], now["rate"] - old["rate"]
        entries.append(Entry(("Rate", *map(rate, rates), now["rate_unit"])))
    amounts = old["amount"], now["amount"], now["amount"] - old["amount"]
    entries.append(Entry(("Amount", *map(usd, amounts)), Style.TOTAL))
    causes = []
    if statement.revised_months:
        causes.append(
            f"the bill was revised for {listed(m.name for m in statement.revised_months)}"
        )
    if old["determined"] != now["determined"]:
        causes.append(f"it was first determined in {Month.of(old['determined']).name}")
    return Section(
        f"Changes from revision {old['revision']}",
        f"Cause: {'; '.join(causes) or 'a term or a rate changed, as shown'}.",
        Listing(("Figure", "Before>", "Now>", "Difference>", "Unit"), entries),
    )


def _step_name(step: Row) -> str:
    return ", ".join(filter(None, (quantity_name(step["name"]), step["item"])))
