"""From a row's stamps or hour number to the instant and, where it is given, the length."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import polars as pl

from pipeline.dates import DAY_SECONDS, HOUR_SECONDS
from pipeline.errors import Refusal, quoted
from pipeline.ingest import headers
from pipeline.ingest.clock_changes import REPEATED_HOUR, place_hours, place_stamps
from pipeline.ingest.grid import Distinct, repeating
from pipeline.ingest.stamps import StampColumn
from pipeline.ingest.time_columns import MIDNIGHT, Timing, When, is_packed
from pipeline.ingest.zones import DayClock, day_clock, day_label, wall_label
from pipeline.settings.sources import ReadOptions

# In a wide layout, the column that holds each value's header.
ACROSS = "across"
_NEAR_SECONDS = 2 * HOUR_SECONDS
# Some exports end a quarter hour at 00:14 or 00:14:59. No real interval has these lengths.
_INCLUSIVE_ENDS = {
    **{minutes * 60 - 1: minutes * 60 for minutes in (1, 5, 10, 15, 20, 30, 60)},
    **{minutes * 60 - 60: minutes * 60 for minutes in (10, 15, 20, 30, 60)},
}


@dataclass
class Placer:
    """`cells` has the time columns by position, `series`, and `number` (null where missing)."""

    cells: pl.DataFrame
    timing: Timing
    options: ReadOptions
    place: Callable[[int], str]
    notes: list[str] = field(default_factory=list)

    def instants_and_seconds(self) -> tuple[pl.Series, pl.Series | None]:
        """Null is the instant of an empty cell at a time that does not exist."""
        timing = self.timing
        if timing.numbered:
            hour = pl.repeat(HOUR_SECONDS, self.cells.height, dtype=pl.Int64, eager=True)
            return self._numbered_hours(), hour
        stamps = self._stamps(timing.when)
        instants = self._instants(stamps)
        if timing.until:
            return instants, self._seconds_until(stamps, instants, timing.until)
        if timing.at_end:
            self._check_midnights(stamps)
        return instants, None if timing.minutes_column is None else self._listed_seconds()

    def _clock_cells(self, when: When) -> pl.Series | None:
        if self.timing.across:
            return self.cells[ACROSS]
        return None if when.clock is None else self.cells[str(when.clock)]

    def _stamps(self, when: When, clocks: pl.Series | None = None) -> StampColumn:
        cells = self.cells[str(when.day)]
        clocks = self._clock_cells(when) if clocks is None else clocks
        parts = [cells]
        if clocks is not None:
            days, times = Distinct(cells), Distinct(clocks)
            if (row := times.first_row(times.texts == "")) is not None:
                raise Refusal(self.place(row), "This row has no time of day.", "Fill it in.")
            if is_packed(times.texts.to_list()):
                clocks = times.spread(times.texts.str.zfill(4))
            parts = [days.spread(days.texts.str.replace(MIDNIGHT, "")), clocks]
        if self.timing.zone_column is not None:
            parts.append(self.cells[str(self.timing.zone_column)])
        if len(parts) > 1:
            texts = (part.cast(pl.String) for part in parts)
            joined = pl.select(pl.concat_str(texts, separator=" ", ignore_nulls=True))
            cells = joined.to_series().cast(repeating())
        return StampColumn(cells, self.options.date_format, self.place)

    def _with_clocks(self, stamps: StampColumn) -> pl.DataFrame:
        """The stamps' table with each day's offsets, and the instant by the clock alone."""
        days = stamps.table["day"].unique()
        clocks = [day_clock(day, self.timing.zone) for day in days]
        schema = dict.fromkeys(("before", "after", "change"), pl.Int64)
        by_day = pl.DataFrame([vars(clock) for clock in clocks], schema=schema).with_columns(days)
        by_old_clock = pl.col("wall") - pl.col("before")
        offset = pl.when(by_old_clock >= pl.col("change")).then("after").otherwise("before")
        near = (by_old_clock - pl.col("change")).abs() <= _NEAR_SECONDS
        return stamps.table.join(by_day, on="day", how="left", maintain_order="left").with_columns(
            instant=pl.col("wall") - pl.coalesce("offset", offset),
            near=(near & pl.col("offset").is_null()).fill_null(False),
        )

    def _instants(self, stamps: StampColumn) -> pl.Series:
        table = self._with_clocks(stamps)
        instants = stamps.distinct.spread(table["instant"])
        indexes: list[int] = []
        placed: list[int | None] = []
        for clock, rows, walls, valued in self._around_changes(stamps, table, "near", "wall"):
            found = place_stamps(walls, valued, clock, self.timing.at_end)
            for row, wall, has_value, instant in zip(rows, walls, valued, found, strict=True):
                if instant is None and has_value:
                    raise Refusal(
                        self.place(row),
                        f"{wall_label(wall)} does not exist in {self.timing.zone}: the clock "
                        "skips that hour.",
                        "If the file keeps standard time or UTC all year, give --timezone "
                        "UTC-08:00 or --timezone UTC.",
                    )
            self._note_lone_hour(clock, walls)
            indexes += rows
            placed += found
        return _scattered(instants, indexes, placed)

    def _around_changes(
        self, stamps: StampColumn, table: pl.DataFrame, flag: str, times: str | pl.Series
    ) -> Iterator[tuple[DayClock, list[int], list[int], list[bool]]]:
        """The flagged rows of each series at each change: indexes, times, and which have values."""
        if not table[flag].any():
            return
        rows = stamps.distinct.spread(table[flag]).arg_true()
        found = table[stamps.distinct.positions(rows)].with_columns(
            index=rows,
            series=self.cells["series"].gather(rows),
            valued=self.cells["number"].gather(rows).is_not_null(),
            time=pl.col(times) if isinstance(times, str) else times.gather(rows),
        )
        groups = found.group_by("series", "before", "after", "change", maintain_order=True)
        for _, *clock, indexes, found_times, valued in groups.agg("index", "time", "valued").rows():
            yield DayClock(*clock), indexes, found_times, valued

    def _note_lone_hour(self, clock: DayClock, walls: list[int]) -> None:
        turn = (clock.change or 0) + clock.before
        inside = [wall for wall in walls if turn + clock.shift <= wall <= turn]
        if clock.shift < 0 and inside and min(inside) < turn and len(set(inside)) == len(inside):
            note = (
                f"The hour from {wall_label(turn + clock.shift)} happens twice, and the file has "
                "it once. The other is left as a gap."
            )
            self.notes += [] if note in self.notes else [note]

    def _seconds_until(self, starts: StampColumn, instants: pl.Series, until: When) -> pl.Series:
        ends = self._stamps(until)
        table = self._with_clocks(ends)
        frame = pl.DataFrame(
            {
                "on_clock": ends.distinct.spread(table["wall"])
                - starts.distinct.spread(starts.table["wall"]),
                "elapsed": ends.distinct.spread(table["instant"]) - instants,
                "local": ends.distinct.spread(table["offset"].is_null()),
                "shift": ends.distinct.spread((table["before"] - table["after"]) * table["near"]),
            }
        )
        on_clock, elapsed = pl.col("on_clock"), pl.col("elapsed")
        if until.day == self.timing.when.day:
            # 23:00 to 00:00 under one date.
            wraps = pl.when(on_clock < -DAY_SECONDS // 2).then(DAY_SECONDS).otherwise(0)
            frame = frame.with_columns(on_clock + wraps, elapsed + wraps)
        seconds = (
            pl.when(pl.col("local") & on_clock.is_between(1, HOUR_SECONDS))
            .then(on_clock)
            # 01:45 to 01:00, as the clock goes back.
            .when(elapsed <= 0)
            .then(elapsed + pl.col("shift"))
            .otherwise(elapsed)
        )
        return frame.select(seconds.replace(_INCLUSIVE_ENDS)).to_series()

    def _listed_seconds(self) -> pl.Series:
        listed = Distinct(self.cells[str(self.timing.minutes_column)])
        minutes = listed.texts.str.replace(r"\.0*$", "").cast(pl.Int16, strict=False)
        if (row := listed.first_row(minutes.is_null())) is not None:
            problem = f"{quoted(listed.spread(listed.texts)[row])} is not a number of minutes."
            raise Refusal(self.place(row), problem, "Correct it.")
        return listed.spread(minutes.cast(pl.Int64) * 60)

    def _check_midnights(self, stamps: StampColumn) -> None:
        """Some exports end a day with 00:00 under the same date, which is a day too early."""
        wall = pl.col("wall")
        walls = self.cells.select("series", wall=stamps.distinct.spread(stamps.table["wall"]))
        a_day_back = (
            (wall % DAY_SECONDS == 0)
            & (wall.shift() - wall).is_between(DAY_SECONDS - HOUR_SECONDS, DAY_SECONDS - 1)
            & (wall.shift() >= wall.shift(2))
            & (wall.shift(-1) - wall > DAY_SECONDS).fill_null(True)
        )
        rows = walls.lazy().select(a_day_back.arg_true().head(1)).collect().to_series()
        for row in rows:
            raise Refusal(
                self.place(row),
                f"{wall_label(walls['wall'][row])} comes after that day's last hour.",
                "If it ends the day, write it as 24:00, or as 00:00 of the next day.",
            )

    def _numbered_hours(self) -> pl.Series:
        cells = self._clock_cells(self.timing.when)
        assert cells is not None
        written = Distinct(cells)
        parsed = [headers.hour_of(text) for text in written.texts]
        lowest, highest = (1, 25) if self.timing.at_end else (0, 23)
        wrong = [not found or not lowest <= found[0] <= highest for found in parsed]
        if (row := written.first_row(wrong)) is not None:
            side, other = ("ending", "start") if self.timing.at_end else ("beginning", "end")
            raise Refusal(
                self.place(row),
                f"{quoted(written.spread(written.texts)[row])} is not an hour {side}, "
                f"{lowest} to {highest}.",
                f"Correct it, or give --stamp {other} if the numbers mark each hour's {other}.",
            )
        numbers = [REPEATED_HOUR if repeat else hour for hour, repeat in filter(None, parsed)]
        if self.timing.at_end:
            return self._hours_ending(written.spread(numbers))
        clocks = written.spread([f"{abs(hour)}:00" for hour in numbers]).cast(repeating())
        return self._instants(self._stamps(self.timing.when, clocks))

    def _hours_ending(self, hours: pl.Series) -> pl.Series:
        """The instant at which each numbered hour ends."""
        days = StampColumn(
            self.cells[str(self.timing.when.day)], self.options.date_format, self.place
        )
        into_day = pl.col("change") + pl.col("before") - pl.col("day") * DAY_SECONDS
        table = self._with_clocks(days).with_columns(
            changes=into_day.is_between(1, DAY_SECONDS).fill_null(False)
        )
        midnights = days.distinct.spread(table["instant"])
        starts = pl.select(pl.when(hours.is_between(1, 24)).then(hours - 1)).to_series()
        indexes: list[int] = []
        placed: list[int | None] = []
        for clock, rows, numbers, valued in self._around_changes(days, table, "changes", hours):
            day_hours = 24 - clock.shift // HOUR_SECONDS
            try:
                placed += place_hours(numbers, valued, day_hours, self.options.hour_numbers)
            except ValueError as doubt:
                label = day_label(days.distinct.spread(table["day"])[rows[0]])
                raise Refusal(self.place(rows[0]), f"{label} {doubt}") from None
            indexes += rows
        starts = _scattered(starts, indexes, placed)
        for row in (starts.is_null() & self.cells["number"].is_not_null()).arg_true().head(1):
            day = table.row(days.distinct.positions(pl.Series([row]))[0], named=True)
            count = 24 - (day["after"] - day["before"]) // HOUR_SECONDS * day["changes"]
            hour = "a repeated hour" if hours[row] == REPEATED_HOUR else f"hour {hours[row]}"
            raise Refusal(
                self.place(row),
                f"{day_label(day['day'])} has {count} hours in {self.timing.zone}, so {hour} "
                "cannot have a value.",
                "Empty the cell, or give --timezone UTC-08:00 if the file keeps standard time.",
            )
        return midnights + (starts + 1) * HOUR_SECONDS


def _scattered(column: pl.Series, indexes: list[int], values: list[int | None]) -> pl.Series:
    return column.scatter(indexes, pl.Series(values, dtype=column.dtype)) if indexes else column
