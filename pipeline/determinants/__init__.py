"""Readings to billing quantities: a gauge answers all measures of its kind in one query."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import duckdb

from pipeline.determinants import loads, power, transmission
from pipeline.determinants.month import MonthReadings
from pipeline.errors import Refusal
from pipeline.measures import Measure

_GAUGES = {**loads.GAUGES, **power.GAUGES, **transmission.GAUGES}


def answer(readings: MonthReadings, measures: Iterable[Measure[Any]]) -> dict[Measure[Any], Any]:
    by_kind = defaultdict(list)
    for measure in measures:
        by_kind[type(measure)].append(measure)
    answers: dict[Measure[Any], Any] = {}
    for alike in by_kind.values():
        answers |= _gauge(readings, alike)
    return answers


def _gauge(readings: MonthReadings, measures: Sequence[Measure[Any]]) -> dict[Measure[Any], Any]:
    try:
        return dict(_GAUGES[type(measures[0])](readings, measures))
    except (duckdb.OutOfRangeException, duckdb.ConversionException):
        # One customer's absurd figure must not stop the others, so narrow it down.
        if half := len(measures) // 2:
            return _gauge(readings, measures[:half]) | _gauge(readings, measures[half:])
        names = ", ".join(dict.fromkeys(part.series for part in measures[0].uses()))
        problem = f"The sums of {readings.month} are too large to be real."
        return {measures[0]: Refusal(names, problem, "Check the unit and the factors.")}
