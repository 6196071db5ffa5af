from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from multiprocessing import get_context

import pytest

from tests.dags import driver


class Airflow:
    def __init__(self, pool, workspace=None):
        self._pool = pool
        self.root = workspace and workspace.root

    def call(self, function, *arguments):
        return self._pool.submit(function, *arguments).result(timeout=600)

    def run(self, dag_id, *, logical_date=None, run_after=None, faults=(), **conf):
        """`faults` is a function's dotted name, and what its first calls raise."""
        arguments = dag_id, self.root, conf, logical_date, run_after
        if faults:
            return self.call(driver.run_with_faults, faults[0], faults[1:], *arguments)
        return self.call(driver.run, *arguments)


@pytest.fixture(scope="session")
def airflow_environment(tmp_path_factory):
    if not find_spec("airflow"):
        pytest.skip("needs the extra `airflow`")
    from scripts.airflow_site import environment

    home = tmp_path_factory.mktemp("airflow")
    return environment(home, home) | {
        "AIRFLOW__CORE__DEFAULT_TASK_RETRY_DELAY": "0",
        # Neither Pacific time nor UTC, so that a date taken from either of these shows.
        "AIRFLOW__CORE__DEFAULT_TIMEZONE": "Asia/Tokyo",
        "TZ": "Asia/Tokyo",
        "PYTHONUNBUFFERED": "1",
    }


@pytest.fixture(scope="session")
def airflow_process(airflow_environment):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(driver.start, airflow_environment).result()
        yield pool


@pytest.fixture
def airflow(airflow_process, workspace):
    """A real Airflow on SQLite, whose tasks use the test's workspace."""
    made = Airflow(airflow_process, workspace)
    made.call(driver.forget_events)
    return made
