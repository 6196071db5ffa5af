"""A month of the series in use: measured, edited and estimated, and left in DuckDB to be gauged."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache

import polars as pl

from pipeline.assets import sql
from pipeline.database import Connection, fetch, put
from pipeline.lake import VALUE, attach_readings, attach_spans, month_paths
from pipeline.money import per_hour, round_half_away
from pipeline.periods import PACIFIC, Month, hour_number, minute_instant, minute_number, period_of
from pipeline.settings import Validation
from pipeline.store import INSTANT, Entry
from pipeline.tables import Tables
from pipeline.tables.meter_edits import MeterEdit
from pipeline.validate.edits import Edits
from pipeline.validate.gaps import KW_PLACES, Fill, Gap, Span
from pipeline.validate.like_days import LikeDays
from pipeline.validate.plain_hours import sum_plain_hours
from pipeline.validate.tags import tag_readings

EARLIER_MONTHS = 3
_FILLS = pl.Schema(
    {
        "series": pl.String(),
        "start": pl.Int32(),
        "minutes": pl.Int16(),
        "value": VALUE,
        "method": pl.String(),
    }
)
ESTIMATES = pl.Schema(
    {
        "series": pl.String(),
        "interval_start": INSTANT,
        "minutes": pl.Int16(),
        "kw": VALUE,
        "method": pl.String(),
        "measured_kw": VALUE,
        "reason": pl.String(),
    }
)


@dataclass
class Patched:
    """A series that lacks some of the month's readings, or has edits."""

    # Of the readings that no edit replaces.
    measured_minutes: int
    shortest_minutes: int | None
    gaps: list[Span] = field(default_factory=list)
    # Without a reading, and without an edit that sets it or asks for an estimate.
    missing_minutes: int = 0
    fills: list[Fill] = field(default_factory=list)

    @property
    def covered_minutes(self) -> int:
        return self.measured_minutes + sum(fill.minutes for fill in self.fills)


@dataclass(frozen=True)
class Filled:
    month: Month
    rules: Validation
    # Of every series, as measured. See sql/validate/totals.sql.
    totals: pl.DataFrame
    patched: Mapping[str, Patched]
    edits: Edits
    sources: pl.DataFrame
    estimates: pl.DataFrame

    @cached_property
    def allowed_missing_minutes(self) -> int:
        return _allowed_missing_minutes(self.month, self.rules)

    def gross_kwh(self, series: str) -> tuple[Fraction, Fraction]:
        """Estimated and measured. Hours of either sign add up."""
        fills = self.patched[series].fills if series in self.patched else ()
        estimated_kw_minutes = sum(abs(fill.kw) * fill.minutes for fill in fills)
        return per_hour(estimated_kw_minutes), per_hour(self._gross_kw_minutes[series])

    @cached_property
    def _gross_kw_minutes(self) -> dict[str, Decimal]:
        return dict(self.totals["series", "gross_kw_minutes"].iter_rows())


@lru_cache(maxsize=32)
def month_span(month: Month) -> Span:
    return Span(minute_number(month.start), minute_number(month.stop))


def series_frame(names: Iterable[str]) -> pl.DataFrame:
    return pl.DataFrame({"series": list(names)}, {"series": pl.String})


def fill_month(
    connection: Connection,
    batches: Sequence[Entry],
    month: Month,
    names: Collection[str],
    tables: Tables,
    rules: Validation,
) -> Filled:
    """Leaves the tables and views that `determinants.month` lists."""
    nearby = (month - 1).through(month + 1)
    window = Span(month_span(nearby[0]).start, month_span(nearby[-1]).stop)
    edits = Edits(tables.rows(MeterEdit), names, window)
    connection.execute("set variable month_start = $start", {"start": month.start})
    connection.execute("set variable month_stop = $stop", {"stop": month.stop})
    put(connection, "hours", _hours(month))
    put(connection, "used", series_frame(names))
    put(connection, "edits", edits.frame())
    tags = tag_readings(tables, names, nearby)
    in_month = pl.col("interval_start").is_between(month.start, month.stop, closed="left")
    put(connection, "tag_readings", tags.filter(in_month))
    _sum_hours(connection, batches, month)
    totals, sources = (
        _totals(connection, batches, month, rules),
        fetch(connection, "validate/sources"),
    )
    is_short = pl.col("measured_minutes") < month_span(month).minutes
    to_patch = totals.filter(is_short | pl.col("series").is_in(edits.series))
    series = {
        name: Patched(*minutes)
        for name, *minutes in to_patch["series", "measured_minutes", "shortest_minutes"].iter_rows()
    }

    attach_readings(connection, batches, nearby)
    if not tags.is_empty():
        put(connection, "tag_readings", tags)
    if edits.series:
        edits.note_replaced(fetch(connection, "validate/replaced"))
    _set(connection, month, series, edits)
    _estimate(connection, month, series, edits, rules)
    estimates = pl.DataFrame(
        [
            (name, minute_instant(fill.start), *fill[2:], *edits.provenance(fill).values())
            for name in sorted(series)
            for fill in sorted(series[name].fills)
        ],
        ESTIMATES,
        orient="row",
    )
    put(connection, "estimates", estimates)
    connection.execute(sql("validate/filled"))
    return Filled(month, rules, totals, series, edits, sources, estimates)


def _allowed_missing_minutes(month: Month, rules: Validation) -> int:
    return month_span(month).minutes * rules.most_missing_pct // 100


def _sum_hours(connection: Connection, batches: Sequence[Entry], month: Month) -> None:
    """The one full pass over the readings. It opens this month's files alone."""
    attach_readings(connection, batches, [month])
    connection.execute(sql("validate/edited"))
    paths = {batch.number: path for batch in batches for path in month_paths(batch, [month])}
    plain = fetch(connection, "validate/plain", month=month.first_day)
    hours, tallies = sum_plain_hours(paths, plain)
    connection.register("plain_hours", hours)
    connection.register("plain_tallies", tallies)
    connection.execute(sql("validate/measured_hours"))


def _totals(
    connection: Connection, batches: Sequence[Entry], month: Month, rules: Validation
) -> pl.DataFrame:
    earliest = month - EARLIER_MONTHS
    attach_spans(connection, batches, earliest.through(month))
    return fetch(
        connection,
        "validate/totals",
        first_month=earliest.first_day,
        month=month.first_day,
        spike_ratio=round_half_away(rules.spike_ratio, KW_PLACES),
        lowest_kw=round_half_away(rules.lowest_load_kw, KW_PLACES),
        stuck_hours=rules.stuck_hours,
        change_ratio=round_half_away(rules.energy_change_ratio, KW_PLACES),
    )


def _set(connection: Connection, month: Month, series: Mapping[str, Patched], edits: Edits) -> None:
    fills = edits.set_intervals(lambda name: series[name].shortest_minutes)
    put(connection, "set_intervals", pl.DataFrame(fills, _FILLS, orient="row"))
    minutes = range(*month_span(month))
    for fill in fills:
        if fill.start in minutes:
            series[fill.series].fills.append(fill)


def _estimate(
    connection: Connection,
    month: Month,
    series: Mapping[str, Patched],
    edits: Edits,
    rules: Validation,
) -> None:
    span = month_span(month)
    gappy = [name for name, one in series.items() if one.covered_minutes < span.minutes]
    if not gappy:
        return
    put(connection, "gappy", series_frame(gappy))
    gaps = [Gap(*row) for row in fetch(connection, "validate/gaps", **span._asdict()).iter_rows()]
    for gap in gaps:
        part = gap.within(span)
        if unasked_minutes := part.minutes - edits.minutes_to_estimate(gap.series, part):
            series[gap.series].gaps.append(part)
            series[gap.series].missing_minutes += unasked_minutes

    long_gaps = defaultdict(list)
    allowed_minutes = _allowed_missing_minutes(month, rules)
    for gap in gaps:
        if series[gap.series].missing_minutes > allowed_minutes:
            continue
        if fills := gap.interpolated(span, rules.interpolate_up_to_minutes):
            series[gap.series].fills += fills
        else:
            long_gaps[gap.series].append(gap)
    if not long_gaps:
        return

    put(connection, "gappy", series_frame(long_gaps))
    donors = fetch(connection, "validate/donor_hours", stop=span.stop)
    for (name,), hours in donors.partition_by("series", as_dict=True, include_key=False).items():
        like_days = LikeDays({hour: per_hour(kw_min) for hour, kw_min in hours.iter_rows()})
        for gap in long_gaps[name]:
            series[name].fills += gap.from_like_days(span, like_days)


@lru_cache(maxsize=32)
def _hours(month: Month) -> pl.DataFrame:
    rows = [
        (hour_number(start), period_of(start).value, start.astimezone(PACIFIC).date())
        for start in month.hour_starts()
    ]
    return pl.DataFrame(rows, {"hour": pl.Int32, "period": pl.String, "day": pl.Date}, orient="row")
