"""The parts of the local Airflow and the two-worker check that need no server."""

import shutil
import subprocess
import sys

import pytest

from pipeline.ledger import Ledger
from pipeline.store import writing
from pipeline.workspace import Workspace

psutil = pytest.importorskip("psutil", reason="needs the extra `airflow`")

from scripts import processes  # noqa: E402
from scripts.airflow_site import environment  # noqa: E402
from scripts.two_workers import differences  # noqa: E402

SLEEP = [sys.executable, "-c", "import time; time.sleep(600)"]
# Airflow's tasks leave their worker's process group in the same way.
PARENT = f"""
import subprocess, time
print(subprocess.Popen({SLEEP!r}, start_new_session=True).pid, flush=True)
time.sleep(600)
"""


@pytest.fixture
def started(tmp_path, monkeypatch):
    monkeypatch.setattr(processes.signal, "signal", lambda *_: None)
    return processes.Processes(tmp_path)


def test_stopping_ends_a_servers_descendants_and_no_other_process(started):
    with subprocess.Popen(SLEEP) as bystander:
        try:
            with started:
                started.start("server", [sys.executable, "-c", PARENT])
                pid = int(
                    started.wait_for("it", (started.logs / "server.log").read_text, pause=0.02)
                )
                assert started.owner_of(pid) == "server"

            started.wait_for("its end", lambda: not is_alive(pid), seconds=10, pause=0.02)
            assert bystander.poll() is None
        finally:
            bystander.kill()


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_server_that_dies_is_reported_with_its_last_words(started):
    with started:
        started.start("server", [sys.executable, "-c", "raise SystemExit('no disk')"])

        with pytest.raises(processes.Failure, match=r"(?s)server stopped.*no disk"):
            started.wait_for("nothing", lambda: None, pause=0.02)


def test_the_shells_own_airflow_and_workspace_are_left_alone(monkeypatch, tmp_path):
    monkeypatch.setenv("AIRFLOW__DATABASE__SQL_ALCHEMY_CONN", "sqlite:///real.db")
    monkeypatch.setenv("TIERBILL_WORKSPACE", "real")

    made = environment(tmp_path, tmp_path)

    assert "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN" not in made
    assert made["TIERBILL_WORKSPACE"] == str(tmp_path)


def test_the_comparison_of_ledgers_finds_a_missing_run_and_a_different_file(workspace, tmp_path):
    def commit(to, contract):
        with writing(to) as staged:
            Ledger(to).commit(staged, {}, {"contracts/town.toml": contract}, {})

    other = Workspace(shutil.copytree(workspace.root, tmp_path / "other"))
    commit(workspace, b"same")
    assert list(differences(workspace, other)) == ["1 runs against 0"]

    commit(other, b"same")
    assert list(differences(workspace, other)) == []

    commit(workspace, b"one")
    commit(other, b"another")
    assert list(differences(workspace, other)) == ["run 2, inputs.zip"]
