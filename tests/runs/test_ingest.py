from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import pytest

from pipeline.errors import Refusal
from pipeline.ingest import batch, history
from pipeline.lake import Lake
from pipeline.ledger.views import open_views
from pipeline.runs import ingest as runs
from pipeline.runs.ingest import SeriesReport, Status, ingest, withdraw
from pipeline.settings.sources import ReadOptions


def write(workspace, name, readings, header="series,interval_start,kw"):
    """`readings` is like `00:00=1 01:00=2`, on 6 January 2014."""
    rows = (f"A,2014-01-06 {reading.replace('=', ',')}\n" for reading in readings.split())
    path = workspace.root / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"{header}\n{''.join(rows)}")
    return path


def add(workspace, readings, name="a.csv", **flags):
    return ingest(workspace, [write(workspace, name, readings)], ReadOptions(**flags)).files[0]


def current(workspace):
    query = "select strftime(interval_start, '%H:%M'), minutes, value from readings order by 1"
    with open_views(workspace) as views:
        return views.execute(query).fetchall()


def counts(report):
    (series,) = report.series
    return series.new, series.corrected, series.unchanged


def stored(workspace):
    return {path: path.read_bytes() for path in workspace.lake.rglob("*") if path.is_file()}


def test_the_report(workspace):
    report = add(workspace, "00:00=1 01:00=N/A 03:00=2")
    first, stop = (datetime(2014, 1, 6, hour, tzinfo=UTC) for hour in (8, 12))
    assert (report.status, report.batch) == (Status.INGESTED, 1)
    assert report.series == [SeriesReport("A", "kw", first, stop, 60, 60, 2, 0, 0, 1, 120)]


def test_a_later_file_corrects_and_a_withdrawal_undoes_it(workspace):
    add(workspace, "00:00=1 01:00=2 02:00=3")
    assert counts(add(workspace, "00:00=1 01:00=9 02:00= 03:00=4")) == (1, 1, 1)
    assert [row[2] for row in current(workspace)] == [1, 9, 3, 4]
    before = stored(workspace)
    assert withdraw(workspace, 2) is True
    assert [row[2] for row in current(workspace)] == [1, 2, 3]
    assert before.items() <= stored(workspace).items()


@pytest.mark.parametrize("at_once", [1, 100])
def test_corrections_are_counted_over_several_months(workspace, monkeypatch, at_once):
    monkeypatch.setattr(history, "_READINGS_AT_ONCE", at_once)
    path = workspace.root / "a.csv"
    for values in "123", "9294":
        rows = (f"A,2014-0{month}-06 00:00,{kw}\n" for month, kw in enumerate(values, 1))
        path.write_text(f"series,interval_start,kw\n{''.join(rows)}")
        report = ingest(workspace, [path], ReadOptions(minutes=60))
    assert counts(report.files[0]) == (1, 2, 1)


def test_at_another_length_whole_clock_hours_are_replaced(workspace):
    add(workspace, "00:00=1 01:00=2")
    assert counts(add(workspace, "01:15=5 01:30=6", minutes=15)) == (0, 2, 0)
    assert current(workspace) == [("00:00", 60, 1), ("01:15", 15, 5), ("01:30", 15, 6)]
    assert counts(add(workspace, "01:00=7", minutes=60)) == (0, 1, 0)
    assert current(workspace) == [("00:00", 60, 1), ("01:00", 60, 7)]


def test_an_inferred_length_must_be_the_lakes(workspace):
    add(workspace, "00:00=1 00:15=2")
    refused = add(workspace, "01:00=1 02:00=2")
    assert "in the lake last 15 minutes" in str(refused.refusal)
    assert add(workspace, "01:00=1 02:00=2", minutes=60).batch == 2


def test_a_lone_reading_takes_the_length_nearest_to_it(workspace):
    add(workspace, "00:00=1 01:00=2")
    add(workspace, "10:00=1 10:15=2", minutes=15)
    assert add(workspace, "02:00=3").series[0].longest_minutes == 60
    assert add(workspace, "11:00=3").series[0].longest_minutes == 15


def test_a_series_keeps_its_kind(workspace):
    add(workspace, "00:00=1 01:00=2")
    assert "holds energy" in str(add(workspace, "02:00=1", unit="usd_per_mwh").refusal)


def test_the_same_content_and_options_change_nothing(workspace):
    add(workspace, "00:00=1 01:00=2")
    add(workspace, "00:00=5 01:00=6")
    before = stored(workspace)
    again = add(workspace, "00:00=1 01:00=2", name="renamed.csv")
    assert (again.status, again.batch) == (Status.ALREADY_INGESTED, 1)
    assert stored(workspace) == before
    assert add(workspace, "00:00=1 01:00=2", unit="mw").batch == 3


def test_a_withdrawn_file_comes_back_only_when_named(workspace):
    path = write(workspace, "inbox/a.csv", "00:00=1 01:00=2")
    ingest(workspace)
    withdraw(workspace, 1)
    assert ingest(workspace).files[0].status is Status.WITHDRAWN
    assert current(workspace) == []
    assert ingest(workspace, [path]).files[0].batch == 2
    assert len(current(workspace)) == 2


def test_a_refused_file_and_a_dry_run_add_nothing(workspace):
    assert add(workspace, "00:00=1 01:00=2 02:00=x1").status is Status.REFUSED
    dry = ingest(workspace, [write(workspace, "a.csv", "00:00=1 01:00=2")], dry_run=True).files[0]
    assert (dry.status, counts(dry)) == (Status.DRY_RUN, (2, 0, 0))
    assert stored(workspace) == {}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_an_os_error_and_adds_nothing(workspace, monkeypatch):
    def on_full_device(folder, month):
        return SimpleNamespace(
            parent=folder / str(month),
            write_bytes=Path("/dev/full").write_bytes,
        )

    monkeypatch.setattr(batch, "readings_path", on_full_device)
    with pytest.raises(OSError, match="No space left"):
        add(workspace, "00:00=1 01:00=2")
    assert stored(workspace) == {}


def test_a_mixed_inbox_by_profiles(workspace):
    (workspace.root / "tierbill.toml").write_text(
        'format = 1\n[sources.plant]\npattern = "PLANT_*"\n'
        'series = "P"\nunit = "mw"\nstamp = "end"\n'
        '[sources.eia]\npattern = ["scl.csv"]\nsource = "eia-930"\n'
    )
    write(workspace, "inbox/bad.csv", "00:00=1 00:00=2", "series,timestamp,kw")
    write(workspace, "inbox/plant_1.csv", "01:00=1 02:00=2", "site,time,value")
    write(workspace, "inbox/SCL.csv", "10:00=3", "area,date_time,cleaned demand (MW)")
    write(workspace, "inbox/z.csv", "02:00=4 03:00=5")
    (workspace.inbox / "notes.md").write_text("Not data")
    report = ingest(workspace)
    assert [file.batch for file in report.files] == [1, None, 2, 3]
    with open_views(workspace) as views:
        query = "select series, min(hour(interval_start)), sum(value) from readings group by 1"
        found = sorted(views.execute(query).fetchall())
    # 10:00 UTC ends the hour from 01:00 Pacific.
    assert found == [("A", 2, 9), ("P", 0, 3000), ("SCL", 1, 3000)]


def test_flags_win_over_a_profile_but_do_not_take_its_series(workspace):
    path = write(workspace, "a.csv", "00:00=1=2", "note,Date/Time,Load,Wind")

    def run(**flags):
        return ingest(workspace, [path], ReadOptions(source="bpa-5min", **flags)).files[0]

    assert run().series[0].series == "BPA-LOAD"
    assert "--series" in str(run(value_column="wind").refusal)
    run(value_column="wind", series="WIND")
    assert sorted(current(workspace)) == [("00:00", 5, 1000), ("00:00", 5, 2000)]


def test_profiles_that_are_unknown_or_overlap(workspace):
    (workspace.root / "tierbill.toml").write_text(
        'format = 1\n[sources.one]\npattern = "a*"\n[sources.two]\npattern = "*.csv"\n'
    )
    assert "[sources.one] and [sources.two]" in str(add(workspace, "00:00=1").refusal)
    with pytest.raises(Refusal, match="Did you mean 'eia-930'"):
        add(workspace, "00:00=1", source="eia930")


def test_a_correction_within_one_run_is_pointed_out(workspace):
    write(workspace, "inbox/a.csv", "00:00=1 01:00=2")
    write(workspace, "inbox/b.csv", "00:00=1 01:00=3")
    assert "corrects a.csv" in ingest(workspace).files[1].notes[0]


@pytest.mark.parametrize(
    ("meanwhile", "status", "batches"),
    [
        (lambda workspace, path: path.write_text("more"), Status.REFUSED, []),
        (lambda workspace, path: ingest(workspace, [path]), Status.ALREADY_INGESTED, [1]),
    ],
    ids=["the file is written to", "another process ingests it"],
)
def test_while_a_file_is_read(workspace, monkeypatch, meanwhile, status, batches):
    path = write(workspace, "a.csv", "00:00=1 01:00=2")
    read_parts = runs.read_parts

    def interrupted(*arguments):
        monkeypatch.setattr(runs, "read_parts", read_parts)
        parts = read_parts(*arguments)
        meanwhile(workspace, path)
        return parts

    monkeypatch.setattr(runs, "read_parts", interrupted)
    assert ingest(workspace, [path]).files[0].status is status
    assert Lake(workspace).batches.numbers() == batches
