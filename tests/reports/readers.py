"""Documents read back by other libraries than those that wrote them."""

from decimal import Decimal
from html.parser import HTMLParser

import openpyxl
import pypdf


def pdf_text(path):
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(path).pages).split())


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self._texts = [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self._texts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.lasttag not in ("style", "script"):
            self._texts.append(data)


def sheet_rows(path, name=None, *, formulas=False):
    book = openpyxl.load_workbook(path, data_only=not formulas)
    sheet = book[name] if name else book.worksheets[0]
    return [
        [Decimal(str(cell)) if isinstance(cell, float) else cell for cell in row]
        for row in sheet.iter_rows(values_only=True)
    ]


def row_named(rows, name):
    """The filled cells after the name, in the first row that starts with it."""
    return [cell for cell in next(row for row in rows if row[0] == name)[1:] if cell is not None]


def text_of(path):
    if path.suffix == ".xlsx":
        cells = (c for s in openpyxl.load_workbook(path) for row in s.values for c in row)
        return " ".join(str(cell) for cell in cells if cell is not None)
    return pdf_text(path) if path.suffix == ".pdf" else Page(path).text
