"""Gaps, and the intervals that fill them. Times are minute numbers, as in the SQL."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from pipeline.money import round_half_away
from pipeline.validate.like_days import LikeDays

KW_PLACES = 6


class Span(NamedTuple):
    start: int
    stop: int

    @property
    def minutes(self) -> int:
        return max(0, self.stop - self.start)

    def within(self, other: "Span") -> "Span":
        return Span(max(self.start, other.start), min(self.stop, other.stop))

    def steps(self, *lengths: int | None) -> range:
        """Starts of the longest intervals that fit this span, an hour and each of `lengths`."""
        return range(*self, gcd(60, *self, *filter(None, lengths)))


class Fill(NamedTuple):
    """An interval that is billed on something other than its reading."""

    series: str
    start: int
    minutes: int
    kw: Decimal
    method: str


@dataclass(frozen=True)
class Gap:
    """A stretch without a value. A side with no reading nearby is None throughout."""

    series: str
    start: int | None
    stop: int | None
    before_minutes: int | None
    before_kw: Decimal | None
    after_minutes: int | None
    after_kw: Decimal | None

    def within(self, month: Span) -> Span:
        start = month.start if self.start is None else self.start
        return Span(start, month.stop if self.stop is None else self.stop).within(month)

    def interpolated(self, month: Span, longest_minutes: int) -> list[Fill] | None:
        """On the line between the middles of its neighbors, if it is short and has both."""
        if self.start is None or self.stop is None or self.stop - self.start > longest_minutes:
            return None
        first = self.start - Fraction(self.before_minutes or 0, 2)
        last = self.stop + Fraction(self.after_minutes or 0, 2)
        first_kw, last_kw = Fraction(self.before_kw or 0), Fraction(self.after_kw or 0)
        slope = (last_kw - first_kw) / (last - first)
        starts = self._starts(month)
        return [
            self._fill(start, starts.step, kw, "interpolated")
            for start in starts
            for kw in [first_kw + slope * (start + Fraction(starts.step, 2) - first)]
        ]

    def from_like_days(self, month: Span, like_days: LikeDays) -> list[Fill]:
        span, starts = self.within(month), self._starts(month)
        hourly_kw = like_days.estimate_kw(span.start // 60, -(-span.stop // 60))
        return [
            self._fill(start, starts.step, hourly_kw[start // 60], "like_day")
            for start in starts
            if start // 60 in hourly_kw
        ]

    def _starts(self, month: Span) -> range:
        return self.within(month).steps(self.before_minutes, self.after_minutes)

    def _fill(self, start: int, minutes: int, kw: Fraction, method: str) -> Fill:
        return Fill(self.series, start, minutes, round_half_away(kw, KW_PLACES), method)
