"""Time a month's invoices for many synthetic customers: python benchmarks/invoices.py"""

import argparse
import math
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from harness import TIERBILL, compare, machine, measure

MONTH = "2014-01"
CONTRACT = """\
id = "c{number}"
name = "Synthetic Utility {number}"
load = ["M{number}"]

[pf]
product = "load_following"
toca_pct = 0.5
cdq_kw = 2000
tier2_amw = {{ short_term = 1 }}
"""


def write_workspace(root: Path, customers: int) -> None:
    (root / "tierbill.toml").write_text('format = 1\n[issuer]\nname = "Synthetic Agency"\n')
    for folder in "contracts", "inbox":
        (root / folder).mkdir()
    with (root / "inbox" / "meters.csv").open("w") as file:
        print("series,interval_start,kw", file=file)
        for number in range(customers):
            (root / "contracts" / f"c{number}.toml").write_text(CONTRACT.format(number=number))
            for hour in range(744):
                start = datetime.fromisoformat(f"{MONTH}-01T00:00-08:00") + timedelta(hours=hour)
                kw = (
                    40_000
                    + 9000 * math.sin(hour * math.tau / 24)
                    + 3000 * math.sin(hour / 31 + number)
                )
                print(f"M{number},{start.isoformat()},{kw:.3f}", file=file)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--customers", type=int, default=150)
    parser.add_argument("--repeats", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        write_workspace(Path(folder), options.customers)
        tierbill = [TIERBILL, "--workspace", folder]
        measure([*tierbill, "run", MONTH])
        print(f"{options.customers} customers. {machine()}")
        commands = {
            "PDF invoices": [*tierbill, "invoice", MONTH, "--format", "pdf"],
            "PDF, HTML and Excel": [*tierbill, "invoice", MONTH],
            "report": [*tierbill, "report", MONTH],
        }
        compare(commands, options.repeats)


if __name__ == "__main__":
    main()
