"""The hourly values that one bill rests on."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from pipeline.measures.loads import Load


@dataclass(frozen=True)
class Hourly:
    """Empty for a bill that rests on no series."""

    # The load to chart, and what it is called.
    load: Load | None = None
    load_name: str = ""
    # hour, period, kw, estimated: one row for each hour of the month, in order.
    load_hours: pl.DataFrame = field(default_factory=pl.DataFrame)
    # By series, the same rows with `value` for `kw`.
    series_hours: Mapping[str, pl.DataFrame] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    # Other customers' series, which a shared cost may rest on. They are not this one's to see.
    private_series: Collection[str] = ()
    # This release no longer accepts the inputs that were saved with the bill.
    is_lost: bool = False

    @classmethod
    def together(cls, bills: Sequence["Hourly"]) -> "Hourly":
        """Of one customer's bills for a month: the first load, and every series."""
        return replace(
            next((one for one in bills if one.load), cls()),
            series_hours={name: v for one in bills for name, v in one.series_hours.items()},
            units={name: unit for one in bills for name, unit in one.units.items()},
        )
