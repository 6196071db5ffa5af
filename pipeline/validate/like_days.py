"""Estimates for a long gap: the same hours of like days, scaled to the level around the gap."""

from calendar import SATURDAY
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import lru_cache
from statistics import median

from pipeline.periods import PACIFIC, hour_instant, is_sunday_or_holiday

_NEARBY_DAYS = 28
# A like day weighs one over this plus its distance in days.
_WEIGHT_OFFSET_DAYS = 3
# The level beside a gap is taken over a day. The nearest hour's own level fades into that.
_LEVEL_HOURS = 24
_FADING_HOURS = 18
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
            estimates[hour] = typical_kw * (_weighted_mean(sides) if sides else 1)
        return estimates

    def _typical_kw(self, hour: int) -> Fraction | None:
        day, slot = _place(hour)
        by_day = self._alike[slot]
        others = [(abs(other - day).days, kw) for other, kw in by_day.items() if other != day]
        nearby = [(days, kw) for days, kw in others if days <= _NEARBY_DAYS] or others
        values_kw = sorted(kw for _, kw in nearby)
        if len(values_kw) < 3:
            return median(values_kw) if values_kw else None
        # The extremes count as the next in line, so that one wild day does not reach an estimate.
        weighted = [
            (min(max(kw, values_kw[1]), values_kw[-2]), Fraction(1, days + _WEIGHT_OFFSET_DAYS))
            for days, kw in nearby
        ]
        return _weighted_mean(weighted)

    def _level(self, outward: Sequence[int]) -> tuple[Fraction, Fraction] | None:
        """Measured over typical on one side of a gap: in the nearest hour, and over all."""
        pairs = [
            (self._known_kw[hour], typical_kw)
            for hour in outward
            if hour in self._known_kw and (typical_kw := self._typical_kw(hour)) is not None
        ]
        return (_ratio(pairs[:1]), _ratio(pairs)) if pairs else None


def _weighted_mean(pairs: Sequence[tuple[Fraction, Fraction | int]]) -> Fraction:
    return Fraction(sum(value * weight for value, weight in pairs), sum(w for _, w in pairs))


def _ratio(pairs: Sequence[tuple[Fraction, Fraction]]) -> Fraction:
    measured_kw, typical_kw = (sum(column, Fraction(0)) for column in zip(*pairs, strict=True))
    if typical_kw <= 0:
        return Fraction(1)
    return min(max(measured_kw / typical_kw, Fraction(0)), Fraction(_MOST_SCALING))


def _faded(level: tuple[Fraction, Fraction], distance_hours: int) -> Fraction:
    nearest, overall = level
    return overall + (nearest - overall) * Fraction(
        max(0, _FADING_HOURS - distance_hours), _FADING_HOURS
    )


@lru_cache(maxsize=8192)
def _place(hour: int) -> tuple[date, tuple[str, int]]:
    local = hour_instant(hour).astimezone(PACIFIC)
    day = local.date()
    weekday_kind = "saturday" if day.weekday() == SATURDAY else "weekday"
    return day, ("sunday" if is_sunday_or_holiday(day) else weekday_kind, local.hour)
