"""Whole `tierbill bill` processes, validation and ledger included, beside their peers.

python benchmarks/billing.py [--folder DIR] [--repeats N] [NAME...]
"""

import argparse
import json
import shutil
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from harness import TIERBILL, Run, compare, machine, measure
from workspaces import MELDED, Size, build

from pipeline.periods import Month

JANUARY = Month(2014, 1)
PEERS = Path(__file__).with_name("peers.py")
BPA = Size(customers=150, meters=1500, minutes=5, first=JANUARY, last=JANUARY)
LARGE = replace(BPA, customers=1500, meters=12_321)
MELDED_YEAR = Size(5000, 5000, 60, JANUARY, Month(2014, 12), MELDED)
# Hourly readings stand in for the months that a run does not open, to save disk.
EARLIER = replace(BPA, minutes=60, first=JANUARY - 119, last=JANUARY - 2)
_OLD_RATES = f'id = "old"\nextends = "bp14-power"\nstarts = "{EARLIER.first}"\nends = "2013-09"\n'


def bill(root: Path, *months: str) -> list[str | Path]:
    return [TIERBILL, "bill", "-w", root, *(months or [str(JANUARY)])]


def unbilling(*roots: Path) -> Callable[[], None]:
    """Takes away the runs that billed 2014, so that each round issues its bills anew."""

    def reset() -> None:
        for manifest in [
            path for root in roots for path in root.glob("ledger/runs/*/manifest.json")
        ]:
            if str(JANUARY) in json.loads(manifest.read_bytes())["months"]:
                shutil.rmtree(manifest.parent)

    return reset


def ratio(runs: dict[str, Run], label: str, beside: str) -> None:
    print(f"{label}: {runs[label].seconds / runs[beside].seconds:.2f} times {beside}\n", flush=True)


def large(folder: Path, repeats: int) -> None:
    root = build(folder / "large", LARGE)
    print(f"A month of {LARGE.readings:,} readings for {LARGE.customers:,} customers")
    commands = {"DuckDB": [sys.executable, PEERS, "duckdb", root], "tierbill": bill(root)}
    ratio(compare(commands, repeats, unbilling(root)), "tierbill", "DuckDB")


def melded(folder: Path, repeats: int) -> None:
    root = build(folder / "melded", MELDED_YEAR)
    print(f"A year of PF Melded for {MELDED_YEAR.customers:,} one-meter customers")
    commands = {
        "PySAM": [sys.executable, PEERS, "pysam", root],
        "tierbill": bill(root, "2014-01", "--through", "2014-12"),
    }
    ratio(compare(commands, repeats, unbilling(root)), "tierbill", "PySAM")


def scaling(folder: Path, repeats: int) -> None:
    roots = {
        "the month alone": build(folder / "bpa", BPA),
        "ten years stored": with_history(folder / "decade"),
        "ten times the meters": build(folder / "meters", replace(BPA, meters=15_000)),
        "ten times the customers": build(folder / "customers", replace(BPA, customers=1500)),
    }
    print(f"A month of {BPA.readings:,} readings for {BPA.customers} customers")
    commands = {label: bill(root) for label, root in roots.items()}
    runs = compare(commands, repeats, unbilling(*roots.values()))
    for label in list(roots)[1:]:
        ratio(runs, label, "the month alone")


def with_history(root: Path) -> Path:
    """119 earlier months, each its own batch and its own run."""
    if (root / "history").exists():
        return root
    shutil.rmtree(root, ignore_errors=True)
    build(root, EARLIER, replace(BPA, first=JANUARY - 1))
    (root / "rates").mkdir()
    (root / "rates/old.toml").write_text(_OLD_RATES)
    months = [str(month) for month in EARLIER.first.through(JANUARY - 1)]
    script = (
        "import sys, pipeline\nfor m in sys.argv[2:]: pipeline.open_workspace(sys.argv[1]).bill(m)"
    )
    measure([sys.executable, "-c", script, root, *months])
    (root / "history").touch()
    return root


def main() -> None:
    benchmarks = {one.__name__: one for one in (large, melded, scaling)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(benchmarks))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--folder", type=Path, help="keep the workspaces here, to use them again")
    options = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.names or benchmarks:
            benchmarks[name](options.folder or Path(scratch), options.repeats)


if __name__ == "__main__":
    main()
