"""When the DAGs run, which period each run takes, and what parsing them costs."""

import json
import subprocess
import sys
from datetime import datetime

import pytest

from pipeline.assets import DAGS
from pipeline.periods import Month
from pipeline.runs.unattended import month_to_bill, year_to_true_up
from tests.dags import driver

pytestmark = pytest.mark.airflow
at = datetime.fromisoformat

PARSE = """
import json, pathlib, runpy, sys
from airflow.sdk.definitions._internal.contextmanager import DagContext
DagContext.current_autoregister_module_name = "__main__"
sys.path.append(sys.argv[1])
for path in pathlib.Path(sys.argv[1]).glob("*.py"):
    runpy.run_path(path)
timetables = {dag.dag_id: dag.timetable for dag, _ in DagContext.autoregistered_dags}
schedules = {id: getattr(one, "expression", type(one).__name__) for id, one in timetables.items()}
print(json.dumps([schedules, sorted(sys.modules)]))
"""


def test_parsing_imports_no_heavy_library_and_needs_no_workspace(airflow_environment):
    own = {"TIERBILL_MONTHLY_SCHEDULE": "0 9 2 * *", "TIERBILL_REBILL_SCHEDULE": "manual"}
    parsed = subprocess.run(
        [sys.executable, "-c", PARSE, DAGS],
        env=airflow_environment | own | {"TIERBILL_WORKSPACE": ""},
        cwd=DAGS.parent,
        capture_output=True,
        check=True,
    )
    schedules, modules = json.loads(parsed.stdout.splitlines()[-1])

    assert schedules == {
        "tierbill_ingest": "30 * * * *",
        "tierbill_monthly": "0 9 2 * *",
        "tierbill_rebill": "NullTimetable",
        "tierbill_true_up": "0 6 15 11 *",
    }
    heavy = {"duckdb", "great_expectations", "numpy", "pandas", "polars", "pyarrow"}
    assert heavy.isdisjoint(modules)


@pytest.mark.parametrize(
    ("now", "last_due", "due", "month"),
    [
        # 6 a.m. Pacific is 13:00 UTC before the clocks go back on 2 November, and 14:00 after.
        ("2014-10-20T00:00Z", "2014-10-05T13:00Z", "2014-11-05T14:00Z", "2014-10"),
        ("2014-03-20T00:00Z", "2014-03-05T14:00Z", "2014-04-05T13:00Z", "2014-03"),
        # In 2017 they went back on the morning of the run itself.
        ("2017-10-20T00:00Z", "2017-10-05T13:00Z", "2017-11-05T14:00Z", "2017-10"),
        # A scheduler that was down until December still bills October for November's run.
        ("2014-12-02T00:00Z", "2014-10-05T13:00Z", "2014-11-05T14:00Z", "2014-10"),
        # A new DAG does not begin with a run that is days old.
        ("2014-11-07T00:00Z", None, "2014-12-05T14:00Z", "2014-11"),
    ],
)
def test_a_scheduled_run_bills_the_month_before(airflow, now, last_due, due, month):
    last = last_due and at(last_due)
    logical_date = at(airflow.call(driver.next_due, "tierbill_monthly", at(now), last))

    assert logical_date == at(due)
    assert month_to_bill(logical_date) == Month.parse(month)


def test_a_backfill_bills_each_month_once_across_both_clock_changes(airflow):
    span = at("2013-11-01T00:00Z"), at("2014-10-31T00:00Z")

    monthly = map(at, airflow.call(driver.due_between, "tierbill_monthly", *span))
    yearly = map(at, airflow.call(driver.due_between, "tierbill_true_up", *span))

    assert list(map(month_to_bill, monthly)) == Month(2013, 10).through(Month(2014, 9))
    assert [(year_to_true_up(due), Month.of(due)) for due in yearly] == [(2013, Month(2013, 11))]


def test_any_of_the_other_dags_assets_starts_a_rebill(airflow):
    kind, assets = airflow.call(driver.triggering_assets, "tierbill_rebill")

    assert kind.endswith("AssetAny")
    assert assets == {"tierbill_readings", "tierbill_bills", "tierbill_true_ups"}


@pytest.mark.parametrize("name", ["ingest", "monthly", "rebill", "true_up"])
def test_no_memory_address_makes_each_parse_a_new_version(airflow, name):
    assert " at 0x" not in airflow.call(driver.serialized, f"tierbill_{name}")
