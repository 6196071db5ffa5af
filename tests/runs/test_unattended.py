from datetime import datetime

import pytest

from pipeline.periods import Month
from pipeline.runs import unattended
from pipeline.runs.ingest import withdraw
from pipeline.runs.stages import checking

at = datetime.fromisoformat


@pytest.mark.parametrize(
    ("moment", "month"),
    [
        # Midnight Pacific is 07:00 UTC on daylight time, and 08:00 on standard time.
        ("2014-11-01T00:00:00Z", "2014-09"),
        ("2014-11-01T06:59:59Z", "2014-09"),
        ("2014-11-01T07:00:00Z", "2014-10"),
        ("2014-12-01T07:59:59Z", "2014-10"),
        ("2014-12-01T08:00:00Z", "2014-11"),
        ("2014-03-01T07:59:59Z", "2014-01"),
        ("2014-03-01T08:00:00Z", "2014-02"),
        ("2014-04-01T06:59:59Z", "2014-02"),
        ("2014-04-01T07:00:00Z", "2014-03"),
        # In 2015 the clocks went back on 1 November: its midnight, and both of its 1:30s.
        ("2015-11-01T06:59:59Z", "2015-09"),
        ("2015-11-01T07:00:00Z", "2015-10"),
        ("2015-11-01T08:30:00Z", "2015-10"),
        ("2015-11-01T09:30:00Z", "2015-10"),
        ("2015-01-01T16:59:59+09:00", "2014-11"),
        ("2015-01-01T17:00:00+09:00", "2014-12"),
    ],
)
def test_a_run_bills_the_last_month_to_end_in_pacific_time(moment, month):
    assert unattended.month_to_bill(at(moment)) == Month.parse(month)


@pytest.mark.parametrize(
    ("moment", "year"),
    [("2014-10-01T06:59:59Z", 2013), ("2014-10-01T07:00Z", 2014), ("2015-02-01T12:00Z", 2014)],
)
def test_a_run_trues_up_the_last_fiscal_year_to_end_in_pacific_time(moment, year):
    assert unattended.year_to_true_up(at(moment)) == year


def test_a_withdrawal_changes_the_mark_of_the_readings(desk):
    desk.readings("ASH", {"2014-01-01 00:00": 1})
    desk.ingest()
    assert unattended.readings_mark(desk.workspace) == {"batches": 1, "withdrawals": 0}

    withdraw(desk.workspace, 1)

    assert unattended.readings_mark(desk.workspace) == {"batches": 1, "withdrawals": 1}


def test_a_hold_stands_until_its_bill_is_issued(desk, monkeypatch):
    monkeypatch.setattr(checking, "_from_suites", lambda *_: ())
    desk.contract('load = ["TOWN"]\n[pf]\nproduct = "load_following"\ntoca_pct = 1\ncdq_kw = 0')
    desk.series("TOWN", "2014-02", 1000)
    held = unattended.held_ids(desk.bill("2014-01..2014-02").findings)

    assert held == [["2014-01", "town", "power"]]
    assert unattended.held_ids(unattended.standing_holds(desk.workspace, held)) == held

    desk.series("TOWN", "2014-01", 1000)
    desk.bill("2014-01")

    assert unattended.standing_holds(desk.workspace, held) == []
