import gzip

import pytest

from tests.ingest.samples import PLAIN, TWO_HOURS, TWO_HOURS_READ, as_bytes, read, refusal, zipped

PACKED = gzip.compress(as_bytes(TWO_HOURS))


@pytest.mark.parametrize(
    "file",
    [
        PACKED,
        zipped({"../a.csv.gz": PACKED, "README.txt": b"Hello", "__MACOSX/._a.csv": b"\0"}),
        # One member's numbers are ordinary and the other's are not.
        zipped({"a.csv": TWO_HOURS[:2], "b.csv": [PLAIN, "A,2014-01-06 01:00,2e0"]}),
    ],
)
def test_archives(file):
    assert read(file) == TWO_HOURS_READ


def test_members_may_name_their_series():
    file = zipped({"in/north.csv": TWO_HOURS, "south.csv.gz": PACKED})
    assert {reading[0] for reading in read(file, series="{file}")} == {"north", "south"}


@pytest.mark.parametrize(
    ("file", "says"),
    [
        (zipped({"a.csv": TWO_HOURS, "b.csv": [PLAIN, "B,2014-01-06,x1"]}), "member b.csv, row 2"),
        (zipped({"guide.pdf": b"%PDF"}), "holds no data file"),
        (zipped({"a.csv": TWO_HOURS})[:60], "damaged or cut short"),
        (PACKED[:-12], "damaged or cut short"),
        (b"%PDF-1.7", "a PDF document"),
        (b"<!DOCTYPE html><p>Sign in", "a web page"),
        (b'{"readings": []}', "JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(file, says):
    assert says in refusal(file)
