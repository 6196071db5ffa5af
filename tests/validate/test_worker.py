import sys

import polars as pl
import pytest

from pipeline.errors import Refusal
from pipeline.validate import worker
from pipeline.validate.suites import Suite

LINES = {
    "lines": pl.DataFrame({"month": [0, 0], "charge": ["a", "b"], "amount": [1, 3]}).cast(
        {"month": pl.Date}
    )
}


def at_most_two(column):
    kwargs = {"column": column, "max_value": 2}
    return [
        Suite(
            "ours.json",
            "lines",
            ({"type": "expect_column_values_to_be_between", "kwargs": kwargs},),
        )
    ]


def test_the_worker_answers_and_refuses_as_this_process_does_once_it_has_died(monkeypatch):
    with monkeypatch.context() as patch:
        patch.delitem(sys.modules, "great_expectations", raising=False)
        patch.setattr("os.cpu_count", lambda: 2)
        worker.start()
    (process,) = worker._workers
    failures = worker.run_suites(at_most_two("amount"), LINES)
    assert [failure.row["charge"] for failure in failures] == ["b"]
    with pytest.raises(Refusal, match="could not be run"):
        worker.run_suites(at_most_two("ammount"), LINES)
    assert worker._workers == [process]

    process.kill()
    assert worker.run_suites(at_most_two("amount"), LINES) == failures
    assert worker._workers == []
