import pytest

GOOD = """series,interval_start,kwh,note
[b]A,2014-01-06 00:00,1
[b]A,2014-01-06 01:00,
[b]A,2014-01-06 03:00,2
"""


@pytest.fixture
def good(workspace):
    (workspace.root / "good.csv").write_text(GOOD)
    return "good.csv"


def words(text):
    return " ".join(text.split())


def test_ingest_reports_each_series(tierbill, good):
    done = tierbill("ingest", good)
    assert done.status == 0
    assert words(done.out) == (
        "good.csv: ingested as batch 1. "
        "series from to minutes new corrected unchanged missing gaps "
        "[b]A 2014-01-06 00:00 2014-01-06 04:00 60 2 0 0 1 2:00"
    )
    assert "already ingested as batch 1" in tierbill("ingest", good).out


def test_one_bad_file_stops_no_other(tierbill, good):
    done = tierbill("ingest", "absent.csv", good)
    assert done.status == 1
    assert "absent.csv: There is no such file" in done.err
    assert "ingested as batch 1" in done.out


def test_a_dry_run_shows_how_the_file_is_understood(tierbill, good):
    shown = tierbill("ingest", good, "--dry-run", "--stamp", "end", "--unit", "MW").out
    for line in "at each interval's end", "values: 'kwh', in mw", "not read: 'note'":
        assert line in shown
    assert "No batches yet" in tierbill("batches").out


@pytest.mark.parametrize(
    "flags",
    [
        "--unit gwh",
        "--stamp middle",
        "--minutes 7",
        "--timezone PST",
        "--date-format dd/mm/yyyy",
        "--where node",
        "--series A --series-column meter",
    ],
)
def test_a_wrong_flag_is_wrong_usage(tierbill, good, flags):
    done = tierbill("ingest", good, *flags.split())
    assert done.status == 2
    assert flags.split()[0] in done.err


def test_an_empty_inbox_is_no_error(tierbill, workspace):
    done = tierbill("ingest")
    assert done.status == 0
    assert "No files to ingest" in done.out


def test_batches_and_withdraw(tierbill, good):
    tierbill("ingest", good)
    assert "1 good.csv [b]A 2 2014-01-06 00:00" in words(tierbill("batches").out)
    assert "Withdrew batch 1" in tierbill("withdraw", 1, "--reason", "test data").out
    assert "withdrawn: test data" in tierbill("batches").out
    assert "already withdrawn" in tierbill("withdraw", 1).out
    assert tierbill("withdraw", 9).status == 1
