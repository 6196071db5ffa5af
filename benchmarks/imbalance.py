"""Time `tierbill bill` on a month of Generation Imbalance for many plants with 5-minute meters.

    python benchmarks/imbalance.py [--plants 1000] [--repeats 3] [--quarter-hourly-pct 25]

The plants are synthetic, each with its own contract. Half are wind, which also takes VERBS, and
half are dispatchable, with runs of Persistent Deviation. The time is that of the whole process:
validation, the expectation suites, and the ledger with every scheduling period's detail.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import duckdb
from harness import TIERBILL, compare, machine, measure

MONTH = "2020-01"
SETTINGS = 'format = 1\n[system]\nprice_index = "INDEX"\nspill_days = [2020-01-12, 2020-01-13]\n'
CONTRACT = """id = "{number}"
name = "Plant {number}"
[[generators]]
id = "Plant"
meter = "M{number}"
schedule = "S{number}"
nameplate_kw = 150000
{kind}
"""
KINDS = 'kind = "wind"', 'kind = "dispatchable"\nderbs = false'
# A plant's schedule moves each hour. Its error lasts six hours, with noise on top.
READINGS = """
with intervals as (
    select plants.range as plant, steps.range * 5 as minute,
        case when plant % 100 < $quarter_hourly_pct then 15 else 60 end as scheduled_minutes,
        60000 + (hash(plant, minute // 60) % 60000)::integer as scheduled_kw,
        (hash(plant, minute // 360, 1) % 30000)::integer - 15000
            + (hash(plant, minute, 2) % 4000)::integer - 2000 as error_kw
    from range($plants) as plants, range(744 * 12) as steps
)
select 'M' || plant as series, minute, 5 as minutes, scheduled_kw + error_kw as kw from intervals
union all
select 'S' || plant, minute, scheduled_minutes, scheduled_kw from intervals
where minute % scheduled_minutes = 0
"""
PRICES = """
select 'INDEX' as series, range * 60 as minute, 60 as minutes,
    ((hash(range) % 9000)::integer - 1000) * 0.01 as usd_per_mwh
from range(744)
"""
STAMPED = """
copy (
    select * exclude (minute, minutes),
        timestamptz '2020-01-01 08:00Z' + to_minutes(minute) as interval_start,
        interval_start + to_minutes(minutes) as interval_end
    from ({rows})
    order by series, minute
) to '{path}'
"""


def generate(folder: Path, plants: int, quarter_hourly_pct: int) -> None:
    (folder / "tierbill.toml").write_text(SETTINGS)
    for name in "contracts", "inbox":
        (folder / name).mkdir()
    for number in range(plants):
        text = CONTRACT.format(number=number, kind=KINDS[number % 2])
        (folder / "contracts" / f"{number}.toml").write_text(text)
    inbox = str(folder / "inbox").replace("'", "''")
    with duckdb.connect() as connection:
        connection.execute("set enable_progress_bar = false")
        connection.execute(STAMPED.format(rows=PRICES, path=f"{inbox}/prices.parquet"))
        connection.execute(
            STAMPED.format(rows=READINGS, path=f"{inbox}/readings.parquet"),
            {"plants": plants, "quarter_hourly_pct": quarter_hourly_pct},
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--plants", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--quarter-hourly-pct", type=int, default=25)
    parser.add_argument("--generate", type=Path, metavar="DIR", help="only write the workspace")
    options = parser.parse_args()
    if options.generate:
        generate(options.generate, options.plants, options.quarter_hourly_pct)
        return

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # In a process of its own: a child's peak memory starts from that of its parent.
        measure([sys.executable, *sys.argv, "--generate", folder])
        measure([TIERBILL, "ingest", "--workspace", folder])
        compare(
            {"tierbill bill": [TIERBILL, "bill", MONTH, "--workspace", folder]},
            options.repeats,
            reset=lambda: shutil.rmtree(folder / "ledger", ignore_errors=True),
        )
        stored = duckdb.read_parquet(str(folder / "ledger/runs/*/imbalance_intervals.parquet"))
        [(periods, minutes)] = stored.aggregate("count(*), sum(minutes)").fetchall()
    if minutes != options.plants * 744 * 60:
        sys.exit(f"The settled periods cover {minutes:,} minutes, not every plant's month.")
    print(f"{options.plants * 744 * 12:,} meter readings settled in {periods:,} periods")
    print(machine())


if __name__ == "__main__":
    main()
