"""A long run's months are computed in several processes, and the ledger does not show it."""

import shutil
from datetime import date

import pytest

from pipeline.periods import Month
from pipeline.runs import billing
from pipeline.runs.stages import spreading
from pipeline.workspace import Workspace
from tests.desk import months_of, wavy

MONTHS = months_of("2014-08..2014-11")


@pytest.fixture
def spread(monkeypatch):
    """Spreads even a small run in two. Gives the months that this process then computes."""

    def start():
        own, compute = [], spreading.compute

        def noting(plan, targets, progress):
            own.extend(sorted({str(month) for month, _ in targets}))
            return compute(plan, targets, progress)

        monkeypatch.setattr(spreading, "compute", noting)
        monkeypatch.setattr(spreading, "LEAST_TARGETS_EACH", 1)
        monkeypatch.setattr("os.cpu_count", lambda: 2)
        return own

    return start


def stored(workspace):
    billing.bill(workspace, MONTHS, issue_date=date(2014, 12, 5))
    return {path.name: path.read_bytes() for path in workspace.ledger.rglob("*.parquet")}


@pytest.mark.parametrize("other_process", ["works", "dies", "cannot start"])
def test_the_ledger_is_that_of_one_process(desk, spread, monkeypatch, tmp_path, other_process):
    desk.meters("whole", "estimated", "held")
    desk.series("whole", "2014-08..2014-11", wavy(1000))
    desk.series("estimated", "2014-08..2014-11", wavy(2000), at={"2014-11-10 08:00": None})
    desk.series("held", "2014-08..2014-10", wavy(3000))
    desk.ingest()
    alone = stored(Workspace(shutil.copytree(desk.workspace.root, tmp_path / "alone")))

    own = spread()
    if other_process == "dies":
        monkeypatch.setattr(spreading, "program_sha256", lambda: "another build")
    elif other_process == "cannot start":
        monkeypatch.setattr("sys.executable", str(tmp_path / "no python"))
    assert stored(desk.workspace) == alone
    assert {"estimates.parquet", "findings.parquet", "lines.parquet"} <= set(alone)
    assert own == [str(month) for month in MONTHS[: 2 if other_process == "works" else 4]]


@pytest.mark.parametrize(
    ("months", "customers", "cores", "sizes"),
    [
        (2, 9_999, 8, [2]),
        (2, 10_000, 8, [1, 1]),
        (1, 50_000, 8, [1]),
        (12, 5_000, 1, [12]),
        (5, 10_000, 2, [3, 2]),
        (12, 5_000, 8, [3, 3, 3, 3]),
    ],
)
def test_a_process_gets_whole_months_and_enough_to_do(monkeypatch, months, customers, cores, sizes):
    monkeypatch.setattr("os.cpu_count", lambda: cores)
    targets = [(Month(2014, 1) + n, str(one)) for n in range(months) for one in range(customers)]
    parts = spreading._parts(targets)
    assert [len(part) / customers for part in parts] == sizes
    assert [target for part in parts for target in part] == targets
