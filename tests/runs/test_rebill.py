import json
from decimal import Decimal

import pytest

from pipeline.periods import Month
from pipeline.runs import closing
from pipeline.runs.ingest import withdraw
from tests.desk import LOAD_FOLLOWING, rules_of, wavy

CAUSES = "select charge || coalesce(' ' || period, ''), cause from adjustments"
PEAK = {"2014-01-10 08:00": 14_160}


@pytest.fixture
def town(desk):
    desk.contract(LOAD_FOLLOWING)
    desk.series("A", "2014-01", wavy(10_000))
    desk.bill("2014-01")
    return desk


def test_each_line_gets_its_own_causes_when_several_things_change(town):
    town.readings("A", PEAK)
    town.contract(LOAD_FOLLOWING.replace("0.125", "0.25"))
    town.settings('proposed_rates = ["ours"]')
    town.write(
        "rates/ours.toml",
        """
        id = "ours"
        extends = "bp14-power"
        proposed = true
        starts = "2014-01"
        ends = "2014-01"
        pf.non_slice.usd_per_pct = -300_000
        """,
    )
    town.rebill()
    assert dict(town.sql(CAUSES)) == {
        "composite": "contract",
        "non_slice": "contract, rates",
        "load_shaping HLH": "readings, contract",
        "load_shaping LLH": "contract",
        "demand": "readings",
    }
    assert town.sql("select cause_detail from adjustments where charge = 'demand'") == [
        ("2.csv (batch 2)",)
    ]
    due = "select amount_due from bill_history where revision = 2"
    assert town.sql("select sum(amount) from adjustments") == town.sql(due)


def test_a_table_is_a_cause(town):
    town.table(
        "meter_edits",
        "series,start,stop,action,kw,reason\nA,2014-01-10 02:00,2014-01-10 03:00,set,0,x",
    )
    town.rebill()
    assert town.sql(CAUSES) == [("load_shaping LLH", "table")]
    # 10,000 kWh at 30.67 mills.
    assert town.sql("select amount from adjustments") == [(Decimal("-306.70"),)]


def test_changes_that_only_work_together_share_the_cause(town):
    withdraw(town.workspace, 1)
    town.series("B", "2014-01", wavy(10_000), at=PEAK)
    town.contract(LOAD_FOLLOWING.replace('"A"', '"B"'))
    town.rebill()
    assert {cause for _, cause in town.sql(CAUSES)} == {"readings, contract"}


def test_a_corrected_program_is_a_cause(town, monkeypatch):
    manifest = town.workspace.ledger / "runs/000001/manifest.json"
    earlier = {"tierbill_version": "0.0.1", "program_sha256": "other", "settled": {}}
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | earlier))
    monkeypatch.setattr("pipeline.money.Rounding.places", 0)
    town.readings("A", PEAK)
    town.rebill()
    causes = dict(town.sql(CAUSES))
    assert (causes["composite"], causes["demand"]) == ("program", "program, readings")


def test_a_line_and_then_a_bill_that_no_longer_apply_are_reversed(town):
    for terms in "tier2_amw = { short_term = 1 }", "", 'ends = "2013-12"':
        town.contract(LOAD_FOLLOWING + terms)
        report = town.rebill()
    # 744,000 kWh at 35.58 mills.
    assert town.sql(
        "select revision, amount from adjustments where charge = 'tier2' order by 1"
    ) == [
        (2, Decimal("26471.52")),
        (3, Decimal("-26471.52")),
    ]
    assert [outcome.status for outcome in report.outcomes] == ["reversed"]
    assert town.sql("select revision, total from bills") == [(4, 0)]
    assert town.sql("select sum(amount_due) from bill_history") == [(0,)]
    assert town.sql("from bill_lines") == []
    assert town.bill("2014-01").run is None


def test_months_whose_inputs_are_the_same_are_skipped(town):
    town.series("A", "2014-05", wavy(10_000))
    town.bill("2014-05")
    town.readings("A", PEAK)
    report = town.rebill()
    assert (report.skipped_months, [str(one.bill.month) for one in report.outcomes]) == (
        1,
        ["2014-01"],
    )
    before = town.contents()
    assert town.rebill().skipped_months == 2
    assert town.contents() == before
    # Back to inputs that were settled once, but not last.
    withdraw(town.workspace, 3)
    assert [one.status for one in town.rebill().outcomes] == ["revised"]


def test_rebill_issues_no_first_bills_and_keeps_to_its_options(town):
    town.contract(LOAD_FOLLOWING, id="new")
    town.readings("A", PEAK)
    assert not town.rebill(since=Month(2014, 2)).outcomes
    assert not town.rebill(only=["new"]).outcomes
    assert [one.status for one in town.rebill(dry_run=True).outcomes] == ["revised"]
    assert town.sql("select revision from bill_history") == [(1,)]
    town.rebill()
    assert town.sql("select customer_id, revision from bills") == [("town", 2)]


def test_a_held_first_bill_is_pointed_out_to_those_who_ask_about_it(town):
    town.meters("unmetered")
    town.bill("2014-01")
    assert "never issued" in town.rebill().warnings[0]
    assert not town.rebill(only=["town"]).warnings


def test_a_bill_that_can_no_longer_be_worked_out_stands_and_is_held(town):
    withdraw(town.workspace, 1)
    for _ in range(2):
        assert rules_of(town.rebill()) == {"town": {"NO_READINGS"}}
    assert town.sql("select revision from bills") == [(1,)]


def test_a_difference_in_a_closed_month_is_reported_and_not_issued(town):
    assert closing.close(town.workspace, Month(2014, 1)) == (Month(2014, 1), True)
    assert closing.close(town.workspace, Month(2013, 12)) == (Month(2014, 1), False)
    town.readings("A", {"2014-01-10 02:00": 0})
    town.contract(LOAD_FOLLOWING, id="late")
    assert rules_of(town.bill("2014-01")) == {"late": {"CLOSED_MONTH"}, "town": {"closed_month"}}
    report = town.rebill()
    assert (report.held, report.adjustments["cause"].to_list()) == (False, ["readings"])
    assert "would now change by -$306.70" in report.findings[0].message
    assert town.sql("select customer_id, revision from bill_history") == [("town", 1)]
    assert town.sql("from adjustments") == []

    assert closing.reopen(town.workspace, Month(2014, 2)) == (Month(2014, 1), False)
    assert closing.reopen(town.workspace, Month(2014, 1)) == (Month(2013, 12), True)
    assert [one.status for one in town.rebill().outcomes] == ["revised"]
