"""Small files to read, and what comes of them in a form that is easy to write down."""

import io
import zipfile
from datetime import UTC, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
import xlsxwriter

from pipeline.errors import Refusal
from pipeline.ingest.containers import Document
from pipeline.ingest.files import read_parts
from pipeline.ingest.history import History
from pipeline.ingest.intervals import check_intervals
from pipeline.settings.sources import ReadOptions

PACIFIC = ZoneInfo("America/Los_Angeles")
PLAIN = "series,interval_start,kwh"
TWO_HOURS = [PLAIN, "A,2014-01-06 00:00,1", "A,2014-01-06 01:00,2"]
TWO_HOURS_READ = [("A", "2014-01-06 00:00 PST", 60, 1), ("A", "2014-01-06 01:00 PST", 60, 2)]


def as_bytes(content):
    return content if isinstance(content, bytes) else "".join(f"{x}\n" for x in content).encode()


def checked(content, **flags):
    """The intervals and every note, from bytes or from a list of lines."""
    options = ReadOptions(**flags)
    parts, notes = read_parts(Document("f.csv", "f", as_bytes(content)), options)
    intervals = check_intervals("f.csv", parts, options.minutes, History([]))
    return intervals, [*notes, *(note for part in parts for note in part.notes), *intervals.notes]


def read(content, **flags):
    """Each reading's series, Pacific start, minutes, and average kW or price."""
    rows = sorted(checked(content, **flags)[0].frame.rows())
    return [
        (series, label(start), seconds // 60, Decimal(millionths) / 10**6)
        for series, start, seconds, millionths in rows
    ]


def label(epoch_seconds):
    return f"{datetime.fromtimestamp(epoch_seconds, UTC).astimezone(PACIFIC):%Y-%m-%d %H:%M %Z}"


def values(content, **flags):
    return [reading[3] for reading in read(content, **flags)]


def notes(content, **flags):
    return " ".join(checked(content, **flags)[1])


def refusal(content, **flags):
    with pytest.raises(Refusal) as refused:
        checked(content, **flags)
    return str(refused.value)


def workbook(sheets, hidden=(), **settings):
    """An .xlsx file with these rows by sheet. Dates and times become real date cells."""
    file = io.BytesIO()
    settings |= {"default_date_format": "m/d/yy h:mm", "in_memory": True}
    with xlsxwriter.Workbook(file, settings) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, tuple):
                        sheet.write_formula(number, column, cell[0], None, cell[1])
                    elif cell is not None:
                        sheet.write(number, column, cell)
    return file.getvalue()


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, as_bytes(content))
    return file.getvalue()
