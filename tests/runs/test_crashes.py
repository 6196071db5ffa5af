"""Whatever stops a command, the views show the old state or the new, and a rerun ends well.

TIERBILL_CRASH_POINTS=40 tries up to that many points in each command instead of three.
"""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.desk import LOAD_FOLLOWING, wavy

POINTS = os.environ.get("TIERBILL_CRASH_POINTS", "3")
ISSUED = "--issue-date", "2014-12-05"

pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="forks a process with libraries loaded"
)


def before_ingest(desk):
    desk.series("A", "2014-01", wavy(10_000))
    desk.ingest()
    desk.series("A", "2014-01..2014-06", wavy(11_000))
    rows = "".join(row for _, row in desk._waiting)
    desk.write("inbox/more.csv", f"series,interval_start,interval_end,kw\n{rows}")
    return ["ingest"]


def before_bill(desk):
    desk.contract(LOAD_FOLLOWING)
    desk.series("A", "2014-01", wavy(10_000), at={"2014-01-10 08:00": None})
    desk.ingest()
    return ["bill", "2014-01", *ISSUED]


def before_true_up(desk):
    desk.contract(LOAD_FOLLOWING + "rhwm_amw = 12\nnet_requirement_amw = 8.895\nabove_rhwm_amw = 0")
    desk.series("A", "2013-10..2014-09", wavy(10_000))
    desk.bill("2013-10..2014-09")
    return ["true-up", "2014", "--determined", "2014-11"]


@pytest.mark.slow
@pytest.mark.parametrize("prepare", [before_ingest, before_bill, before_true_up])
def test_a_kill_or_a_full_disk_loses_nothing(desk, tmp_path, prepare):
    command = prepare(desk)
    driver = subprocess.run(
        [
            sys.executable,
            "-m",
            "tests.runs.crashing",
            desk.workspace.root,
            tmp_path,
            POINTS,
            *command,
        ],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert driver.returncode == 0, driver.stderr
    tries = json.loads(driver.stdout)
    print(
        len(tries),
        "tries:",
        [(one["harm"], one["point"], one["status"], one["left"]) for one in tries],
    )
    for one in tries:
        assert one["left"] in ("old", "new"), one
        assert one["rerun"] == [0, "new"], one
        assert "Traceback" not in one["output"], one
    killed = [one for one in tries if one["harm"] == "kill_at"]
    assert {one["status"] for one in killed} == {-signal.SIGKILL}
    assert {one["left"] for one in killed} == {"old", "new"}
    full = [one for one in tries if one["harm"] == "fill_disk" and one["status"]]
    assert full
    assert all(one["status"] == 1 and "disk" in one["output"] for one in full), full


def test_runs_at_once_issue_once_and_a_query_sees_whole_runs(desk):
    desk.meters("A", "B")
    for name in "AB":
        desk.series(name, "2014-01..2014-02", wavy(10_000))
    desk.bill("2014-01", dry_run=True)
    counts = "select (select count(*) from bills), (select count(*) from bill_lines)"
    with ThreadPoolExecutor() as pool:
        runs = [pool.submit(desk.bill, "2014-01..2014-02") for _ in range(2)]
        seen = set(desk.sql(counts))
        while not all(run.done() for run in runs):
            seen.update(desk.sql(counts))
    assert sorted(run.result().run or 0 for run in runs) == [0, 1]
    assert seen | set(desk.sql(counts)) == {(0, 0), (4, 20)}
    assert desk.sql("select max(revision) from bill_history") == [(1,)]
