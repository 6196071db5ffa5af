"""Each DAG, really run."""

from datetime import date, datetime
from decimal import Decimal

import pytest

from pipeline.ledger import Ledger
from pipeline.periods import Month

pytestmark = pytest.mark.airflow

CONTRACT = """
load = ["{series}"]
[pf]
product = "load_following"
toca_pct = {toca_pct}
rhwm_amw = 71
net_requirement_amw = 70
above_rhwm_amw = 0
cdq_kw = 0
"""
BILLS = "select customer_id, strftime(month, '%Y-%m'), revision from bill_history order by all"


def customer(desk, name, toca_pct=1):
    desk.contract(CONTRACT.format(series=name.upper(), toca_pct=toca_pct), name)


def drop_in_inbox(desk, series, month="2014-10"):
    rows = "".join(f"{series},{at.isoformat()},70000\n" for at in Month.parse(month).hour_starts())
    desk.write(f"inbox/{series}.csv", f"series,interval_start,kw\n{rows}")


def documents(desk, pattern):
    return sorted(path.name for path in desk.workspace.reports.rglob(pattern))


def at(text):
    return datetime.fromisoformat(text)


def test_the_monthly_run_publishes_all_but_the_held_bill_and_a_rerun_only_that(desk, airflow):
    for name in "ash", "birch", "cedar":
        customer(desk, name)
    drop_in_inbox(desk, "ASH")
    drop_in_inbox(desk, "CEDAR")
    desk.write("inbox/BIRCH.csv", "nothing to read\n")

    run = airflow.run("tierbill_monthly", logical_date=at("2014-11-05T06:00-08:00"), shards=2)

    assert run.state == "failed"
    assert run.in_state("failed") == {"fail_if_bills_held", "fail_if_files_refused"}
    assert run.in_state("success") >= {"compute.0", "compute.1", "write_documents"}
    assert set(run.tries.values()) == {1}
    assert "1 held: birch (2014-10 power)." in run.log
    assert "Files refused: " in run.log
    assert desk.sql(BILLS) == [("ash", "2014-10", 1), ("cedar", "2014-10", 1)]
    assert run.events == {
        "tierbill_readings": {"batches": 2, "withdrawals": 0},
        "tierbill_bills": {"run": 1},
    }
    assert documents(desk, "*.pdf") == ["ash-2014-10-power-r1.pdf", "cedar-2014-10-power-r1.pdf"]
    assert documents(desk, "report-*") == ["report-2014-10.html"]
    plan_id = run.xcoms["plan"][0]["plan_id"]
    assert run.xcoms == {
        "ingest": 1,
        "plan": [{"plan_id": plan_id, "shard": 1}, {"plan_id": plan_id, "shard": 2}],
        "publish": {"month": "2014-10", "run": 1, "held": [["2014-10", "birch", "power"]]},
    }

    # By hand, with no logical date, in November's last minute: it is December in UTC.
    drop_in_inbox(desk, "BIRCH")
    run = airflow.run(
        "tierbill_monthly",
        run_after=at("2014-12-01T07:59+00:00"),
        issue_date="2014-11-30",
        shards=1,
        faults=["pipeline.runs.staged.replace_file", OSError("Stale file handle")],
    )

    assert run.state == "success"
    # The first try had committed when it failed.
    assert run.tries["publish"] == 2
    assert desk.sql(BILLS) == [(name, "2014-10", 1) for name in ("ash", "birch", "cedar")]
    assert run.events["tierbill_bills"] == {"run": 2}
    birch = "select issue_date from bills where customer_id = 'birch'"
    assert desk.sql(birch) == [(date(2014, 11, 30),)]


def test_a_dry_run_of_one_customer_stores_nothing(desk, airflow):
    customer(desk, "ash")
    customer(desk, "birch")
    desk.series("ASH", "2014-01", 70000)
    desk.ingest()
    drop_in_inbox(desk, "BIRCH")

    run = airflow.run("tierbill_monthly", month="2014-01", customers=["ash"], dry_run=True)

    assert run.state == "success"
    assert run.in_state("skipped") == {"announce_readings", "announce_bills", "write_documents"}
    assert "Bills: 1 issued." in run.log
    assert desk.sql("select count(*) from batches") == [(1,)]
    assert not Ledger(desk.workspace).runs.numbers()
    assert not desk.workspace.reports.exists()


def test_ingest_announces_each_change_of_the_lake_once(desk, airflow):
    drop_in_inbox(desk, "ASH")
    desk.series("BY-HAND", "2014-10", 1)
    desk.ingest()

    first, second = airflow.run("tierbill_ingest"), airflow.run("tierbill_ingest")

    assert first.state == second.state == "success"
    assert first.events == {"tierbill_readings": {"batches": 2, "withdrawals": 0}}
    assert second.events == {}
    # October has 744 hours.
    assert desk.sql("select count(*) from readings where series = 'ASH'") == [(744,)]


def test_rebill_revises_what_differs(desk, airflow):
    for name in "ash", "birch":
        customer(desk, name)
        desk.series(name.upper(), "2014-01", 70000)
    desk.bill("2014-01")
    customer(desk, "birch", toca_pct=2)

    # The first try commits and then fails, so the second finds nothing to revise.
    run = airflow.run("tierbill_rebill", faults=["pipeline.runs.unattended.held_ids", OSError()])

    assert run.state == "success"
    assert desk.sql(BILLS) == [
        ("ash", "2014-01", 1),
        ("birch", "2014-01", 1),
        ("birch", "2014-01", 2),
    ]
    # One more point of TOCA at PF-14's Composite Customer rate.
    composite = "select amount from adjustments where charge = 'composite'"
    assert desk.sql(composite) == [(Decimal(1_961_053),)]
    assert run.tries["rebill"] == 2
    assert run.events == {"tierbill_revisions": {"run": 2}}
    assert documents(desk, "*.pdf") == ["birch-2014-01-power-r2.pdf"]


@pytest.mark.parametrize(
    ("options", "tries", "message"),
    [
        ({"dryrun": True}, 1, "has no parameter 'dryrun'. Did you mean 'dry_run'?"),
        ({"faults": ["pipeline.runs.ingest.ingest", KeyError("a bug")]}, 1, "a bug"),
        ({"faults": ["pipeline.runs.ingest.ingest", *[OSError("No space")] * 5]}, 4, "No space"),
    ],
)
def test_only_a_passing_fault_is_retried(desk, airflow, options, tries, message):
    drop_in_inbox(desk, "ASH")

    run = airflow.run("tierbill_ingest", **options)

    assert (run.state, run.tries["ingest"]) == ("failed", tries)
    assert message in run.log
    assert desk.sql("from batches") == []


def test_the_workspace_is_never_the_workers_current_directory(airflow):
    airflow.root = None

    run = airflow.run("tierbill_ingest")

    assert (run.state, run.tries["ingest"]) == ("failed", 1)
    assert "TIERBILL_WORKSPACE: This variable is not set." in run.log


def test_a_year_with_nothing_to_true_up_passes_and_says_so(airflow):
    run = airflow.run("tierbill_true_up", logical_date=at("2014-11-15T06:00-08:00"))

    assert run.state == "success"
    assert run.in_state("skipped") == {"announce_true_ups", "write_documents"}
    assert "Truing up FY 2014, as determined in November 2014." in run.log
    assert "Nothing is due" in run.log


def test_the_true_up_is_issued_once_and_a_later_run_does_not_move_it(desk, airflow):
    for name in "ash", "birch":
        customer(desk, name)
    desk.series("ASH", "2013-10..2014-09", 70500)
    desk.bill("2013-10..2014-09", only=["ash"])
    installments = "select customer_id, month, amount from true_up_installments order by all"
    # 500 kW above TOCA Load for 8,760 hours, at 2.76 mills, is $12,088.80 in three parts.
    months = date(2014, 12, 1), date(2015, 1, 1), date(2015, 2, 1)
    expected = [("ash", month, Decimal("4029.60")) for month in months]

    run = airflow.run("tierbill_true_up", logical_date=at("2014-11-30T23:59-08:00"))

    assert run.in_state("failed") == {"fail_if_true_ups_held"}
    assert "1 held: birch" in run.log
    assert desk.sql(installments) == expected
    assert run.events == {"tierbill_true_ups": {"run": 2}}
    assert documents(desk, "*.pdf") == ["ash-fy2014-load_shaping-r1.pdf"]

    run = airflow.run("tierbill_true_up", run_after=at("2015-02-10T12:00Z"), customers=["ash"])

    assert (run.state, run.events) == ("success", {})
    assert desk.sql(installments) == expected
