"""Which columns say when a reading was taken, and whether they start or end its interval."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from enum import Enum, auto

from pipeline.dates import is_clock, split_stamp
from pipeline.errors import Refusal, quoted
from pipeline.ingest import headers
from pipeline.ingest.header_row import Columns
from pipeline.ingest.headers import TIME_ROLES, Role
from pipeline.periods import PACIFIC
from pipeline.settings.sources import ReadOptions, zone_named

MIDNIGHT = r"(?i)[\sT]*(?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)?\s*AM)$"
_FEWEST_HOUR_COLUMNS = 23


@dataclass(frozen=True)
class When:
    """The column of a date or a whole stamp, and that of its time of day or hour number."""

    day: int
    clock: int | None = None


@dataclass(frozen=True)
class Timing:
    when: When
    at_end: bool
    # Whether the clock is an hour's number rather than a time of day.
    numbered: bool = False
    # The interval's end, where `when` is its start.
    until: When | None = None
    # In a wide layout, the clock of each column of values.
    across: dict[int, str] = field(default_factory=dict)
    zone: tzinfo = PACIFIC
    zone_column: int | None = None
    minutes_column: int | None = None

    @property
    def stamp_columns(self) -> list[int]:
        both = [self.when, self.until] if self.until else [self.when]
        found = (index for when in both for index in (when.day, when.clock))
        return list(dict.fromkeys(index for index in found if index is not None))

    @property
    def columns(self) -> list[int]:
        others = self.zone_column, self.minutes_column
        return self.stamp_columns + [index for index in others if index is not None]

    def describe(self, names: list[str]) -> str:
        side = "start and end" if self.until else "end" if self.at_end else "start"
        columns = headers.listed([names[index] for index in self.columns])
        across = " and the headers of the values" if self.across else ""
        return f"{columns}{across}, at each interval's {side}, in {self.zone} unless marked"


class _Holds(Enum):
    STAMPS = auto()
    DAYS = auto()
    CLOCKS = auto()
    HOURS = auto()
    OTHER = auto()


@dataclass(frozen=True)
class _TimeColumn:
    index: int
    role: Role
    holds: _Holds


def find_timing(columns: Columns, options: ReadOptions) -> Timing:
    found = _time_columns(columns, options)
    timing = _wide(columns, options, found) or _long(columns, options, found)
    return replace(
        timing,
        zone=_zone(columns, timing, options),
        zone_column=None if options.timezone else _first(columns.with_role(Role.ZONE)),
        minutes_column=_first(columns.with_role(Role.MINUTES)),
    )


def _time_columns(columns: Columns, options: ReadOptions) -> list[_TimeColumn]:
    def examined(index: int) -> _TimeColumn:
        role = headers.role_of(columns.names[index])
        role = role if role in TIME_ROLES and role is not None else Role.TIME
        return _TimeColumn(index, role, _holds(columns.samples(index), options.date_format))

    found = [examined(index) for index in columns.with_role(*TIME_ROLES)]
    found = [column for column in found if column.holds is not _Holds.OTHER] or found[:1]
    if any(column.holds is _Holds.STAMPS for column in found):
        found = [column for column in found if not _numbers_points(columns, column.index)]
    if options.date_column:
        day = _TimeColumn(
            columns.named(options.date_column, "--date-column"), Role.TIME, _Holds.DAYS
        )
        found = [day, *(c for c in found if c.holds in (_Holds.CLOCKS, _Holds.HOURS))]
    if options.time_column:
        chosen = examined(columns.named(options.time_column, "--time-column"))
        found = [chosen, *(column for column in found if _completes(chosen, column, options))]
    return found


def _numbers_points(columns: Columns, index: int) -> bool:
    """`From` and `To` may number the ends of a line."""
    is_end = headers.key(columns.names[index]) in ("from", "to")
    return is_end and all(text.isdigit() for text in columns.samples(index))


def _completes(chosen: _TimeColumn, other: _TimeColumn, options: ReadOptions) -> bool:
    """Whether `other` adds to the column that the user chose: its date, its hour or its end."""
    if other.index == chosen.index:
        return False
    is_end = (chosen.role, other.role, other.holds) == (Role.START, Role.END, chosen.holds)
    if is_end and options.stamp != "end" and not options.minutes:
        return True
    if chosen.holds is _Holds.DAYS:
        return other.holds in (_Holds.CLOCKS, _Holds.HOURS)
    return chosen.holds in (_Holds.CLOCKS, _Holds.HOURS) and other.holds is _Holds.DAYS


def _holds(samples: list[str], date_format: str | None) -> _Holds:
    samples = [text for text in samples if re.search(r"\d", text)]
    stamps = [parts for text in samples if (parts := split_stamp(text))]
    if is_packed(samples):
        return _Holds.CLOCKS
    hours = [text for text in samples if headers.hour_of(text)]
    clocks = [text for text in samples if is_clock(text)]
    if stamps and len(stamps) >= len(clocks):
        timed = any(re.sub(MIDNIGHT, "", clock) for _, clock in stamps)
        return _Holds.STAMPS if timed else _Holds.DAYS
    if hours and set(clocks) <= set(hours):
        return _Holds.HOURS
    if clocks:
        return _Holds.CLOCKS
    if samples and date_format:
        return _Holds.STAMPS if re.search("%[HIs]", date_format) else _Holds.DAYS
    return _Holds.DAYS if samples else _Holds.OTHER


def is_packed(texts: Sequence[str]) -> bool:
    """Whether these are times of day without a colon: 15, 30, 45, 100, 115."""
    if not all(re.fullmatch(r"[0-9]{1,4}", text) for text in texts):
        return False
    some_long = any(len(text) > 2 for text in texts)
    return some_long and not all(text.endswith("00") or int(text) == 0 for text in texts)


def _wide(columns: Columns, options: ReadOptions, found: list[_TimeColumn]) -> Timing | None:
    """A row for each day, with a column for each hour or each time of day."""
    days = [column.index for column in found if column.holds in (_Holds.DAYS, _Holds.OTHER)]
    if not days or any(column.holds not in (_Holds.DAYS, _Holds.OTHER) for column in found):
        return None
    names = dict(enumerate(columns.names))
    hours = {index: name for index, name in names.items() if headers.hour_of(name)}
    clocks = {index: name for index, name in names.items() if is_clock(name)}
    labelled = sum(map(headers.says_hour_ending, hours.values())) > len(hours) / 2
    if len(hours | clocks) < (2 if labelled else _FEWEST_HOUR_COLUMNS):
        return None
    for index, name in names.items():
        if index not in hours and re.match(r"he\d", headers.key(name)):
            problem = f"The column {quoted(name)} is not clearly an hour."
            raise Refusal(
                columns.where, problem, "Name it like HE7, or HE2* for the repeated hour."
            )
    day = _only(columns, days, "--date-column")
    numbered = clocks.keys() <= hours.keys()
    across = hours if numbered else clocks
    at_end = _at_end(columns, options, Role.END if labelled else Role.TIME, min(across))
    if at_end and re.fullmatch(MIDNIGHT, across[max(across)]):
        across[max(across)] = "24:00"
    return Timing(When(day), at_end, numbered, across=across)


def _long(columns: Columns, options: ReadOptions, found: list[_TimeColumn]) -> Timing:
    if not found:
        names = headers.listed(list(filter(None, columns.names)))
        problem = f"No column of times was found among {names}."
        raise Refusal(columns.where, problem, "Name it with --time-column.")
    timed = {role: when for role in TIME_ROLES if (when := _when(columns, found, role))}
    # A file whose few stamps all fall on midnight looks like one of dates.
    bare = {
        role: When(_only(columns, indexes, "--time-column"))
        for role in TIME_ROLES
        if role not in timed
        and (indexes := [c.index for c in found if c.role is role and c.holds is not _Holds.HOURS])
        and not any(when.clock is not None for when in timed.values())
    }
    whens = timed | ({} if set(timed) == {Role.TIME} else bare)
    if not whens or any(
        c.holds is _Holds.CLOCKS and When(c.index) in whens.values() for c in found
    ):
        problem = f"No column of dates was found to go with {columns.listed([found[0].index])}."
        raise Refusal(columns.where, problem, "Name it with --date-column.")
    numbered = {column.index for column in found if _numbers_hours(columns, column)}
    # An hour's number beside a whole stamp tells the hour it lies in, not where it ends.
    if Role.START in whens and Role.END in whens and whens[Role.END].clock not in numbered:
        return Timing(whens[Role.START], at_end=False, until=whens[Role.END])
    role, when = next((role, whens[role]) for role in TIME_ROLES if role in whens)
    if role is Role.TIME and when.clock is not None:
        role = next((column.role for column in found if column.index == when.day), role)
    at_end = _at_end(columns, options, role, when.day if when.clock is None else when.clock)
    return Timing(when, at_end, when.clock in numbered)


def _numbers_hours(columns: Columns, column: _TimeColumn) -> bool:
    """`13:00` under `Time` may be one of a day's quarter hours. Under `Hour` it is an hour."""
    samples = columns.samples(column.index)
    if column.holds is not _Holds.HOURS:
        return False
    if column.role is Role.END and any(re.fullmatch(MIDNIGHT, text) for text in samples):
        return False
    named = re.search("hour|hr|^h[eb]", headers.key(columns.names[column.index]))
    return bool(named) or not any(":" in text for text in samples)


def _when(columns: Columns, found: list[_TimeColumn], role: Role) -> When | None:
    def holding(role: Role, *kinds: _Holds) -> list[int]:
        return [column.index for column in found if column.role is role and column.holds in kinds]

    if stamps := holding(role, _Holds.STAMPS):
        return When(_only(columns, stamps, "--time-column"))
    clocks = holding(role, _Holds.CLOCKS, _Holds.HOURS)
    if role is Role.TIME and len(clocks) > 1:
        # `Day` beside `Hour` is the day of the month.
        clocks = [index for index in clocks if headers.key(columns.names[index]) != "day"]
    days = holding(role, _Holds.DAYS) or holding(Role.TIME, _Holds.DAYS)
    days = days or holding(Role.START, _Holds.DAYS)
    if not clocks or not days:
        return None
    return When(_only(columns, days, "--date-column"), _only(columns, clocks, "--time-column"))


def _at_end(columns: Columns, options: ReadOptions, role: Role, index: int) -> bool:
    if options.stamp:
        return options.stamp == "end"
    if role is Role.TIME:
        raise Refusal(
            columns.where,
            f"The header {columns.listed([index])} does not say whether a time starts or ends "
            "its interval.",
            "Give --stamp start or --stamp end.",
        )
    return role is Role.END


def _zone(columns: Columns, timing: Timing, options: ReadOptions) -> tzinfo:
    if options.timezone:
        return zone_named(options.timezone)
    said = {headers.zone_of(columns.names[index]) for index in timing.stamp_columns} - {None}
    first = next(iter(columns.samples(timing.when.day)), "")
    if not said or re.search(r"(?i):\d\d\s*(z|[-+]\d[\d:]+|[a-z]{3})$", first):
        return zone_named("UTC") if said == {"UTC"} else PACIFIC
    if said == {"UTC"}:
        return zone_named("UTC")
    raise Refusal(
        columns.where,
        f"The header {columns.listed(timing.stamp_columns)} names a time zone that may or may "
        "not follow daylight saving.",
        "Give --timezone: a zone like America/Los_Angeles if it does, else one like UTC-08:00.",
    )


def _only(columns: Columns, indexes: list[int], flag: str) -> int:
    if len(indexes) > 1:
        problem = f"Each of {columns.listed(indexes)} could give the time."
        raise Refusal(columns.where, problem, f"Choose with {flag}.")
    return indexes[0]


def _first(indexes: list[int]) -> int | None:
    return indexes[0] if indexes else None
