from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from pipeline.database import connect, read_parquet
from pipeline.errors import Refusal
from pipeline.lake import READINGS, SPANS, Lake, attach_readings
from pipeline.periods import Month
from pipeline.runs.ingest import ingest


@pytest.fixture
def lake(workspace):
    """One batch, with readings on both sides of the Pacific midnight that ends January."""
    path = workspace.root / "a.csv"
    path.write_text(
        "series,interval_start,minutes,kw\n"
        "A,2014-02-01T06:00Z,60,1.5\nA,2014-02-01T07:45Z,15,-0.000001\n"
        "A,2014-02-01T08:00Z,60,3\nA,2014-05-01T07:00Z,60,4\n"
    )
    ingest(workspace, [path])
    return Lake(workspace)


def test_a_batch_has_a_file_for_each_pacific_month_with_readings(lake):
    paths = lake.in_effect()[0].paths(READINGS)
    assert [path.parent.name for path in paths] == [f"month=2014-0{month}" for month in (1, 2, 5)]
    january = pl.read_parquet(paths[0].read_bytes())
    assert january.schema == READINGS.schema
    assert january["value"].to_list() == [Decimal("1.5"), Decimal("-0.000001")]


def test_spans_sum_up_each_month(lake):
    spans = read_parquet(SPANS, lake.in_effect()[0].paths(SPANS))
    columns = "month", "shortest_minutes", "readings", "total_minutes", "value_minutes"
    assert spans.select(columns).rows() == [
        # 1.5 × 60 − 0.000001 × 15
        (date(2014, 1, 1), 15, 2, 75, Decimal("89.999985")),
        (date(2014, 2, 1), 60, 1, 60, 180),
        (date(2014, 5, 1), 60, 1, 60, 240),
    ]


def test_only_the_months_asked_for_are_attached(lake):
    with connect() as connection:
        attach_readings(connection, lake.in_effect(), [Month.parse("2014-02")])
        assert connection.execute("select value from readings").fetchall() == [(3,)]


def test_a_batch_is_withdrawn_once_and_stays_stored(lake):
    assert [lake.withdraw(1, "wrong meter"), lake.withdraw(1)] == [True, False]
    assert (lake.in_effect(), lake.batches.numbers(), lake.withdrawals.numbers()) == ([], [1], [1])
    with pytest.raises(Refusal, match="no such batch"):
        lake.withdraw(2)
