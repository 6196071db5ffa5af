"""A document as a workbook, with the hourly data and live formulas to redo its arithmetic."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import polars as pl

from pipeline.money import format_number, round_half_away
from pipeline.periods import PACIFIC, Period, hour_instant, hour_label, period_of
from pipeline.reports.formulas import evaluate, for_spreadsheet, usd_per_unit
from pipeline.reports.hourly import Hourly
from pipeline.reports.listing import Cell, Document, Figure, Style, quantity, rate, total, usd
from pipeline.reports.statement import Row, terms_of
from pipeline.reports.workbook import Sheet, Workbook

_WIDTHS = 44, 20, 20, 18, 18, 18, 18


def document_workbook(document: Document, lines: Sequence[Row], hourly: Hourly | None) -> bytes:
    """The first sheet holds the issued figures as plain values, so no recalculation moves them."""
    book = Workbook(document.issue_date)
    front = book.sheet("Invoice" if hourly else "Statement", _WIDTHS)
    front.title(document.title)
    if issuer := document.issuer:
        front.facts([("Issuer", issuer.name)])
        front.facts(("", line) for line in (*issuer.address, *issuer.contact))
    front.facts([("Purchaser", document.customer_name), *document.facts, document.headline[:2]])
    front.facts(document.notices)
    for section in document.front:
        if section.listing:
            front.section(section)
    front.add()
    front.facts(("Payment", line) for line in document.remit_to)
    front.add([document.imprint])
    back = book.sheet("Determinants", _WIDTHS)
    back.title("What the amounts rest on")
    for section in document.back:
        if section.listing:
            back.section(section)
    add_arithmetic(book, lines, hourly)
    return book.close()


def add_arithmetic(book: Workbook, lines: Sequence[Row], hourly: Hourly | None) -> None:
    sheet = book.sheet("Arithmetic", (44, 20, 14, 20, 14, 50))
    sheet.title("The arithmetic, as formulas")
    sheet.add(["Change a term or a rate, and its line follows."])
    if hourly and hourly.load:
        _add_usage(sheet, hourly)
    sheet.add()
    sheet.headings(("Line", "Worked out>", "Unit", "Billed>", "Difference>", "Rule"))
    # Under whole-dollar rounding no amount has cents.
    places = 2 if any(line["amount"] % 1 for line in lines) else 0
    rows = [_add_line(sheet, line, places) for line in lines]
    if rows:
        amount = total(line["amount"] for line in lines)
        summed = f'SUMIF(C{rows[0]}:C{rows[-1]},"dollars",B{rows[0]}:B{rows[-1]})'
        worked = total(_worked_usd(line, places) for line in lines)
        sheet.add(_beside_billed("Total", worked, summed, amount, None), Style.TOTAL)
    if hourly and hourly.series_hours:
        _add_hours(book, hourly)


def _add_line(sheet: Sheet, line: Row, places: int) -> int:
    """Returns the row of its amount."""
    sheet.add([line["description"], None, None, None, None, line["citation"]], Style.GROUP)
    terms, cells = terms_of(line), {}
    for name, value in terms.items():
        cells[name] = f"B{sheet.next_row}"
        sheet.add([name, Figure(value, 6)])
    is_live = bool(terms) and evaluate(line["formula"], terms) is not None
    formula = for_spreadsheet(line["formula"], cells) if is_live else None
    row, shown = sheet.next_row, quantity(line["quantity"], line["unit"])
    worked = Figure(line["quantity"], shown.most_places if shown else 6, formula=formula)
    sheet.add(["Quantity", worked, line["unit"], None, None, line["formula"]])
    peak = line.get("peak_hour_start") and f"Peak hour {hour_label(line['peak_hour_start'])}"
    sheet.add(["Rate", rate(line["rate"]), line["rate_unit"], None, None, peak])
    per = usd_per_unit(line).denominator
    priced = f"ROUND(B{row}*B{row + 1}{f'/{per}' * (per > 1)},{places})"
    amounts = _worked_usd(line, places), priced, line["amount"]
    sheet.add(_beside_billed("Amount", *amounts, line["note"], "dollars"), Style.SUBTOTAL)
    return row + 2


def _worked_usd(line: Row, places: int) -> Decimal:
    exact = Fraction(line["quantity"]) * Fraction(line["rate"]) * usd_per_unit(line)
    return round_half_away(exact, places)


def _beside_billed(
    name: str,
    worked: Decimal,
    formula: str,
    billed: Decimal,
    note: str | None,
    unit: str | None = None,
) -> list[Cell]:
    difference = usd(worked - billed, "ROUND(B{row}-D{row},2)")
    return [name, usd(worked, formula), unit, usd(billed), difference, note]


def _add_usage(sheet: Sheet, hourly: Hourly) -> None:
    last = hourly.load_hours.height + 1
    periods, kw = f"Hourly!D2:D{last}", f"Hourly!E2:E{last}"
    sheet.add()
    sheet.headings((f"{hourly.load_name}, from the hourly data", "Value>", "Unit"))
    for period in Period:
        values = hourly.load_hours.filter(period=period.value)["kw"].to_list()
        row, kwh, within = sheet.next_row, sum(values), f'{periods},"{period}"'
        for name, value, formula, unit in (
            ("hours", len(values), f"COUNTIF({within})", "h"),
            ("energy", kwh, f"SUMIF({within},{kw})", "kWh"),
            ("average", Fraction(kwh) / len(values), f"B{row + 1}/B{row}", "kW"),
            ("highest hour", max(values), f"_xlfn.MAXIFS({kw},{within})", "kW"),
        ):
            sheet.add([f"{period} {name}", Figure(value, formula=formula), unit])


def _add_hours(book: Workbook, hourly: Hourly) -> None:
    factors = {part.series: part.factor for part in hourly.load.parts} if hourly.load else {}
    columns = [(f"{hourly.load_name}, kW", hourly.load_hours["kw"])] if hourly.load else []
    for name, hours in hourly.series_hours.items():
        factor = factors.get(name, 1)
        counted = f" (counts × {format_number(factor, 12)})" if factor != 1 else ""
        columns.append((f"{name}, {hourly.units[name]}{counted}", hours["value"]))
    flags = pl.DataFrame({name: hours["estimated"] for name, hours in hourly.series_hours.items()})
    headings = ["Date", "Hour ending", "Zone", "Period", *(c[0] for c in columns), "Estimated"]
    sheet = book.sheet("Hourly", [max(12, min(len(name) + 4, 40)) for name in headings])
    numbers = next(iter(hourly.series_hours.values()))["hour"]
    sheet.headings(headings, as_filter=True, rows=len(numbers))
    first_row = sheet.next_row - 1
    for number, estimated in zip(numbers, flags.iter_rows(), strict=True):
        start = hour_instant(number).astimezone(PACIFIC)
        if any(estimated):
            names = ", ".join(n for n, flag in zip(flags.columns, estimated, strict=True) if flag)
            sheet.text(len(headings) - 1, names, book.format(Style.LINE))
        sheet.add([start.date(), Figure(start.hour + 1), start.tzname(), period_of(start).value])
    for index, (_, values) in enumerate(columns, 4):
        look = book.format(Style.LINE, "#,##0.000")
        sheet.worksheet.write_column(first_row, index, values.to_list(), look)
