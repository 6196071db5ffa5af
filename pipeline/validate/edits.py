"""The meter edits that bear on a month."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from decimal import Decimal
from typing import Any

import polars as pl

from pipeline.money import round_half_away
from pipeline.periods import minute_number
from pipeline.tables.meter_edits import MeterEdit
from pipeline.validate.gaps import KW_PLACES, Fill, Span

_SCHEMA = {"series": pl.String, "start": pl.Int32, "stop": pl.Int32, "action": pl.String}


class Edits:
    def __init__(self, rows: Iterable[MeterEdit], series: Collection[str], window: Span) -> None:
        self._by_series: dict[str, list[tuple[Span, MeterEdit]]] = defaultdict(list)
        self._replaced: dict[str, list[tuple[Span, Decimal]]] = defaultdict(list)
        for row in rows:
            span = Span(minute_number(row.start), minute_number(row.stop)).within(window)
            if row.series in series and span.minutes:
                self._by_series[row.series].append((span, row))

    @property
    def series(self) -> list[str]:
        return list(self._by_series)

    def frame(self) -> pl.DataFrame:
        rows = [
            (edit.series, *span, edit.action)
            for edits in self._by_series.values()
            for span, edit in edits
        ]
        return pl.DataFrame(rows, _SCHEMA, orient="row")

    def note_replaced(self, readings: pl.DataFrame) -> None:
        """Take in the readings that the edits replace, in order."""
        for series, start, minutes, kw in readings.iter_rows():
            self._replaced[series].append((Span(start, start + minutes), kw))

    def set_intervals(self, shortest_minutes: Callable[[str], int | None]) -> list[Fill]:
        """As fine as the series' own readings, so that they suit its schedule too."""
        return [
            Fill(series, start, starts.step, round_half_away(edit.kw, KW_PLACES), "set")
            for series, edits in self._by_series.items()
            for span, edit in edits
            if edit.kw is not None
            for starts in [span.steps(shortest_minutes(series), *self._lengths(series, span))]
            for start in starts
        ]

    def minutes_to_estimate(self, series: str, gap: Span) -> int:
        """How much of a gap someone has asked to have estimated."""
        edits = self._by_series.get(series, ())
        return sum(span.within(gap).minutes for span, edit in edits if edit.action == "estimate")

    def cutting(self, series: str, month: Span) -> list[tuple[MeterEdit, Span]]:
        """Each edit that starts or stops inside a reading of the month, with that reading."""
        return [
            (edit, reading)
            for span, edit in self._by_series.get(series, ())
            if edit.replaces
            for end in span
            if (found := self._reading_at(series, end))
            and (reading := found[0]).start != end
            and reading.within(month).minutes
        ]

    def provenance(self, fill: Fill) -> dict[str, Any]:
        """The reading that an interval stands in for, and the reason given."""
        edits = self._by_series.get(fill.series, ())
        reasons = (e.reason for span, e in edits if e.replaces and fill.start in range(*span))
        reading = self._reading_at(fill.series, fill.start)
        return {"measured_kw": reading and reading[1], "reason": next(reasons, None)}

    def _lengths(self, series: str, span: Span) -> set[int]:
        readings = self._replaced.get(series, ())
        return {reading.minutes for reading, _ in readings if reading.within(span).minutes}

    def _reading_at(self, series: str, minute: int) -> tuple[Span, Decimal] | None:
        readings = self._replaced.get(series, [])
        index = bisect_right(readings, minute, key=lambda reading: reading[0].start) - 1
        return readings[index] if index >= 0 and minute < readings[index][0].stop else None
