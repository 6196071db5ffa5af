"""Bill on CeleryExecutor with two workers, kill them mid-task, and compare with one process.

Everything runs on loopback in a temporary folder, which is kept only if the check fails.
"""

import argparse
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import psutil

from pipeline.ledger import Ledger
from pipeline.ledger.snapshot import Snapshot
from pipeline.periods import Month
from pipeline.workspace import Workspace
from scripts.airflow_site import DAG_IDS, Site, environment
from scripts.processes import LOOPBACK, Failure, Processes, free_port
from scripts.sample import write_sample
from scripts.services import start_postgres, start_redis

WORKERS = "worker-1", "worker-2"
_INSTANT_SECONDS = 0.005


class Cluster:
    def __init__(self, processes: Processes, folder: Path, workspace: Workspace) -> None:
        self.processes, self.workspace = processes, workspace
        database = start_postgres(processes, folder / "postgres")
        settings = {
            "AIRFLOW__CORE__EXECUTOR": "CeleryExecutor",
            "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": f"postgresql+psycopg2://{database}",
            "AIRFLOW__CELERY__BROKER_URL": start_redis(processes, folder / "redis"),
            "AIRFLOW__CELERY__OPERATION_TIMEOUT": "30",
            "AIRFLOW__CELERY__SYNC_PARALLELISM": "1",
            # By default a lost worker is noticed after five minutes, or ten if its task was queued.
            "AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT": "30",
            "AIRFLOW__SCHEDULER__TASK_QUEUED_TIMEOUT": "180",
            "AIRFLOW__SCHEDULER__TASK_QUEUED_TIMEOUT_CHECK_INTERVAL": "10",
            # Any other run might add to the ledger that is compared.
            **{f"{dag_id.upper()}_SCHEDULE": "manual" for dag_id in DAG_IDS},
        }
        (home := folder / "airflow").mkdir(mode=0o700)
        self.site = Site(processes, home, workspace.root, free_port(), settings)
        self.site.start()
        for name in WORKERS:
            self._start_worker(name)
        for name in WORKERS:
            log = processes.logs / f"{name}.log"
            processes.wait_for(name, lambda log=log: b" ready." in log.read_bytes())  # type: ignore[misc]

    def undisturbed(self, run: str) -> None:
        """Both workers must take a share."""
        seen: set[str] = set()

        def both_seen() -> bool:
            seen.update(self.processes.owner_of(pid) for pid in self._computing())
            return seen == set(WORKERS)

        self.processes.wait_for("both workers to compute", both_seen, pause=0.05)
        self._expect_tries(run, retried=[])

    def killed_computing(self, run: str) -> None:
        pid, *_ = self.processes.wait_for("a shard", self._computing, pause=_INSTANT_SECONDS)
        self._kill(self.processes.owner_of(pid), "with its shard half done")
        self._expect_tries(run, retried=["compute"])

    def killed_publishing(self, run: str) -> None:
        """At the worst moment: the bills are issued, and Airflow does not know."""
        wait_for, runs = self.processes.wait_for, Ledger(self.workspace).runs
        number = runs.next_number()
        pid = wait_for(
            "publish", lambda: self.site.get(f"{run}/taskInstances/publish")["pid"], pause=0.2
        )
        worker = self.processes.owner_of(pid)
        wait_for("the commit", lambda: number in runs.numbers(), pause=_INSTANT_SECONDS)
        self._kill(worker, "just after its commit")
        self._expect_tries(run, retried=["publish"])

    def _start_worker(self, name: str) -> None:
        options = f"--celery-hostname {name} --concurrency 1 --skip-serve-logs --without-mingle"
        pid_file = self.processes.logs / f"{name}-{time.time_ns()}.pid"
        self.site.start_component(name, "celery", "worker", *options.split(), f"--pid={pid_file}")

    def _kill(self, worker: str, when: str) -> None:
        self.processes.kill(worker)
        say(f"  Killed {worker} with SIGKILL, {when}, and started a new one")
        self._start_worker(worker)

    def _computing(self) -> list[int]:
        """The processes that have an unfinished folder of drafts."""
        folders = self.workspace.scratch.glob("plans/*/drafts/.pid-*")
        return [pid for f in folders if psutil.pid_exists(pid := int(f.name.split("-")[1]))]

    def _expect_tries(self, run: str, retried: list[str]) -> None:
        def end_state() -> Any:
            return {self.site.get(run)["state"]} & {"success", "failed"}

        state = self.processes.wait_for("the run to end", end_state).pop()
        tasks = self.site.get(f"{run}/taskInstances")["task_instances"]
        again = [task["task_id"] for task in tasks if task["try_number"] > 1]
        say(f"  The run's state is {state}. Tasks tried again: {', '.join(again) or 'none'}")
        if state != "success" or not set(again) >= set(retried):
            raise Failure(
                f"Expected success, after another try of: {', '.join(retried) or 'none'}."
            )


def differences(one: Workspace, other: Workspace) -> Iterator[str]:
    """Every file of every run, by its bytes. A manifest also has the time of its commit."""
    runs = [Snapshot.of(workspace).runs for workspace in (one, other)]
    if len(runs[0]) != len(runs[1]):
        yield f"{len(runs[0])} runs against {len(runs[1])}"
    for pair in zip(*runs, strict=False):
        for run in pair:
            run.checked(run.files())
        ours, theirs = ({**run.manifest, **run.manifest["sha256"]} for run in pair)
        for name in sorted((ours.keys() | theirs.keys()) - {"committed_at", "sha256"}):
            if ours.get(name) != theirs.get(name):
                yield f"run {pair[0].number}, {name}"


def check(folder: Path) -> None:
    say("Making the demo's files, twice")
    shared = write_sample(folder / "shared")
    alone = Workspace(Path(shutil.copytree(shared.root, folder / "alone")))
    with Processes(folder / "logs") as processes:
        say("Starting PostgreSQL, Redis, Airflow and two workers")
        cluster = Cluster(processes, folder, shared)
        if exposed := [host for host, _ in processes.listening() if host != LOOPBACK]:
            raise Failure(f"A server listens beyond loopback, on {exposed[0]}.")
        trials: dict[Month, Callable[[str], None]] = {
            Month(2013, 11): cluster.undisturbed,
            Month(2013, 12): cluster.killed_computing,
            Month(2014, 1): cluster.killed_publishing,
        }
        for month, trial in trials.items():
            say(f"Billing {month.name}: {trial.__name__.replace('_', ' ')}")
            day = str((month + 1).first_day.replace(day=5))
            trial(cluster.site.trigger("tierbill_monthly", month=str(month), issue_date=day))
            tierbill = Path(sys.executable).with_name("tierbill")
            command = [str(tierbill), "run", str(month), "--issue-date", day]
            processes.run("alone", command, environment(folder, alone.root))
            if found := list(differences(shared, alone)):
                raise Failure(f"The ledger differs from a single process's: {'; '.join(found)}.")
            files = sum(len(run.files()) for run in Snapshot.of(shared).runs)
            say(f"  The ledger's {files} files equal those of `tierbill run`, byte for byte")
        say("Stopping the servers")


def say(message: str) -> None:
    print(message, flush=True)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    folder = Path(tempfile.mkdtemp(prefix="tierbill-celery-")).resolve()
    # Under root, PostgreSQL's user must be able to reach its own folder in here.
    folder.chmod(0o711)
    try:
        check(folder)
    except (Failure, KeyboardInterrupt) as failure:
        sys.exit(f"{str(failure) or 'Interrupted.'}\nThe logs and workspaces are in {folder}.")
    shutil.rmtree(folder)
    say("Passed.")


if __name__ == "__main__":
    main()
