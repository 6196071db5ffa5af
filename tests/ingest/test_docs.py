"""The examples of docs/interval-files.md are read as the page says."""

import re
from pathlib import Path

import pytest

from pipeline.settings import read_settings
from tests.ingest.samples import read
from tests.ingest.test_tables import edits

PAGE = (Path(__file__).parents[2] / "docs/interval-files.md").read_text(encoding="utf-8")
*LAYOUTS, TABLE = (block.splitlines() for block in re.findall(r"```csv\n(.*?)```", PAGE, re.S))
# The flags that the page gives, and the first reading.
READINGS = [
    ({}, ("RB-NORTH", "2014-01-06 00:00 PST", 60, 10238)),
    ({}, ("RB-SCHEDULE", "2014-01-06 00:00 PST", 60, 10000)),
    ({}, ("RB-SOUTH", "2014-01-06 00:00 PST", 60, 10238)),
    ({"series": "RB-WHEEL", "unit": "kwh"}, ("RB-WHEEL", "2014-01-06 00:00 PST", 60, 410)),
    ({"series": "PLANT", "stamp": "end"}, ("PLANT", "2014-01-06 23:30 PST", 15, 1210)),
    ({}, ("EAST", "2014-01-06 00:00 PST", 60, 10200)),
    ({}, ("SOLAR-1", "2014-01-06 12:00 PST", 15, 0)),
]


@pytest.mark.parametrize(("lines", "expected"), list(zip(LAYOUTS, READINGS, strict=True)))
def test_layouts(lines, expected):
    flags, first = expected
    assert read(lines, **flags)[0] == first


def test_table():
    assert [edit.kw for edit in edits(TABLE)] == [10500, None]


def test_profiles():
    (profiles,) = re.findall(r"```toml\n(.*?)```", PAGE, re.S)
    sources = read_settings(f"format = 1\n{profiles}".encode()).original.sources
    assert sources["prices"].where == (("LMP_TYPE", "LMP"), ("NODE", "ZP26SLAK_5_N001"))
