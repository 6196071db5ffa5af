"""Writes this release's workspace fixture, once. Its loads are synthetic.

python -m tests.releases.build
"""

import tempfile
from contextlib import chdir, suppress
from pathlib import Path

from pipeline.assets import program_version
from pipeline.cli.main import main
from pipeline.ledger import pack
from pipeline.workspace import Workspace
from tests.desk import LOAD_FOLLOWING, Desk

TERMS = "rhwm_amw = 12\nnet_requirement_amw = 10\nabove_rhwm_amw = 0\n"
SETTINGS = """
[validation]
stuck_hours = 999
[system]
price_index = "INDEX"
gsr_usd_per_kw_month = 0
"""


def run(*arguments):
    with suppress(SystemExit):
        main(list(arguments))


def build(desk):
    """A little of everything that is stored."""
    desk.settings(SETTINGS)
    desk.contract(LOAD_FOLLOWING.replace("0.125", "0.14053") + 'ends = "2014-12"\n' + TERMS)
    desk.series("A", "2013-10..2014-12", 11_000, at={"2014-01-10 08:00": None})
    desk.bill("2013-10..2014-11")
    run("true-up", "2014", "--determined", "2014-11")
    desk.bill("2014-12")
    desk.readings("A", {"2013-10-10 02:00": 21_000})
    desk.rebill()
    desk.readings("A", {"2013-10-10 02:00": 99_000})
    desk.ingest()
    run("withdraw", "3", "--reason", "The wrong file")
    run("close", "2013-12")

    imbalance = '[energy_imbalance]\nstarts = "2020-01"\nschedule = "PLAN"'
    desk.contract(f'load = ["B"]\n{imbalance}', id="wires")
    desk.series("B", "2020-01", 10_000, at={"2020-01-10 08:00": 15_000})
    desk.series("PLAN", "2020-01", 10_000)
    desk.series("INDEX", "2020-01", 30, unit="usd_per_mwh")
    desk.bill("2020-01..2020-02")
    run("rates", "template", "rhwm", "--own")
    run("rates", "derive", "rhwm", "--brief")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        root = Path(folder)
        (root / "tierbill.toml").write_text("format = 1\n")
        build(Desk(Workspace.find(root)))
        files = {
            path.relative_to(root).as_posix(): path.read_bytes()
            for path in root.rglob("*")
            if path.is_file() and path.relative_to(root).parts[0] not in ("files", ".tierbill")
        }
    with Path(__file__).with_name(f"{program_version()}.zip").open("xb") as fixture:
        fixture.write(pack(files))
