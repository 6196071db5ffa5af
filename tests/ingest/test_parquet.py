import io
from datetime import UTC, datetime
from decimal import Decimal

import polars as pl
import pytest

from tests.ingest.samples import TWO_HOURS_READ, read, refusal, values

LOCAL = pl.Series([datetime(2014, 1, 6, 0), datetime(2014, 1, 6, 1)])
AWARE = pl.Series([datetime(2014, 1, 6, 8, tzinfo=UTC), datetime(2014, 1, 6, 9, tzinfo=UTC)])


def parquet(stamps, kwh, **others):
    file = io.BytesIO()
    pl.DataFrame({"series": "A", "interval_start": stamps, "kwh": kwh, **others}).write_parquet(
        file
    )
    return file.getvalue()


@pytest.mark.parametrize(
    "stamps",
    [
        LOCAL,
        AWARE,
        AWARE.dt.convert_time_zone("Asia/Tokyo").dt.cast_time_unit("ns"),
        LOCAL.cast(str),
    ],
)
def test_stamps_with_and_without_a_zone(stamps):
    assert read(parquet(stamps, [1, 2], tags=[["x"], []])) == TWO_HOURS_READ


@pytest.mark.parametrize("kind", [pl.Float32, pl.Float64, pl.Decimal(9, 3), pl.String])
def test_a_float_is_the_decimal_that_it_prints_as(kind):
    assert values(parquet(LOCAL, pl.Series(["1234.1", None]).cast(kind))) == [Decimal("1234.1")]


def test_nan_is_missing():
    assert values(parquet(LOCAL, [float("nan"), 2.0])) == [2]


def test_a_file_cut_short():
    assert "damaged or cut short" in refusal(parquet(LOCAL, [1, 2])[:-20])
