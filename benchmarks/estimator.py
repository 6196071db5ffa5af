"""How far the estimates of long gaps are from readings that were hidden.

    python benchmarks/estimator.py FOLDER

FOLDER holds EIA-930 hourly demand as cleaned by Ruggles, Farnham and Wongel
(doi 10.5281/zenodo.3517196), a CSV for each balancing authority. A gap is estimated as in a run:
from its month and the month before.
"""

import argparse
import csv
import random
import statistics
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path

from pipeline.periods import Month, hour_number
from pipeline.validate.like_days import LikeDays

GAPS_HOURS = {"3 hours": 3, "1 day": 24, "3 days": 72}


def read_mw(path: Path) -> dict[int, Fraction]:
    """By the number of the hour. The files stamp an hour at its end, in UTC."""
    with path.open(newline="") as file:
        return {
            hour_number(datetime.fromisoformat(row["date_time"]).replace(tzinfo=UTC)) - 1: mw
            for row in csv.DictReader(file)
            if (mw := Fraction(row["cleaned demand (MW)"])) > 0
        }


def errors_pct(mw: dict[int, Fraction], gap_hours: int, gaps: int, seed: str) -> list[float]:
    """Of each hidden hour, for gaps that start at seeded random hours."""
    chance, errors = random.Random(seed), []
    for first in chance.sample(range(min(mw) + 62 * 24, max(mw) - 31 * 24), gaps):
        hidden = range(first, first + gap_hours)
        # A gap that runs over a month's end is estimated in two parts, as it would be billed.
        for month in {Month.of(datetime.fromtimestamp(h * 3600, UTC)) for h in hidden}:
            start, stop = hour_number(month.start), hour_number(month.stop)
            window = range(hour_number((month - 1).start), stop)
            known = {hour: mw[hour] for hour in window if hour in mw and hour not in hidden}
            estimated = LikeDays(known).estimate_kw(max(first, start), min(hidden.stop, stop))
            errors += [float(100 * abs(kw / mw[h] - 1)) for h, kw in estimated.items() if h in mw]
    return errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--gaps", type=int, default=200, help="of each length, in each series")
    options = parser.parse_args()
    print(f"| series | {' | '.join(GAPS_HOURS)} |")
    everything: dict[str, list[float]] = {name: [] for name in GAPS_HOURS}
    for path in sorted(options.folder.glob("*.csv")):
        mw, cells = read_mw(path), []
        for name, hours in GAPS_HOURS.items():
            everything[name] += (errors := errors_pct(mw, hours, options.gaps, path.stem + name))
            cells.append(f"{statistics.mean(errors):.2f}%")
        print(f"| {path.stem} | {' | '.join(cells)} |", flush=True)
    print(f"| all | {' | '.join(f'{statistics.mean(e):.2f}%' for e in everything.values())} |")


if __name__ == "__main__":
    main()
