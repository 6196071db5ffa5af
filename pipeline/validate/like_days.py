"""Estimates for a long gap: the same hours of like days, scaled to the level around the gap."""

from calendar import SATURDAY
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import lru_cache
from statistics import mean, median

from pipeline.periods import PACIFIC, hour_instant, is_sunday_or_holiday

_LIKE_DAYS = 12
_NEARBY_DAYS = 28
# The level beside a gap is taken over this many hours, and the last hour's own fades as fast.
_LEVEL_HOURS = 24
_MOST_SCALING = 2


class LikeDays:
    """One series' whole hours, in average kW by hour number."""

    def __init__(self, known_kw: Mapping[int, Fraction]) -> None:
        self._known_kw = known_kw
        self._alike: dict[tuple[str, int], dict[date, Fraction]] = defaultdict(dict)
        for hour in sorted(known_kw):
            day, slot = _place(hour)
            self._alike[slot][day] = known_kw[hour]

    def estimate_kw(self, first: int, stop: int) -> dict[int, Fraction]:
        """For the hours from `first` up to `stop`, less those that no like day has."""
        before = self._level(range(first - 1, first - 1 - _LEVEL_HOURS, -1))
        after = self._level(range(stop, stop + _LEVEL_HOURS))
        estimates = {}
        for hour in range(first, stop):
            if (typical_kw := self._typical_kw(hour)) is None:
                continue
            since, until = hour - first + 1, stop - hour
            # The nearer side weighs more.
            sides = [
                (_faded(level, distance), weight)
                for level, distance, weight in ((before, since, until), (after, until, since))
                if level
            ]
            weights = sum(weight for _, weight in sides)
            scale = sum(ratio * weight for ratio, weight in sides) / weights if sides else 1
            estimates[hour] = typical_kw * Fraction(scale)
        return estimates

    def _typical_kw(self, hour: int) -> Fraction | None:
        day, slot = _place(hour)
        by_day = self._alike[slot]
        others = sorted(by_day.keys() - {day}, key=lambda other: (abs(other - day), other))
        nearby = [other for other in others if abs(other - day).days <= _NEARBY_DAYS] or others
        values_kw = sorted(by_day[other] for other in nearby[:_LIKE_DAYS])
        if not values_kw:
            return None
        # Either way, one wild day among them does not count.
        return mean(values_kw[1:-1]) if len(values_kw) > 4 else median(values_kw)

    def _level(self, outward: Sequence[int]) -> tuple[Fraction, Fraction] | None:
        """Measured over typical on one side of a gap: in the nearest hour, and over all."""
        pairs = [
            (self._known_kw[hour], typical_kw)
            for hour in outward
            if hour in self._known_kw and (typical_kw := self._typical_kw(hour)) is not None
        ]
        return (_ratio(pairs[:1]), _ratio(pairs)) if pairs else None


def _ratio(pairs: Sequence[tuple[Fraction, Fraction]]) -> Fraction:
    measured_kw, typical_kw = (sum(column, Fraction(0)) for column in zip(*pairs, strict=True))
    if typical_kw <= 0:
        return Fraction(1)
    return min(max(measured_kw / typical_kw, Fraction(0)), Fraction(_MOST_SCALING))


def _faded(level: tuple[Fraction, Fraction], distance_hours: int) -> Fraction:
    nearest, overall = level
    return overall + (nearest - overall) * Fraction(
        max(0, _LEVEL_HOURS - distance_hours), _LEVEL_HOURS
    )


@lru_cache(maxsize=8192)
def _place(hour: int) -> tuple[date, tuple[str, int]]:
    local = hour_instant(hour).astimezone(PACIFIC)
    day = local.date()
    weekday_kind = "saturday" if day.weekday() == SATURDAY else "weekday"
    return day, ("sunday" if is_sunday_or_holiday(day) else weekday_kind, local.hour)
