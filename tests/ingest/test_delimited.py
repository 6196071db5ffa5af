import pytest

from pipeline.ingest import delimited
from tests.ingest.samples import PLAIN, TWO_HOURS, TWO_HOURS_READ, read, refusal, values

DAY = [f"A,2014-01-06 {hour:02}:00,{hour}," for hour in range(24)]


@pytest.mark.parametrize(
    ("encoding", "separator", "line_end"),
    [
        ("utf-8", "|", "\r"),
        ("utf-8-sig", ",", "\r\n"),
        ("utf-16", "\t", "\r\n"),
        ("utf-16-be", ",", "\n"),
        ("cp1252", ";", "\r\n"),
    ],
)
def test_encodings_separators_and_line_ends(encoding, separator, line_end):
    text = line_end.join(TWO_HOURS).replace(",", separator).replace("A", "Peña")
    assert read(text.encode(encoding)) == [("Peña", *rest) for _, *rest in TWO_HOURS_READ]


def test_quoted_cells():
    lines = [
        "sep=,",
        f"{PLAIN},note",
        'A,"2014-01-06 00:00","1","a ""b""\nc"',
        'A, 2014-01-06 01:00, "2"',
    ]
    assert read(lines) == TWO_HOURS_READ


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ("A,2014-01-06 02:00,10,238", "row 4: This row has more cells"),
        ('A,2014-01-06 02:00,"3', 'row 4: A quote (") opens here'),
        ("A,2014-01-06 02:00,\0", "not text"),
    ],
)
def test_broken_rows(row, says):
    assert says in refusal([*TWO_HOURS, row, "A,2014-01-06 03:00,4"])


def test_two_stray_quotes_do_not_swallow_the_rows_between():
    lines = [f"{PLAIN},note", DAY[0] + '"new', DAY[1], DAY[2] + 'CT"', DAY[3]]
    assert "row 2: A quote" in refusal(lines)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("block_bytes", [1, 50, 333])
def test_blocks_may_end_anywhere(monkeypatch, block_bytes, encoding):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", block_bytes)
    # From the note with a line break on, the csv module splits the rows.
    lines = ["Título", f"{PLAIN},note", *DAY[:12], DAY[12] + '"two\r\nlines"', *DAY[13:]]
    assert values("\r\n".join(lines).encode(encoding)) == list(range(24))
    assert "row 27," in refusal("\r\n".join([*lines, "A,2014-01-07,x1"]).encode(encoding))
