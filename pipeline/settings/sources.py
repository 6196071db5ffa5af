"""How to read an interval file: the options of `ingest`, and of `[sources.*]`."""

import re
from collections.abc import Mapping
from datetime import UTC, timedelta, timezone, tzinfo
from functools import cache
from importlib.resources import files
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError, model_validator

from pipeline.errors import Refusal, suggest
from pipeline.sections import Name
from pipeline.terms import BadEntry

UNITS = "kwh", "mwh", "wh", "kw", "mw", "w", "usd_per_mwh"
INTERVAL_MINUTES = 1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60

_EIA_930 = {"time_column": "date_time", "stamp": "end", "timezone": "UTC", "minutes": 60}
SHIPPED_SOURCES: Mapping[str, Mapping[str, object]] = {
    # BPA's values are snapshots. Each is taken to stand for the five minutes that follow it.
    "bpa-5min": {
        "series": "BPA-LOAD",
        "time_column": "Date/Time",
        "value_column": "load",
        "unit": "mw",
        "stamp": "start",
        "minutes": 5,
    },
    "eia-930": {**_EIA_930, "series": "{file}", "value_column": "cleaned demand", "unit": "mw"},
    "eia-930-raw": {**_EIA_930, "series": "{file}", "value_column": "raw demand", "unit": "mw"},
}


@cache
def zone_named(name: str) -> tzinfo:
    """An IANA zone or a fixed offset. Zones come from tzdata, so that every host agrees."""
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if fixed := re.fullmatch(r"(?:UTC|GMT)?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", name.upper()):
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-offset if fixed[1] == "-" else offset)
    # Bare abbreviations are left out: people write PST for both standard and prevailing time.
    zones = [key for key in files("tzdata").joinpath("zones").read_text().split() if "/" in key]
    for key in zones:
        if key.casefold() == name.casefold():
            with files("tzdata.zoneinfo").joinpath(key).open("rb") as file:
                return ZoneInfo.from_file(file, key=key)
    raise ValueError(
        f"'{name}' is not a time zone. Give UTC, a zone that follows daylight saving such as "
        "America/Los_Angeles, or a fixed offset such as UTC-08:00."
    )


def _choice(*choices: str) -> PlainValidator:
    def check(written: object) -> str:
        word = str(written).strip().lower().replace("$/", "usd_per_")
        if word not in choices:
            raise ValueError(f"'{written}' is not a choice here. Use one of: {', '.join(choices)}.")
        return word

    return PlainValidator(check)


def _minutes(written: object) -> int:
    if str(written) not in map(str, INTERVAL_MINUTES):
        choices = ", ".join(map(str, INTERVAL_MINUTES))
        raise ValueError(f"'{written}' minutes do not divide an hour. Use one of: {choices}.")
    return int(str(written))


def _zone(written: object) -> str:
    return str(zone_named(str(written).strip()))


def _date_format(written: object) -> str:
    codes = set(re.findall(r"%(.?)", str(written)))
    whole_date = all(codes & set(part) for part in ("Yy", "mbBj", "dj"))
    if written != "%s" and not (whole_date and codes <= set("YymbBdjaAHIMSfpz")):
        raise ValueError(
            f"'{written}' is not a date format. Write it like %d/%m/%Y or '%Y%m%d %H%M', "
            "or %s for Unix seconds."
        )
    return str(written)


def _pairs(form: str) -> PlainValidator:
    """`NAME=VALUE` texts or a table, in one order, so that equal options compare equal."""

    def check(written: object) -> tuple[tuple[str, str], ...]:
        if isinstance(written, Mapping):
            entries = [(name, one) for name, given in written.items() for one in _listed(given)]
        else:
            entries = [_pair(item, form) for item in _listed(written)]
        return tuple(sorted({(str(name).strip(), str(value).strip()) for name, value in entries}))

    return PlainValidator(check)


def _pair(item: object, form: str) -> tuple[object, object]:
    match item.split("=", 1) if isinstance(item, str) else item:
        case [name, value] if str(name).strip():
            return name, value
    raise ValueError(f"'{item}' is not of the form {form}.")


def _listed(written: object) -> list[Any]:
    return list(written) if isinstance(written, list | tuple) else [written]


def _patterns(written: object) -> tuple[str, ...]:
    patterns = _listed(written)
    if not all(isinstance(text, str) and text and "/" not in text for text in patterns):
        raise ValueError('A pattern is for a file\'s name without its folder, like "meter_*.csv".')
    return tuple(patterns)


class _Options(BaseModel):
    # Not a Section, whose `where` method would hide the option of that name.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    series: Name | None = None
    series_column: Name | None = None
    time_column: Name | None = None
    date_column: Name | None = None
    value_column: Name | None = None
    columns: Annotated[tuple[tuple[str, str], ...], _pairs("SERIES=COLUMN")] = ()
    unit: Annotated[str, _choice(*UNITS)] | None = None
    stamp: Annotated[str, _choice("start", "end")] | None = None
    minutes: Annotated[int, PlainValidator(_minutes)] | None = None
    timezone: Annotated[str, PlainValidator(_zone)] | None = None
    date_format: Annotated[str, PlainValidator(_date_format)] | None = None
    hour_numbers: Annotated[str, _choice("counted", "clock")] | None = None
    decimal: Annotated[str, _choice("point", "comma")] | None = None
    where: Annotated[tuple[tuple[str, str], ...], _pairs("COLUMN=VALUE")] = ()
    sheet: Name | None = None

    def given(self) -> dict[str, Any]:
        """The options that say how to read, less those left out."""
        return {key: value for key in _Options.model_fields if (value := getattr(self, key))}

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        for key in data:
            if key not in cls.model_fields:
                raise BadEntry((key,), f"Unknown key. {suggest(key, cls.model_fields)}")
        given = {key: value for key, value in data.items() if value is not None}
        for key, other in EXCLUSIVE_OPTIONS:
            if given.get(key) and given.get(other):
                raise BadEntry((key,), f"This cannot go with {other}. Give one of the two.")
        return given


# Pairs of options that answer the same question.
EXCLUSIVE_OPTIONS = (
    ("series", "series_column"),
    ("columns", "series"),
    ("columns", "series_column"),
    ("columns", "value_column"),
)


class ReadOptions(_Options):
    """The flags of `ingest`. `source` names a profile, whose options the others override."""

    source: Name | None = None

    def __init__(self, **options: Any) -> None:
        try:
            super().__init__(**options)
        except ValidationError as error:
            fault = error.errors()[0]
            cause = fault.get("ctx", {}).get("error")
            key = str((*fault["loc"], *getattr(cause, "path", ()))[0])
            raise Refusal(f"--{key.replace('_', '-')}", str(cause or fault["msg"])) from None


class Source(_Options):
    """A `[sources.NAME]` table. `source` names a shipped profile to start from."""

    pattern: Annotated[tuple[str, ...], PlainValidator(_patterns)] = ()
    source: Annotated[str, _choice(*SHIPPED_SOURCES)] | None = None
