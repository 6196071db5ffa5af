"""Start Airflow on loopback with the demo workspace, until Ctrl-C."""

import argparse
import shutil
import sys
import time
from pathlib import Path

from filelock import FileLock, Timeout

from pipeline.periods import fiscal_months
from pipeline.runs import billing
from pipeline.runs.ingest import ingest
from scripts.airflow_site import USER, Site
from scripts.processes import Failure, Processes, free_port
from scripts.sample import write_sample

FISCAL_YEAR = 2014
*BILLED, LEFT_TO_BILL = fiscal_months(FISCAL_YEAR)


def serve(home: Path, port: int) -> None:
    workspace = home / "workspace"
    port = free_port(port)
    if not workspace.exists():
        print(f"Making the demo workspace, billed through {BILLED[-1].name}", flush=True)
        _make_demo(workspace)
    with Processes(home / "logs") as processes:
        print("Starting Airflow", flush=True)
        site = Site(processes, home, workspace, port, {"AIRFLOW__CORE__PARALLELISM": "2"})
        site.start()
        print(
            f"""
Airflow is at {site.url}. Sign in as {USER}, with the password {site.password}

  1. Trigger tierbill_monthly with the month {LEFT_TO_BILL}.
  2. Trigger tierbill_true_up with the fiscal year {FISCAL_YEAR}, determined {LEFT_TO_BILL + 2}.

The workspace, whose customers are synthetic, is {workspace}. Stop with Ctrl-C.""",
            flush=True,
        )
        while True:
            processes.check()
            time.sleep(1)


def _make_demo(folder: Path) -> None:
    """Under another name until it is whole, since Ctrl-C may come at any time."""
    draft = folder.with_name(f".{folder.name}")
    shutil.rmtree(draft, ignore_errors=True)
    workspace = write_sample(draft)
    for refusal in ingest(workspace).refusals:
        raise Failure(refusal)
    billing.bill(workspace, BILLED, issue_date=LEFT_TO_BILL.first_day.replace(day=5))
    draft.rename(folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--home", type=Path, default=Path(".airflow"), help="for all its files")
    parser.add_argument("--port", type=int, default=8080)
    options = parser.parse_args()
    home = options.home.resolve()
    home.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(home / "running.lock", blocking=False):
            serve(home, options.port)
    except KeyboardInterrupt:
        print("Airflow has stopped.")
    except Timeout:
        sys.exit(f"An Airflow is running in {home} already.")
    except Failure as failure:
        sys.exit(str(failure))


if __name__ == "__main__":
    main()
