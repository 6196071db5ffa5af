"""Each limit, at it and past it. The large ones are lowered to the size of a small sample."""

import gzip
import io
import zipfile

import pytest

from pipeline.ingest import limits
from pipeline.runs.ingest import ingest
from tests.ingest.samples import PLAIN, TWO_HOURS, as_bytes, refusal, values, workbook, zipped
from tests.ingest.test_greenbutton import feed

TEXT = as_bytes(TWO_HOURS)
FEED = feed(("A", [1000, 2000], {}))
BOOK = workbook({"S": [line.split(",") for line in TWO_HOURS]})
BOOK_BYTES = sum(info.file_size for info in zipfile.ZipFile(io.BytesIO(BOOK)).infolist())


@pytest.mark.parametrize(
    ("limit", "needed", "file", "says"),
    [
        ("READINGS_PER_FILE", 2, TEXT, "limit of 1 readings"),
        ("READINGS_PER_FILE", 2, FEED, "limit of 1 readings"),
        ("ARCHIVE_MEMBERS", 2, zipped({"a": TEXT, "b": TEXT}), "holds over 1 files"),
        ("ARCHIVE_DEPTH", 2, zipped({"a": gzip.compress(TEXT)}), "nested more than 1 deep"),
        ("FREE_EXPANSION_BYTES", len(TEXT), gzip.compress(TEXT), "expands to over"),
        ("FREE_EXPANSION_BYTES", len(TEXT), zipped({"a": TEXT}), "expands to over"),
        ("WORKBOOK_BYTES", BOOK_BYTES, BOOK, "expands to over"),
        ("SHEET_CELLS", 9, BOOK, "reaches to C3"),
        ("XML_BYTES", len(FEED), FEED, "over the limit"),
        # feed, entry, content, IntervalBlock, IntervalReading, timePeriod, start
        ("XML_DEPTH", 7, FEED, "nested over 6 deep"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_limit(monkeypatch, limit, needed, file, says):
    monkeypatch.setattr(limits, "EXPANSION_RATIO", 0)
    monkeypatch.setattr(limits, limit, needed)
    assert values(file) == [1, 2]
    monkeypatch.setattr(limits, limit, needed - 1)
    assert says in refusal(file)


def test_expansion_grows_with_the_archive(monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 0)
    assert values(gzip.compress(TEXT)) == [1, 2]
    assert "expands to over" in refusal(gzip.compress(TEXT + b"\n" * 1_000_000))


def test_file_size(workspace, monkeypatch):
    path = workspace.root / "a.csv"
    path.write_bytes(TEXT)
    monkeypatch.setattr(limits, "FILE_BYTES", len(TEXT) - 1)
    assert "over the limit" in str(ingest(workspace, [path]).refusals[0])
    monkeypatch.setattr(limits, "FILE_BYTES", len(TEXT))
    assert ingest(workspace, [path]).files[0].batch == 1


def test_line_length():
    assert values(["x" * limits.LINE_BYTES, *TWO_HOURS]) == [1, 2]
    assert "A line is over the limit" in refusal(["x" * (limits.LINE_BYTES + 1), *TWO_HOURS])


def test_title_rows():
    assert values(["Title"] * (limits.HEAD_ROWS - 2) + TWO_HOURS) == [1, 2]
    assert "first 300 rows" in refusal(["Title"] * limits.HEAD_ROWS + TWO_HOURS)


def test_series_name_length():
    assert values([PLAIN, "x" * 200 + ",2014-01-06,1"], minutes=60) == [1]
    assert "over 200 characters" in refusal([PLAIN, "x" * 201 + ",2014-01-06,1"], minutes=60)
