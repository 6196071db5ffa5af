"""Synthetic workspaces of a given size, for the billing benchmarks."""

import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from harness import TIERBILL, measure

from pipeline.periods import Month

# A daily curve of each meter's own size, with noise in the watts so that it does not pack away.
_READINGS = """
copy (
    select
        printf('M%05d', meter) as series,
        make_timestamptz(($start + step * $minutes * 60) * 1000000) as interval_start,
        (
            (500 + meter % 97 * 40) * (1000 + 250 * sin(step * $minutes / 229.183) )
            + hash(meter, step, $start) % 20000
        )::decimal(18, 0) * 0.001 as kw
    from range($first, $stop) as meters(meter), range($steps) as steps(step)
    order by meter, step
) to '{path}'
"""
_MOST_READINGS_IN_A_FILE = 20_000_000
LOAD_FOLLOWING = '[pf]\nproduct = "load_following"\ntoca_pct = 0.06\ncdq_kw = 900\n'
MELDED = "[pf_melded]\n"


@dataclass(frozen=True)
class Size:
    customers: int
    meters: int
    minutes: int
    first: Month
    last: Month
    service: str = LOAD_FOLLOWING

    @property
    def readings(self) -> int:
        return (
            self.meters
            * sum(m.total_hours for m in self.first.through(self.last))
            * 60
            // self.minutes
        )


def build(root: Path, size: Size, *later: Size) -> Path:
    """A workspace that was built to the end before is used again."""
    if (root / "built").exists():
        return root
    shutil.rmtree(root, ignore_errors=True)
    (root / "contracts").mkdir(parents=True)
    (root / "tierbill.toml").write_text("format = 1\n")
    for customer in range(size.customers):
        load = [f"M{meter:05}" for meter in range(customer, size.meters, size.customers)]
        text = f'id = "c{customer:04}"\nname = "Customer {customer}"\nload = {load}\n{size.service}'
        (root / "contracts" / f"c{customer:04}.toml").write_text(text)
    for part in size, *later:
        (root / "inbox").mkdir()
        for month in part.first.through(part.last):
            _write_month(root / "inbox", part, month)
        measure([TIERBILL, "ingest", "-w", root, "--minutes", str(part.minutes)])
        shutil.rmtree(root / "inbox")
    (root / "built").touch()
    return root


def _write_month(folder: Path, size: Size, month: Month) -> None:
    steps = month.total_hours * 60 // size.minutes
    meters_in_a_file = _MOST_READINGS_IN_A_FILE // steps
    for first in range(0, size.meters, meters_in_a_file):
        path = folder / f"{month}-{first}.parquet"
        values = {
            "start": int(month.start.timestamp()),
            "minutes": size.minutes,
            "steps": steps,
            "first": first,
            "stop": min(first + meters_in_a_file, size.meters),
        }
        # In a process of its own, so that this one stays small: see `harness.measure`.
        script = f"import duckdb; duckdb.execute({_READINGS.format(path=path)!r}, {values!r})"
        subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
