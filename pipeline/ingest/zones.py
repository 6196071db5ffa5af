"""Where a time zone's clock stands on a given day, in whole seconds since 1970.

An instant counts UTC seconds. A wall time counts the same way what a local clock shows.
"""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

from pipeline.dates import DAY_SECONDS, EPOCH_DAY, HOUR_SECONDS

# Wide enough to see a change that falls on a neighboring midnight.
_MARGIN_SECONDS = 3 * HOUR_SECONDS
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class DayClock:
    """A day's offsets from UTC, and the instant of the change between them if they differ."""

    before: int
    after: int
    change: int | None

    @property
    def shift(self) -> int:
        """Positive in spring, when the clock skips. Negative in autumn, when it repeats."""
        return self.after - self.before


def day_clock(day_number: int, zone: tzinfo) -> DayClock:
    midnight = day_number * DAY_SECONDS
    midnight -= _offset(midnight, zone)
    seconds = range(midnight - _MARGIN_SECONDS, midnight + DAY_SECONDS + _MARGIN_SECONDS)
    before, after = _offset(seconds[0], zone), _offset(seconds[-1], zone)
    if before == after:
        return DayClock(before, after, None)
    index = bisect_left(seconds, True, key=lambda instant: _offset(instant, zone) == after)
    return DayClock(before, after, seconds[index])


def moment(instant: int) -> datetime:
    return _EPOCH + timedelta(seconds=instant)


def day_label(day_number: int) -> str:
    return str(EPOCH_DAY + timedelta(days=day_number))


def wall_label(wall: int) -> str:
    return f"{moment(wall):%Y-%m-%d %H:%M}"


def _offset(instant: int, zone: tzinfo) -> int:
    return (moment(instant).astimezone(zone).utcoffset() or timedelta()) // timedelta(seconds=1)
