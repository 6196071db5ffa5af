"""`explain`: a bill, line by line."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer
from rich.text import Text

from pipeline.cli.common import WorkspaceOption, console, find_workspace, print_table, warn
from pipeline.cli.options import month_or_fiscal_year
from pipeline.errors import Refusal, quoted, suggest
from pipeline.money import format_number, format_usd
from pipeline.periods import Month, hour_label

if TYPE_CHECKING:
    from pipeline.reports.statement import Row, Statement
    from pipeline.workspace import Workspace

app = typer.Typer()


@app.command()
def explain(
    context: typer.Context,
    customer: Annotated[str, typer.Argument(metavar="CUSTOMER", help="A contract's id.")],
    when: Annotated[
        str, typer.Argument(metavar="MONTH", help="Like 2014-05, or fy2014 for a year's true-ups.")
    ],
    charge: Annotated[
        str | None, typer.Argument(metavar="[CHARGE]", help="Only this one, like demand.")
    ] = None,
    revision: Annotated[
        int | None, typer.Option(metavar="N", help="An earlier revision of the bill.")
    ] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Show how a bill's lines came about: formula, values, citation and sources."""
    period, found = month_or_fiscal_year(when), find_workspace(context, workspace)
    if isinstance(period, Month):
        _explain_bills(found, customer, period, charge, revision)
    else:
        _explain_true_ups(found, customer, period, charge, revision)


def _explain_true_ups(
    workspace: "Workspace", customer: str, fiscal_year: int, kind: str | None, revision: int | None
) -> None:
    from pipeline.reports.true_ups import true_up_statements

    out = console()
    for statement in true_up_statements(workspace, customer, fiscal_year, kind, revision):
        line = statement.true_up
        determined = f"revision {line['revision']}, determined {Month.of(line['determined'])}"
        out.print(
            Text(f"{customer}: FY {fiscal_year}, {determined}\n", style="bold"), soft_wrap=True
        )
        steps = [
            (step["name"], step["item"] or "", format_number(step["value"]), step["unit"])
            for step in statement.steps
        ]
        print_table(("step", "", "value>", ""), steps)
        out.print()
        _print_working({**line, "charge": line["kind"]})
        if statement.installments:
            parts = [
                (str(Month.of(p["month"])), format_usd(p["amount"])) for p in statement.installments
            ]
            print_table(("on the bill of", "amount>"), parts)
            out.print()


def _explain_bills(
    workspace: "Workspace", customer: str, month: Month, charge: str | None, revision: int | None
) -> None:
    from pipeline.reports.statement import statements

    bills = statements(workspace, customer, month, revision)
    charges = [line["charge"] for bill in bills for line in bill.lines]
    if charge and charge not in charges:
        problem = f"The bill of {month} has no charge {quoted(charge)}."
        raise Refusal(customer, problem, suggest(charge, charges))
    for statement in bills:
        lines = [line for line in statement.lines if charge in (None, line["charge"])]
        if charge and not lines:
            continue
        print_heading(statement)
        if not charge:
            print_lines(statement)
        for line in lines:
            _print_working(line)
        _print_adjustments(
            [one for one in statement.adjustments if charge in (None, one["charge"])]
        )
        _print_sources(statement)
        for finding in statement.findings:
            warn("now held" if finding.holds else "warning", finding.message)


def print_heading(statement: "Statement") -> None:
    bill, out = statement.bill, console()
    title = (
        f"{bill['customer_name']}: {bill['business_line']} bill for {Month.of(bill['month']).name}"
    )
    rates = f"{bill['rate_book']}{' (PROPOSED, not final)' * bill['proposed_rates']}"
    out.print(Text(title, style="bold"), soft_wrap=True)
    out.print(
        f"Revision {bill['revision']}, issued {bill['issue_date']}, due {bill['due_date']}. "
        f"Rates: {rates}.",
        soft_wrap=True,
    )
    if not statement.estimates.is_empty():
        peak = "The peak hour is" if bill["peak_estimated"] else "No peak hour is"
        share = f"{format_number(bill['estimated_pct'], 3)}% of the metered energy"
        out.print(f"{share} is estimated. {peak} estimated.", soft_wrap=True)
    out.print()


def print_lines(statement: "Statement") -> None:
    rows: list[Sequence[str]] = [
        (
            line["description"],
            format_number(line["quantity"], 5 if line["unit"] == "%" else 3),
            line["unit"],
            format_number(line["rate"]),
            line["rate_unit"],
            format_usd(line["amount"]),
        )
        for line in statement.lines
    ]
    total = "Total", "", "", "", "", format_usd(statement.bill["total"])
    print_table(("charge", "quantity>", "", "rate>", "", "amount>"), [*rows, total])
    console().print()


def _print_working(line: "Row") -> None:
    from pipeline.reports.statement import formula_with_values

    quantity = f"{format_number(line['quantity'])} {line['unit']}"
    code = " ".join(filter(None, (line["charge"], line.get("item"), line.get("period"))))
    steps = [f"quantity = {line['formula']}"]
    if (values := formula_with_values(line)) != format_number(line["quantity"]):
        steps.append(f"         = {values}")
    steps.append(f"         = {quantity}")
    rate = f"{format_number(line['rate'], 9)} {line['rate_unit']}"
    steps.append(f"amount   = {quantity} × {rate} = {format_usd(line['amount'])}")
    if line.get("peak_hour_start"):
        estimated = " (estimated)" if line["peak_estimated"] else ""
        steps.append(f"peak hour: {hour_label(line['peak_hour_start'])}{estimated}")
    steps += filter(None, [line["note"]])
    heading = (line["description"], "bold"), f"  [{code}]  {line['citation']}"
    console().print(
        Text.assemble(*heading, *(f"\n  {step}" for step in steps), "\n"), soft_wrap=True
    )


def _print_adjustments(lines: Sequence["Row"]) -> None:
    rows = [
        (
            line["description"],
            *(format_usd(line[name] or 0) for name in ("amount_before", "amount_now", "amount")),
            f"{line['cause']}: {line['cause_detail']}",
        )
        for line in lines
    ]
    if rows:
        print_table(("changed in this revision", "before>", "now>", "difference>", "cause"), rows)
        console().print()


def _print_sources(statement: "Statement") -> None:
    rows = [
        (one["series"], f"{one['readings']:,}", f"{one['file']} (batch {one['batch']})")
        for one in statement.sources
    ]
    groups = statement.estimates.group_by("series", "method", "reason", maintain_order=True).len()
    rows += [
        (series, f"{count:,}", method.replace("_", " ") + (f": {reason}" if reason else ""))
        for series, method, reason, count in groups.iter_rows()
    ]
    if rows:
        print_table(("series", "intervals>", "from"), sorted(rows, key=lambda row: row[0]))
        console().print()
