"""Synthetic loads. Floats shape them; what comes out is whole kW."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from pipeline.periods import PACIFIC, Month, is_sunday_or_holiday


@dataclass(frozen=True)
class Shape:
    """How far each influence moves a load, as a share of its base."""

    heating: float
    cooling: float
    daily: float
    weekend: float


HEATING = Shape(heating=0.55, cooling=0.05, daily=0.30, weekend=0.04)
MIXED = Shape(heating=0.30, cooling=0.20, daily=0.26, weekend=0.08)
IRRIGATION = Shape(heating=0.12, cooling=0.95, daily=0.14, weekend=0.02)
INDUSTRIAL = Shape(heating=0.04, cooling=0.03, daily=0.06, weekend=0.05)


def hourly_kw(name: str, average_kw: int, shape: Shape, months: Sequence[Month]) -> list[int]:
    """Seeded by `name`. All loads share one weather, so their peaks tend to coincide."""
    noise = random.Random(name)
    levels = [
        (1 + shape.heating * max(0, cold) + shape.cooling * max(0, -cold))
        * (1 + shape.daily * daytime - shape.weekend * is_day_off)
        * noise.gauss(1, 0.012)
        for month in months
        for cold, daytime, is_day_off in _conditions(month)
    ]
    scale = average_kw * len(levels) / sum(levels)
    return [round(level * scale) for level in levels]


@cache
def _conditions(month: Month) -> list[tuple[float, float, bool]]:
    weather, spell = random.Random(str(month)), 0.0
    conditions = []
    for start in month.hour_starts():
        local = start.astimezone(PACIFIC)
        spell = 0.99 * spell + weather.gauss(0, 0.03)
        season = math.cos(2 * math.pi * (local.timetuple().tm_yday - 10) / 365)
        morning, noon, evening = (
            math.exp(-(((local.hour - peak) / width) ** 2))
            for peak, width in ((7.5, 2), (13, 5), (18.5, 2.5))
        )
        daytime = (0.6 + 0.3 * season) * morning + (0.8 - 0.2 * season) * noon + 0.75 * evening
        is_day_off = local.weekday() == 5 or is_sunday_or_holiday(local.date())
        conditions.append((season + spell, daytime, is_day_off))
    return conditions
