import shutil
import zipfile
from datetime import date
from decimal import Decimal

import duckdb
import pytest

from pipeline.errors import Refusal
from pipeline.runs.query import query
from pipeline.runs.stages.compute import compute
from pipeline.runs.stages.plan import plan
from pipeline.runs.stages.publish import publish
from pipeline.workspace import Workspace
from tests.desk import LOAD_FOLLOWING, months_of, rules_of, wavy


@pytest.fixture
def town(desk):
    desk.contract(LOAD_FOLLOWING)
    desk.series("A", "2014-01", wavy(10_000))
    desk.ingest()
    return desk


def statuses(report):
    return {outcome.bill.customer_id: outcome.status for outcome in report.outcomes}


def test_a_rerun_writes_nothing_even_on_another_day_or_after_a_harmless_edit(town):
    town.contract('load = ["MISSING"]\n[pf]\nproduct = "load_following"', id="held")
    assert town.bill("2014-01").run == 1
    town.contract(LOAD_FOLLOWING + "# a comment")
    before = town.contents()
    report = town.bill("2014-01", issue_date=date(2022, 1, 1))
    assert (report.run, statuses(report)) == (None, {"held": "held", "town": "unchanged"})
    assert town.contents() == before


def test_a_dry_run_writes_nothing(town):
    before = town.contents()
    assert statuses(town.bill("2014-01", dry_run=True)) == {"town": "issued"}
    assert town.contents() == before


def test_a_revision_leaves_the_earlier_one_as_it_was(town):
    town.bill("2014-01")
    first = {path: data for path, data in town.contents().items() if "runs" in path.parts}
    town.readings("A", {"2014-01-10 08:00": 14_160})
    assert statuses(town.bill("2014-01")) == {"town": "revised"}
    assert first.items() <= town.contents().items()
    # 4,160 kWh more at 37.80 mills, and 4,159 - 10 kW more at $11.17: the old peak was 10,001.
    (due,) = town.sql("select amount_due from bill_history where revision = 2")
    assert abs(due[0] - (Decimal("157.248") + 4149 * Decimal("11.17"))) < Decimal("0.01")
    assert town.sql("select sum(amount_due) from bill_history") == town.sql(
        "select total from bills"
    )
    assert town.sql("select sum(amount) from bill_lines") == town.sql("select total from bills")
    assert town.sql("select count(*), max(revision) from bill_line_history") == [(10, 2)]


def test_a_run_keeps_the_inputs_that_it_used(town):
    town.bill("2014-01")
    with zipfile.ZipFile(town.workspace.ledger / "runs/000001/inputs.zip") as saved:
        assert b"toca_pct = 0.125" in saved.read("contracts/town.toml")
        assert {"tierbill.toml", "built-in/rates/bp14-power.toml"} <= set(saved.namelist())


def test_a_broken_contract_holds_its_own_bill_until_it_is_mended(town):
    town.write("contracts/new customer.toml", 'id = "new"\nname = New')
    report = town.bill("2014-01")
    assert rules_of(report) == {"new customer": {"TERMS"}, "town": set()}
    town.write("contracts/new customer.toml", 'id = "new"\nname = "New"\n' + LOAD_FOLLOWING)
    assert statuses(town.bill("2014-01")) == {"new": "issued", "town": "unchanged"}
    assert town.sql("from findings") == []
    assert town.sql("select count(*) from finding_history") == [(1,)]


def test_a_lost_contract_does_not_cancel_its_bill(town):
    town.bill("2014-01")
    (town.workspace.root / "contracts/town.toml").unlink()
    assert statuses(town.bill("2014-01")) == {"town": "held"}
    assert town.sql("select revision from bills") == [(1,)]


def test_one_customer_can_be_billed_alone(town):
    town.contract(LOAD_FOLLOWING, id="other")
    assert statuses(town.bill("2014-01", only=["other"])) == {"other": "issued"}
    with pytest.raises(Refusal, match="Did you mean 'town'"):
        town.bill("2014-01", only=["twon"])


def test_dollar_rounding_is_a_setting(town):
    town.settings('rounding = "dollar"')
    # An eighth of $1,961,053 is $245,131.625.
    assert town.draft("2014-01").amount("composite") == 245_132


def test_files_that_are_not_read_are_pointed_out(town):
    town.write("contracts/other.toml.txt", "")
    town.table("meter_edit", "")
    first, second = town.bill("2014-01", dry_run=True).warnings
    assert "other.toml.txt is not read" in first
    assert "Did you mean 'meter_edits'?" in second


def test_two_runs_on_one_plan_issue_once(town):
    plans = [plan(town.workspace, months_of("2014-01")) for _ in range(2)]
    reports = [publish(one, compute(one, one.targets())) for one in plans]
    assert [(statuses(r)["town"], r.run) for r in reports] == [("issued", 1), ("unchanged", None)]


@pytest.mark.parametrize("kw", [10_000, 99_999], ids=["other amounts", "held"])
def test_a_slow_run_does_not_undo_a_later_one(town, kw):
    town.readings("A", {"2014-01-10 08:00": kw})
    town.ingest()
    slow = plan(town.workspace, months_of("2014-01"))
    town.readings("A", {"2014-01-10 08:00": 14_160})
    town.bill("2014-01")
    with pytest.raises(Refusal, match="while this run was under way"):
        publish(slow, compute(slow, slow.targets()))
    assert town.sql("select revision, held from bill_history, checks") == [(1, False)]


def test_a_moved_workspace_opens_in_tierbill_and_in_plain_duckdb(town, tmp_path, monkeypatch):
    town.bill("2014-01")
    views = [name for (name,) in town.sql("show tables")]
    counts = {name: town.sql(f"select count(*) from {name}") for name in views}
    moved = shutil.move(town.workspace.root, tmp_path / "moved")
    assert query(Workspace.find(moved), "from bill_lines").num_rows == 5
    monkeypatch.chdir(moved)
    with duckdb.connect() as plain:
        plain.execute((moved / "views.sql").read_text(encoding="utf-8"))
        assert {
            name: plain.sql(f"select count(*) from {name}").fetchall() for name in views
        } == counts
    assert counts["readings"] == [(744,)]


@pytest.mark.parametrize(
    "pattern", ["lake/*/*/month=*/readings.parquet", "ledger/*/*/lines.parquet"]
)
@pytest.mark.parametrize("harm", ["cut", "flip", "remove"])
def test_a_damaged_file_is_named(town, pattern, harm):
    town.bill("2014-01")
    (path,) = town.workspace.root.glob(pattern)
    data = bytearray(path.read_bytes())
    data[len(data) // 10] ^= 1
    path.write_bytes(data[:100] if harm == "cut" else data)
    if harm == "remove":
        path.unlink()
    actions = [lambda: town.bill("2014-01")] + [lambda: town.sql("from bills")] * (harm != "flip")
    for action in actions:
        with pytest.raises(Refusal, match="missing or damaged") as refused:
            action()
        assert refused.value.where == str(path)


@pytest.mark.parametrize("file", ["tierbill.toml", "ledger/runs/000001/manifest.json"])
def test_a_workspace_of_a_newer_format_is_refused_untouched(town, tierbill, file):
    town.bill("2014-01")
    path = town.workspace.root / file
    path.write_text(
        path.read_text().replace("format = 1", "format = 2").replace('"format": 1', '"format": 2')
    )
    town.write(
        "inbox/more.csv", "series,interval_start,kw\nB,2014-01-01 00:00,1\nB,2014-01-01 01:00,1"
    )
    before = town.contents()
    for command in (
        "ingest",
        "bill 2014-01",
        "rebill",
        "close 2014-01",
        "withdraw 1",
        "sql from(bills)",
    ):
        outcome = tierbill(*command.split())
        assert (outcome.status, "Upgrade tierbill" in outcome.err) == (1, True), command
    assert town.contents() == before
