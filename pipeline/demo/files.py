"""The sample workspace's files, as a user would have written them."""

import io
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from pipeline.demo.sample import Sample, Series
from pipeline.periods import PACIFIC_NAME
from pipeline.settings import FILE_NAME

MARK = "# A sample from `tierbill demo`. Every customer, term and reading in it is synthetic.\n"
_SETTINGS = """\
format = 1

[issuer]
name = "Sample Power Marketing Agency"
address = ["100 Example Way", "Portland, OR 97200"]
contact = ["billing@example.com"]
remit_to = ["Pay by electronic transfer, and quote the invoice number."]

[system]
"""


def write_workspace(folder: Path, samples: Sequence[Sample]) -> None:
    for name in "contracts", "tables", "inbox":
        (folder / name).mkdir(parents=True, exist_ok=True)
    system = "".join(sample.system for sample in samples)
    (folder / FILE_NAME).write_text(MARK + _SETTINGS + system, encoding="utf-8")
    tables = defaultdict(list)
    for sample in samples:
        for customer_id, text in sample.contracts.items():
            (folder / "contracts" / f"{customer_id}.toml").write_text(MARK + text, encoding="utf-8")
        for name, text in sample.tables.items():
            tables[name].append(pl.read_csv(io.StringIO(text), infer_schema=False))
        for unit in dict.fromkeys(one.unit for one in sample.series):
            name = f"synthetic-{unit.replace('_', '-')}-{sample.months[0]}.csv"
            write_series(
                folder / "inbox" / name, [one for one in sample.series if one.unit == unit]
            )
    for name, frames in tables.items():
        (folder / "tables" / f"{name}.csv").write_text(
            pl.concat(frames, how="diagonal").write_csv(), encoding="utf-8"
        )


def write_series(path: Path, series: Sequence[Series]) -> None:
    frame = pl.concat(one.frame() for one in series)
    local = frame.with_columns(pl.selectors.datetime().dt.convert_time_zone(PACIFIC_NAME))
    with path.open("wb") as file:
        local.write_csv(file, datetime_format="%Y-%m-%d %H:%M%:z")
