"""A file's readings as the lake stores them: one length each, in kW, and none overlapping."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

import polars as pl

from pipeline.dates import HOUR_SECONDS
from pipeline.errors import Refusal, quoted
from pipeline.ingest.history import History
from pipeline.ingest.numbers import TOO_LARGE_MILLIONTHS, as_text, scaled_millionths
from pipeline.ingest.readings import UNIT, Part
from pipeline.ingest.zones import moment
from pipeline.lake import KW, USD_PER_MWH
from pipeline.periods import pacific_stamp

_ENERGY_UNITS = "wh", "kwh", "mwh"
_SERIES, _START, _SECONDS = pl.col("series"), pl.col("start"), pl.col("seconds")
_INSTANT = pl.col("instant")
_SAME_SERIES = _SERIES.to_physical() == _SERIES.to_physical().shift()


@dataclass(frozen=True)
class Intervals:
    """`frame` has `series`, `start` and `seconds`, and `millionths` of a kW or of a $/MWh.

    It is in time order within each series. `missing` counts each series' empty readings.
    """

    frame: pl.DataFrame
    units: Mapping[str, str]
    missing: Mapping[str, int]
    notes: Sequence[str]


def check_intervals(
    name: str, parts: Sequence[Part], minutes: int | None, history: History
) -> Intervals:
    frames = [part.frame.with_columns(part=pl.lit(i, pl.UInt32)) for i, part in enumerate(parts)]
    if len({frame["number"].dtype for frame in frames}) > 1:
        frames = [frame.with_columns(as_text(frame["number"])) for frame in frames]
    frame = pl.concat(frames)
    if frame["number"].null_count() == frame.height:
        raise Refusal(name, "The file holds no readings.", "Check the export and its dates.")
    checks = _Checks(parts, history)
    frame, missing = _without_empty_series(frame)
    frame = checks.with_lengths(_in_order(frame, "instant"), minutes)
    units = checks.units(frame)
    frame = checks.without_repeats(checks.with_values(frame))
    if frame["millionths"].has_nulls():
        missing |= _counts(frame.filter(pl.col("millionths").is_null()))
        frame = frame.drop_nulls("millionths")
    checks.no_overlaps(frame)
    stored = frame.select("series", "start", "seconds", "millionths")
    return Intervals(stored, units, missing, checks.notes)


def _without_empty_series(frame: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, int]]:
    """A series with no value stores nothing, so its stamps need not show a length."""
    if not frame["number"].has_nulls():
        return frame, {}
    valued = frame["series"].filter(frame["number"].is_not_null()).unique()
    kept = frame["series"].is_in(valued.implode())
    return (frame, {}) if kept.all() else (frame.filter(kept), _counts(frame.filter(~kept)))


def _counts(frame: pl.DataFrame) -> dict[str, int]:
    return dict(frame["series"].value_counts().iter_rows())


def _in_order(frame: pl.DataFrame, time: str) -> pl.DataFrame:
    """By series, then time, then the file's order. Most files need no sorting."""
    interleaved = (~_SAME_SERIES).sum() >= _SERIES.n_unique()
    if frame.lazy().select(interleaved).collect().item():
        rows = frame[["series"]].with_row_index().group_by("series", maintain_order=True)
        frame = frame[rows.agg("index")["index"].explode()]
    if not _first(frame, _SAME_SERIES & (pl.col(time) < pl.col(time).shift())):
        return frame
    # One integer sorts several times faster than two columns.
    key = _SERIES.to_physical().cast(pl.Int64) * 2**33 + pl.col(time)
    return frame.sort(key, maintain_order=True)


@dataclass(frozen=True)
class _Checks:
    parts: Sequence[Part]
    history: History
    notes: list[str] = field(default_factory=list)

    def with_lengths(self, frame: pl.DataFrame, minutes: int | None) -> pl.DataFrame:
        if minutes:
            if row := _first(frame, _SECONDS.ne(minutes * 60)):
                problem = f"This interval lasts {_duration(row['seconds'])}, not {minutes}."
                self._refuse(row, problem, "Leave out --minutes.")
            frame = frame.with_columns(seconds=pl.lit(minutes * 60, pl.Int64))
        elif frame["seconds"].has_nulls():
            frame = frame.with_columns(_SECONDS.fill_null(self._inferred_seconds(frame)))
        some_ends = frame["at_end"].any()
        before = _SECONDS * pl.col("at_end")
        frame = frame.with_columns(start=_INSTANT - before if some_ends else _INSTANT)
        lengths = frame["seconds"].unique()
        if wrong := [seconds for seconds in lengths if not _divides_an_hour(seconds)]:
            row = _first(frame, _SECONDS.is_in(wrong)) or {}
            if row["seconds"] <= 0:
                problem = f"The interval from {_stamp(row['start'])} does not end after it starts."
                self._refuse(row, problem, "Correct it.")
            self._refuse(
                row,
                f"The interval from {_stamp(row['start'])} lasts {_duration(row['seconds'])}, "
                "which does not divide an hour.",
                "Correct it, or ask for an export of hourly or shorter intervals.",
            )
        if row := _first(frame, _START % _SECONDS != 0):
            self._refuse(
                row,
                f"An interval of {_duration(row['seconds'])} cannot start at "
                f"{_stamp(row['start'])}.",
                "Intervals start on a multiple of their length. Check the stamps and --minutes.",
            )
        moved_alike = not some_ends or (len(lengths) == 1 and frame["at_end"].all())
        return frame if moved_alike else _in_order(frame, "start")

    def _inferred_seconds(self, frame: pl.DataFrame) -> pl.Expr:
        """The smallest step between each series' stamps, which must be what the lake has."""
        step = _INSTANT - _INSTANT.shift()
        steps = frame.lazy().with_columns(step=pl.when(_SAME_SERIES & (step > 0)).then(step))
        if frame["seconds"].null_count() < frame.height:
            steps = steps.filter(_SECONDS.is_null())
        found = (
            steps.group_by("series")
            .agg(
                pl.col("step").min(),
                widest=pl.col("step").max(),
                first=(_INSTANT - pl.col("at_end")).min(),
                last=(_INSTANT - pl.col("at_end")).max(),
            )
            .collect()
            .sort(_SERIES.cast(pl.String))
        )
        known = self.history.minutes(found)
        lengths = []
        for series, seconds in found.select("series", "step").iter_rows():
            in_lake = known.get(series, [])
            if seconds is None and len(in_lake) == 1:
                seconds = in_lake[0] * 60
            if problem := _doubt(series, seconds, in_lake):
                at_step = steps.filter(series == _SERIES, pl.col("step").eq_missing(seconds))
                row = at_step.head(1).collect().row(0, named=True)
                self._refuse(row, problem, "Give the intervals' length with --minutes.")
            lengths.append(seconds)
        if (found["step"] != found["widest"]).any():
            self._note_wider_steps(steps, found)
        if len(set(lengths)) == 1:
            return pl.lit(lengths[0], pl.Int64)
        codes = found["series"].to_physical()
        return _SERIES.to_physical().replace_strict(
            codes, lengths, default=None, return_dtype=pl.Int64
        )

    def _note_wider_steps(self, steps: pl.LazyFrame, found: pl.DataFrame) -> None:
        """One stray stamp, or a change of meter, makes every longer interval look short."""
        step = pl.col("step")
        steady = (step <= HOUR_SECONDS) & (step == step.shift()) & (step == step.shift(2))
        closest = _SERIES.to_physical().replace_strict(
            found["series"].to_physical(), found["step"], default=None
        )
        wider = steps.with_columns(closest=closest).filter(steady & (step > pl.col("closest")))
        for row in wider.head(1).collect().iter_rows(named=True):
            self.notes.append(
                f"The intervals of {quoted(row['series'])} are taken to last "
                f"{_duration(row['closest'])}, the smallest step, but around "
                f"{_stamp(row['instant'])} the stamps are {_duration(row['step'])} apart. If the "
                "length changes, withdraw this batch and split the file, or give both stamps."
            )

    def units(self, frame: pl.DataFrame) -> dict[str, str]:
        is_price = pl.col("unit") == USD_PER_MWH
        valued = frame.lazy().filter(pl.col("number").is_not_null())
        kinds = valued.group_by("series").agg(some=is_price.any(), every=is_price.all()).collect()
        units = {}
        for series, some, every in sorted(kinds.iter_rows()):
            units[series] = USD_PER_MWH if every else KW
            if some != every or self.history.unit(series) not in (None, units[series]):
                row = _first(frame, (series == _SERIES) & (is_price == some)) or {}
                kind, other = ("prices", "energy") if some else ("energy", "prices")
                self._refuse(
                    row,
                    f"This gives {kind} for the series {quoted(series)}, which holds {other}.",
                    "Check the unit, use another series, or withdraw the batch that is wrong.",
                )
        return units

    def with_values(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Average kW is energy times the intervals in an hour."""
        units = frame["unit"].drop_nulls().unique()
        unit = pl.lit(units[0], UNIT) if len(units) == 1 else pl.col("unit")
        per_hour = pl.when(unit.is_in(_ENERGY_UNITS)).then(HOUR_SECONDS // _SECONDS).otherwise(1)
        times = per_hour * pl.when(unit.is_in(["mw", "mwh"])).then(1000).otherwise(1)
        over = pl.when(unit.is_in(["w", "wh"])).then(1000).otherwise(1)
        frame = frame.with_columns(millionths=scaled_millionths(frame, "number", times, over))
        if row := _first(frame, pl.col("millionths").abs() >= TOO_LARGE_MILLIONTHS):
            problem = f"{quoted(_number(row))} is too large to be a reading."
            self._refuse(row, problem, "Check the unit, or leave the cell empty if it is missing.")
        return frame

    def without_repeats(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Equal duplicates collapse, and an empty one gives way to one with a value."""
        repeats = (_SAME_SERIES & (_START.shift() == _START)).fill_null(False)
        if not _first(frame, repeats):
            return frame
        value = pl.col("millionths")
        frame = frame.with_columns(interval=(~repeats).cum_sum())
        frame = frame.filter(value.is_not_null() | value.is_null().all().over("interval"))
        differs = value.is_not_null() & ((value != value.shift()) | (_SECONDS.shift() != _SECONDS))
        if row := _first(frame, repeats & differs):
            earlier = frame.row(row["index"] - 1, named=True)
            self._refuse(
                row,
                f"The series {quoted(row['series'])} has two different readings from "
                f"{_stamp(row['start'])}: {self._reading(row)} here, and {self._reading(earlier)} "
                f"at {self._other_place(row, earlier)}.",
                "Remove one. If they are different meters or channels, tell them apart with "
                "--series-column, --where or --sheet.",
            )
        distinct = frame.filter(~repeats)
        if count := frame["millionths"].count() - distinct["millionths"].count():
            self.notes.append(f"Equal duplicates, each counted once: {count:,}.")
        return distinct

    def no_overlaps(self, frame: pl.DataFrame) -> None:
        if frame["seconds"].n_unique() == 1:
            return
        if row := _first(frame, _SAME_SERIES & ((_START + _SECONDS).shift() > _START)):
            earlier = frame.row(row["index"] - 1, named=True)
            self._refuse(
                row,
                f"The interval from {_stamp(row['start'])} overlaps the one from "
                f"{_stamp(earlier['start'])} at {self._other_place(row, earlier)}.",
                "Remove one of them.",
            )

    def _reading(self, row: Mapping[str, Any]) -> str:
        return f"{_number(row)} over {_duration(row['seconds'])}"

    def _other_place(self, row: Mapping[str, Any], other: Mapping[str, Any]) -> str:
        part = self.parts[other["part"]]
        same_part = row["part"] == other["part"]
        return f"{part.row_word} {other['row']}" if same_part else part.at(other["row"])

    def _refuse(self, row: Mapping[str, Any], problem: str, remedy: str) -> NoReturn:
        raise Refusal(self.parts[row["part"]].at(row["row"]), problem, remedy)


def _doubt(series: str, seconds: int | None, in_lake: list[int]) -> str | None:
    """Why the smallest step cannot be taken for the length."""
    if seconds is None:
        return f"The series {quoted(series)} has one reading, which does not show its length."
    step = f"The stamps of {quoted(series)} are {_duration(seconds)} apart at the closest"
    if not _divides_an_hour(seconds):
        return f"{step}, which does not divide an hour."
    if in_lake and in_lake != [seconds // 60]:
        lengths = " and ".join(map(str, in_lake))
        return f"{step}, but its intervals in the lake last {lengths} minutes."
    return None


def _divides_an_hour(seconds: int) -> bool:
    return seconds > 0 and seconds % 60 == 0 and HOUR_SECONDS % seconds == 0


def _first(frame: pl.DataFrame, condition: pl.Expr) -> dict[str, Any] | None:
    """The first row that meets the condition, with its `index`."""
    flags = frame.lazy().select(condition).collect().to_series()
    if not flags.any():
        return None
    index = flags.arg_true()[0]
    return {**frame.row(index, named=True), "index": index}


def _number(row: Mapping[str, Any]) -> str:
    return str(as_text(pl.Series([row["number"]])).item())


def _duration(seconds: int) -> str:
    count, unit = (seconds, "second") if seconds % 60 else (seconds // 60, "minute")
    return f"{count:,} {unit}{'s' * (count != 1)}"


def _stamp(instant: int) -> str:
    return pacific_stamp(moment(instant)) + (f" and {instant % 60} s" if instant % 60 else "")
