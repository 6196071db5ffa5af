"""Excel workbooks, in which numbers are numbers, dates are dates, and text is never a formula."""

import io
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time
from typing import Any

import xlsxwriter

from pipeline.money import round_half_away
from pipeline.reports.listing import Cell, Figure, Listing, Section, Style

_BLUE = "#1F4E79"
_LOOKS: dict[str, dict[str, Any]] = {
    Style.LINE: {},
    Style.GROUP: {"bold": True, "font_color": _BLUE, "bg_color": "#EEF2F7"},
    Style.SUBTOTAL: {"bold": True, "top": 4},
    Style.TOTAL: {"bold": True, "top": 1},
    "title": {"bold": True, "font_size": 16, "font_color": _BLUE},
    "section": {"bold": True, "font_size": 12, "font_color": _BLUE},
    "heading": {"bold": True, "font_color": "#FFFFFF", "bg_color": _BLUE},
    "fact": {"align": "left"},
}
# Enough to hold every place that the ledger stores.
_PLACES = 9


class Workbook:
    def __init__(self, created: date | None = None) -> None:
        self._buffer = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        if created:
            self._book.set_properties({"created": datetime.combine(created, time())})
        self._formats: dict[tuple[str, str | None, bool], Any] = {}

    def sheet(self, name: str, widths: Sequence[int]) -> "Sheet":
        worksheet = self._book.add_worksheet(name)
        for column, width in enumerate(widths):
            worksheet.set_column(column, column, width)
        worksheet.set_landscape()
        worksheet.fit_to_pages(1, 0)
        return Sheet(self, worksheet)

    def format(self, look: str, number: str | None = None, right: bool = False) -> Any:
        if (key := (look, number, right)) not in self._formats:
            own = {"num_format": number} if number else {"align": "right"} if right else {}
            self._formats[key] = self._book.add_format(_LOOKS[look] | own)
        return self._formats[key]

    def close(self) -> bytes:
        self._book.close()
        return self._buffer.getvalue()


class Sheet:
    """Written from the top down."""

    def __init__(self, book: Workbook, worksheet: Any) -> None:
        self.book, self.worksheet = book, worksheet
        # As the spreadsheet numbers it.
        self.next_row = 1

    def add(self, cells: Iterable[Cell] = (), look: str = Style.LINE) -> None:
        for column, cell in enumerate(cells):
            self.cell(column, cell, look)
        self.next_row += 1

    def title(self, text: str) -> None:
        self.worksheet.hide_gridlines(2)
        self.add([text], "title")

    def facts(self, facts: Iterable[tuple[str, Cell]]) -> None:
        for fact in facts:
            self.add(fact, "fact")

    def headings(self, headings: Sequence[str], *, as_filter: bool = False, rows: int = 0) -> None:
        """A filter's headings are data, and stand as they are. Others are those of a listing."""
        for column, heading in enumerate(headings):
            look = self.book.format("heading", right=heading.endswith(">") and not as_filter)
            self.text(column, heading if as_filter else heading.removesuffix(">"), look)
        if as_filter:
            self.worksheet.freeze_panes(self.next_row, 0)
            self.worksheet.autofilter(
                self.next_row - 1, 0, self.next_row - 1 + rows, len(headings) - 1
            )
        self.next_row += 1

    def listing(self, listing: Listing) -> None:
        """Small print goes in a last column."""
        has_remarks = any(entry.remark for entry in listing.entries)
        self.headings([*listing.headings, *["Remark"] * has_remarks])
        for entry in listing.entries:
            padding = [None] * (len(listing.headings) - len(entry.cells))
            self.add([*entry.cells, *padding, *[entry.remark] * has_remarks], entry.style)

    def section(self, section: Section) -> None:
        self.add()
        self.add([section.title], "section")
        if section.listing:
            self.listing(section.listing)
        if section.text:
            self.add([section.text])

    def text(self, column: int, text: str, look: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take it for rich text of its own making, and copy it in as XML.
            parts = text[0], text[1], text[2:]
            self.worksheet.write_rich_string(self.next_row - 1, column, *parts, look)
        else:
            self.worksheet.write_string(self.next_row - 1, column, text, look)

    def cell(self, column: int, cell: Cell, look: str = Style.LINE) -> None:
        row, styled = self.next_row - 1, self.book.format
        match cell:
            case None:
                self.worksheet.write_blank(row, column, None, styled(look))
            case str():
                self.text(column, cell, styled(look))
            case date():
                number = "yyyy-mm-dd hh:mm" if isinstance(cell, datetime) else "yyyy-mm-dd"
                self.worksheet.write_datetime(row, column, cell, styled(look, number))
            case Figure():
                value = round_half_away(cell.value, _PLACES)
                style = styled(look, _number_format(cell))
                if cell.formula:
                    formula = "=" + cell.formula.format(row=self.next_row)
                    self.worksheet.write_formula(row, column, formula, style, value)
                else:
                    self.worksheet.write_number(row, column, value, style)


def _number_format(figure: Figure) -> str:
    digits = f"#,##0.{'0' * figure.places}".rstrip(".")
    return f"${digits}_);(${digits})" if figure.is_usd else digits
