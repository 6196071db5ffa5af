"""Time `tierbill ingest` on a large CSV file, beside DuckDB's typed copy of it to Parquet.

    python benchmarks/ingest.py [--rows 10000000] [--repeats 5] [--shape by-series]

The file is a synthetic year of quarter hours for as many meters as it takes. Both are timed as
whole processes. The copy checks nothing and leaves local stamps as they are.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import duckdb
from harness import TIERBILL, compare, machine, measure

QUARTER_HOURS_A_YEAR = 35_040
OFFSET, LOCAL = "%Y-%m-%dT%H:%M:%S%z", "%Y-%m-%d %H:%M:%S"
# The order of the rows, the format of the stamps, and DuckDB's type for them.
SHAPES = {
    "by-series": ("meter, quarter", OFFSET, "timestamptz"),
    "by-time": ("quarter, meter", OFFSET, "timestamptz"),
    "local-time": ("meter, quarter", LOCAL, "timestamp"),
}
GENERATE = """
copy (
    with readings as (
        select range // $per_meter as meter, range % $per_meter as quarter, hash(range) as noise
        from range($rows)
    ),
    stamps as (
        select
            range as quarter,
            strftime(timestamptz '2013-10-01' + to_minutes(15 * range), $format) as interval_start
        from range($per_meter)
    )
    select
        printf('METER-%04d', meter) as series,
        interval_start,
        (noise % 5000000)::decimal(10, 0) * 0.001 as kwh
    from readings join stamps using (quarter)
    order by {order}
) to '{path}'
"""
COPY = """
import sys, duckdb
source, target, stamp = sys.argv[1:]
columns = {"series": "varchar", "interval_start": stamp, "kwh": "decimal(18, 6)"}
duckdb.read_csv(source, header=True, columns=columns).write_parquet(target)
"""


def generate(path: Path, rows: int, shape: str) -> None:
    order, stamp_format, _ = SHAPES[shape]
    with duckdb.connect() as connection:
        connection.execute("set timezone = 'America/Los_Angeles'; set enable_progress_bar = false")
        connection.execute(
            GENERATE.format(order=order, path=str(path).replace("'", "''")),
            {"rows": rows, "per_meter": QUARTER_HOURS_A_YEAR, "format": stamp_format},
        )


def totals(parquet: Path, kw: str) -> object:
    return duckdb.read_parquet(str(parquet)).aggregate(f"count(*), sum({kw})").fetchall()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--shape", choices=SHAPES, default="by-series")
    parser.add_argument("--generate", type=Path, metavar="FILE", help="only write the CSV file")
    options = parser.parse_args()
    if options.generate:
        generate(options.generate, options.rows, options.shape)
        return

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        source = folder / "readings.csv"
        # In a process of its own: a child's peak memory starts from that of its parent.
        measure([sys.executable, *sys.argv, "--generate", source])
        (folder / "tierbill.toml").write_text("format = 1\n")
        stamp_type = SHAPES[options.shape][2]
        print(f"{options.rows:,} rows {options.shape}, {source.stat().st_size / 2**20:,.0f} MB")
        copy, ingest = compare(
            {
                "DuckDB copy": [sys.executable, "-c", COPY, source, folder / "copy", stamp_type],
                "tierbill ingest": [TIERBILL, "ingest", source, "--workspace", folder],
            },
            options.repeats,
            reset=lambda: shutil.rmtree(folder / "lake", ignore_errors=True),
        ).values()
        copied = totals(folder / "copy", "kwh * 4")
        stored = totals(folder / "lake/batches/*/month=*/*", "value")
    if stored != copied:
        sys.exit(f"The lake's count and sum of kW are {stored}, but the file's are {copied}.")
    print(
        f"ratio {ingest.seconds / copy.seconds:.2f}, "
        f"by CPU {ingest.cpu_seconds / copy.cpu_seconds:.2f}; counts and sums agree"
    )
    print(machine())


if __name__ == "__main__":
    main()
