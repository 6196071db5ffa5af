import subprocess
import sys

import pytest

from tests.desk import LOAD_FOLLOWING, wavy


@pytest.fixture
def town(desk):
    desk.contract(LOAD_FOLLOWING)
    desk.series("A", "2014-01", wavy(10_000), at={"2014-01-10 08:00": 14_160})
    desk.ingest()
    return desk


def test_bill_then_explain(town, tierbill):
    billed = tierbill("bill", "2014-01", "--issue-date", "2014-02-05")
    assert (billed.status, "1 issued" in billed.out, "expectation" in billed.err) == (0, True, True)
    out = tierbill("explain", "town", "2014-01", "demand").out
    for words in (
        "issued 2014-02-05, due 2014-02-25",
        "PF-14 §2.1.2",
        "max(0, 14,160 - 10,010.5 - 0 - 0)",
        "4,149.5 kW × 11.17 $/kW = $46,349.92",
        "2014-01-10 HE09 PST",
        "1.csv (batch 1)",
    ):
        assert words in out
    assert "Composite" not in out
    assert "Composite" in tierbill("explain", "town", "2014-01").out
    for arguments, words in (
        ("twon 2014-01", "Did you mean 'town'?"),
        ("town 2014-01 demnd", "Did you mean 'demand'?"),
        ("town 2014-02", "tierbill bill 2014-02"),
        ("town 2014-01 --revision 2", "revisions 1 to 1"),
        ("town fy2014", "tierbill true-up 2014"),
    ):
        outcome = tierbill("explain", *arguments.split())
        assert (outcome.status, words in outcome.err) == (1, True), arguments


def test_the_rows_that_check_prints_release_the_bill(town, tierbill):
    town.readings("A", {"2014-01-20 08:00": 99_999})
    town.ingest()
    before = town.contents()
    outcome = tierbill("check", "2014-01")
    assert (outcome.status, "0 ready to bill, 1 held" in outcome.out) == (3, True)
    assert town.contents() == before
    header, row = (line.strip() for line in outcome.out.splitlines() if line.startswith("    "))
    town.table("meter_edits", f"{header}\n{row}meter test")
    assert tierbill("check", "2014-01", "--data-docs").status == 0
    assert "readings_profile" in (town.workspace.reports / "data-docs/index.html").read_text()


def test_run_bills_what_it_can_and_reports_a_refused_file(desk, tierbill):
    desk.contract(LOAD_FOLLOWING)
    desk.series("A", "2014-01", wavy(10_000))
    desk.write(
        "inbox/good.csv",
        "series,interval_start,interval_end,kw\n" + "".join(row for _, row in desk._waiting),
    )
    desk.write("inbox/bad.csv", "series,interval_start,kw\nA,soon,1")
    outcome = tierbill("run", "2014-01")
    assert (outcome.status, "bad.csv" in outcome.err, "1 issued" in outcome.out) == (1, True, True)


def test_rebill_prints_each_customers_net(town, tierbill):
    tierbill("bill", "2014-01")
    town.readings("A", {"2014-01-10 02:00": 0})
    town.ingest()
    out = " ".join(tierbill("rebill", "--dry-run").out.split())
    assert "cause: readings customer net due town -$306.70" in out
    assert "Dry run" in out


@pytest.mark.parametrize(
    "arguments",
    [
        "bill",
        "bill 2014-13",
        "bill 2014-02 --through 2014-01",
        "bill 2014-01 --issue-date 2/5/14",
        "true-up 2014",
        "true-up 14 --determined 2014-11",
        "explain town January",
        "frobnicate",
    ],
)
def test_wrong_usage_exits_with_2(workspace, tierbill, arguments):
    assert tierbill(*arguments.split()).status == 2


def test_the_workspace_is_the_flag_then_the_variable_then_the_folder(
    town, tierbill, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert "not a workspace" in tierbill("batches").err
    monkeypatch.setenv("TIERBILL_WORKSPACE", str(town.workspace.root))
    assert "1.csv" in tierbill("batches").out
    assert (
        tierbill("batches", "-w", tmp_path).status
        == tierbill("-w", tmp_path, "batches").status
        == 1
    )


def test_the_templates_of_init_work_when_filled_in(tmp_path, tierbill):
    root = tmp_path / "new"
    assert tierbill("init", root).status == 0
    assert tierbill("init", root).status == 1
    assert "No bill is due" in tierbill("bill", "2014-01", "-w", root).out
    example = (root / "contracts/example.toml.example").read_text()
    (root / "contracts/riverbend.toml").write_text(example)
    outcome = tierbill("check", "2014-01", "-w", root)
    assert (
        outcome.status,
        "RB-NORTH has no readings" in outcome.out,
        "warning" in outcome.text,
    ) == (3, True, False)


def test_help_imports_nothing_heavy():
    script = "import sys, pipeline.cli.main; print(*sorted(name for name in sys.modules))"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not {"polars", "duckdb", "pyarrow", "pydantic", "great_expectations"} & set(
        loaded.stdout.split()
    )
