"""A column of stamps as wall times and offsets. The column as a whole decides its date order."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NoReturn, TypeVar

import polars as pl

from pipeline import dates
from pipeline.dates import DAY_SECONDS, EPOCH_DAY, STAMP_PARTS
from pipeline.errors import Refusal, quoted
from pipeline.ingest.grid import Distinct
from pipeline.ingest.zones import moment

T = TypeVar("T")
_ISO_DAY = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}"


class StampColumn:
    """`table` has a row for each distinct text: `day` since 1970, `wall` seconds, and `offset`."""

    def __init__(
        self, cells: pl.Series, date_format: str | None, place: Callable[[int], str]
    ) -> None:
        self.distinct = Distinct(cells)
        self._place = place
        texts = self.distinct.texts
        # A sheet's real dates come as ISO text, whatever format its other files need.
        is_iso = texts.str.contains(_ISO_DAY).all() and not (date_format or "").startswith("%Y-")
        if date_format and not is_iso:
            texts = self._reformatted(texts, date_format)
        parts = texts.str.extract_groups(STAMP_PARTS).struct.unnest()
        if (unread := parts["day"].is_null() | texts.str.contains(dates.UNIX_SECONDS)).any():
            self._refuse(unread, lambda text: dates.not_a_date(text, ", or give --date-format"))
        days = self._days(parts["day"])
        clocks = self._each(parts["clock"], dates.parse_clock)
        day = _mapped(parts["day"], {text: (d - EPOCH_DAY).days for text, d in days.items()})
        seconds = _mapped(parts["clock"], {text: c.seconds for text, c in clocks.items()})
        offset = _mapped(parts["clock"], {text: c.offset_seconds for text, c in clocks.items()})
        self.table = pl.DataFrame(
            {"day": day, "wall": day * DAY_SECONDS + seconds, "offset": offset}
        )

    def _days(self, written: pl.Series) -> dict[str, date]:
        in_file_order = written.unique(maintain_order=True).to_list()
        ways = set(map(dates.spelling, in_file_order))
        if len(ways) > 1:
            first = in_file_order[0]
            others = [
                text for text in in_file_order if dates.spelling(text) != dates.spelling(first)
            ]
            self._refuse(
                written.is_in(others),
                lambda text: (
                    f"The dates are written in two ways: {quoted(text)} here, and {quoted(first)} "
                    "above. A spreadsheet does this when it takes some dates for others. Export "
                    "the file again, without opening it in one."
                ),
            )
        day_first = dates.shown_order(in_file_order)
        days = self._each(
            written, lambda text: dates.check_year(dates.parse_day(text, day_first), text)
        )
        if day_first is None and ways & {"slashes", "dots"}:
            self._check_default_order(written, days, "dots" in ways)
        return days

    def _check_default_order(self, written: pl.Series, days: dict[str, date], dots: bool) -> None:
        """1/3, 2/3 and 3/3 are three days running far more often than one day of three months."""
        swapped = {dates.parse_day(text, day_first=not dots) for text in days}
        if _follow_each_other(swapped) and not _follow_each_other(set(days.values())):
            formats = ("%m.%d.%Y", "%d.%m.%Y") if dots else ("%d/%m/%Y", "%m/%d/%Y")
            self._refuse(
                written.is_not_null(),
                lambda text: (
                    f"The dates from {quoted(text)} on are a month apart, but would follow each "
                    f"other with day and month swapped. Give --date-format {' or '.join(formats)}."
                ),
            )

    def _reformatted(self, texts: pl.Series, date_format: str) -> pl.Series:
        """The stamps with ISO dates. A format of the date alone leaves the time as written."""
        if re.search("%[HIs]", date_format):
            whole = self._each(texts, lambda text: _by_format(text, date_format).isoformat(" "))
            return texts.replace_strict(whole, return_dtype=pl.String)
        parts = texts.str.extract_groups(r"^(.*?)((?:[\sT]+[0-9]{1,2}:[0-9]{2}.*)?)$")
        day, clock = parts.struct.unnest()
        days = self._each(day, lambda text: _by_format(text, date_format).date().isoformat())
        return day.replace_strict(days, return_dtype=pl.String) + clock

    def _each(self, parts: pl.Series, parse: Callable[[str], T]) -> dict[str, T]:
        """Parse each distinct part of the texts, and refuse at the first row with a bad one."""
        parsed, faults = {}, {}
        for part in parts.fill_null("").unique():
            try:
                parsed[part] = parse(part)
            except ValueError as fault:
                faults[part] = str(fault)
        if faults:
            row = self.distinct.first_row(parts.fill_null("").is_in(list(faults))) or 0
            raise Refusal(self._place(row), faults[self.distinct.spread(parts)[row] or ""])
        return parsed

    def _refuse(self, flagged: pl.Series, message: Callable[[str], str]) -> NoReturn:
        row = self.distinct.first_row(flagged) or 0
        raise Refusal(self._place(row), message(self.distinct.spread(self.distinct.texts)[row]))


def _by_format(text: str, date_format: str) -> datetime:
    if date_format == "%s" and re.fullmatch(r"\d{1,10}(\.0*)?", text):
        return moment(int(text.partition(".")[0]))
    # strptime reads names by the host's locale only if a program sets one, and this does not.
    # It knows no 24:00, and a spreadsheet shortens years and leaves out midnight.
    for candidate, days_later in (
        (date_format, 0),
        (date_format.replace("%Y", "%y"), 0),
        (date_format.replace("%H:%M", "24:00"), 1),
        (re.sub(r"\s+%[HI][^Yy]*$", "", date_format), 0),
    ):
        with suppress(ValueError, OverflowError, re.error):
            return datetime.strptime(text, candidate) + timedelta(days_later)  # noqa: DTZ007
    raise ValueError(
        f"{quoted(text)} does not fit --date-format {date_format}. Correct one of them."
    )


def _follow_each_other(days: set[date]) -> bool:
    return len(days) > 1 and all((b - a).days == 1 for a, b in pairwise(sorted(days)))


def _mapped(texts: pl.Series, numbers: Mapping[str, int | None]) -> pl.Series:
    values = pl.Series(list(numbers.values()), dtype=pl.Int64)
    return texts.replace_strict(list(numbers), values, return_dtype=pl.Int64)
