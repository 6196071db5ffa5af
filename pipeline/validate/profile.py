"""The readings' profile, on which the expectations run: one row for each use of a series.

Whatever a threshold decides is counted here, exactly. The suite says which counts hold a bill.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from fractions import Fraction
from statistics import median
from typing import Any, NamedTuple, TypeAlias

import polars as pl

from pipeline.database import Connection, fetch, put
from pipeline.lake import KW, USD_PER_MWH
from pipeline.measures import Part, Role
from pipeline.money import format_number, per_hour, round_half_away
from pipeline.periods import hour_label, minute_instant
from pipeline.validate import wording
from pipeline.validate.gaps import Span
from pipeline.validate.series import (
    Filled,
    SeriesMonth,
    month_span,
    series_frame,
)

_Faults: TypeAlias = Mapping[str, list[dict[str, Any]]]
_NUMBER = pl.Decimal(38, 6)
PROFILE = pl.Schema(
    {
        "month": pl.Date(),
        **dict.fromkeys(("series", "role", "schedule"), pl.String()),
        **dict.fromkeys(
            (
                "month_minutes", "measured_minutes", "missing_minutes", "allowed_missing_minutes",
                "estimated_minutes", "unestimated_minutes", "wrong_units", "cutting_edits",
                "coarse_hours", "negative_readings", "spike_hours", "stuck_hours", "energy_changes",
            ),
            pl.Int64(),
        ),
        **dict.fromkeys(("missing_pct", "kwh", "lowest_kw", "highest_kw"), _NUMBER),
        **dict.fromkeys(
            (
                "unit", "gaps", "gap_edits", "cuts", "coarse", "negatives", "negative_edits",
                "spikes", "spike_edits", "stuck", "energy_change",
            ),
            pl.String(),
        ),
    }
)  # fmt: skip
# While any of these is above zero, a series has no sums worth computing a bill on.
_UNUSABLE = "uncovered_minutes", "wrong_units", "cutting_edits", "coarse_hours"


class Use(NamedTuple):
    series: str
    role: Role
    schedule: str | None

    @classmethod
    def of(cls, part: Part) -> "Use":
        return cls(part.series, part.role, part.schedule)


def profile(
    connection: Connection, filled: Filled, uses: Collection[Use]
) -> tuple[pl.DataFrame, set[Use]]:
    """The profile, and the uses that no bill can be worked out on."""
    rules, span = filled.rules, month_span(filled.month)
    loads = {use.series for use in uses if use.role is Role.LOAD}

    def faults(name: str, suspects: list[str], **parameters: object) -> _Faults:
        if not suspects:
            return {}
        put(connection, "suspects", series_frame(suspects))
        return _by_series(fetch(connection, f"validate/{name}", **parameters))

    # The month's extremes clear most series without another look at their hours.
    extremes = {
        name: (one.least("lowest_kw"), one.most("highest_kw"), bool(one.fills))
        for name in loads
        if (one := filled.series[name]).tallies
    }
    ratio, lowest_kw = (round_half_away(n, 6) for n in (rules.spike_ratio, rules.lowest_load_kw))
    uneven = [n for n, (low, high, fills) in extremes.items() if fills or high > low * ratio]
    spikes = faults("spikes", uneven, ratio=ratio)
    low = [name for name, (low, *_) in extremes.items() if low < lowest_kw]
    negatives = faults("negatives", low, lowest_kw=lowest_kw, **span._asdict())
    level = [
        name
        for name in {use.series for use in uses if use.role.is_meter}
        if sum(tally["level_hours"] for tally in filled.series[name].tallies) >= rules.stuck_hours
    ]
    stuck = faults("stuck", level, stuck_hours=rules.stuck_hours)
    coarse: _Faults = {}
    if pairs := list({(use.series, use.schedule) for use in uses if use.schedule}):
        schema = {"series": pl.String, "schedule": pl.String}
        put(connection, "pairs", pl.DataFrame(pairs, schema, orient="row"))
        coarse = _by_series(fetch(connection, "validate/coarse"))

    rows = {}
    for use in sorted(uses, key=str):
        one, is_load = filled.series[use.series], use.role is Role.LOAD
        rows[use] = {
            "month": filled.month.first_day,
            **use._asdict(),
            **_totals(use, one),
            **_gaps(use, one, filled),
            **_cuts(use, filled),
            **_coarse(
                [row for row in coarse.get(use.series, []) if row["schedule"] == use.schedule]
            ),
            **_negatives(use, negatives.get(use.series, []) if is_load else []),
            **_spikes(use, spikes.get(use.series, []) if is_load else [], rules.spike_ratio),
            # A generator may well stand still.
            **_stuck(
                [r for r in stuck.get(use.series, []) if is_load or (use.role.is_meter and r["kw"])]
            ),
            **_energy_change(one if is_load else None, rules.energy_change_ratio),
        }
    frame = pl.DataFrame({name: [row[name] for row in rows.values()] for name in PROFILE}, PROFILE)
    return frame, {use for use, row in rows.items() if any(row[name] for name in _UNUSABLE)}


def _totals(use: Use, one: SeriesMonth) -> dict[str, Any]:
    wanted = USD_PER_MWH if use.role is Role.PRICE else KW
    wrong = one.units - {wanted}
    return {
        "unit": min(wrong, default=wanted),
        "wrong_units": len(wrong),
        "kwh": round_half_away(one.kwh(), 6),
        "measured_minutes": one.measured_minutes,
        "lowest_kw": one.least("lowest_kw"),
        "highest_kw": one.most("highest_kw"),
    }


def _gaps(use: Use, one: SeriesMonth, filled: Filled) -> dict[str, Any]:
    month_minutes = filled.month.total_hours * 60
    allowed = filled.allowed_missing_minutes if use.role.is_meter else 0
    uncovered_minutes = month_minutes - one.covered_minutes
    within_limit = one.missing_minutes <= allowed
    return {
        "month_minutes": month_minutes,
        "missing_minutes": one.missing_minutes,
        "missing_pct": round_half_away(Fraction(100 * one.missing_minutes, month_minutes), 3),
        "allowed_missing_minutes": allowed,
        "uncovered_minutes": uncovered_minutes,
        "estimated_minutes": sum(fill.minutes for fill in one.fills) if within_limit else 0,
        "unestimated_minutes": uncovered_minutes if within_limit else 0,
        "gaps": wording.listed([wording.when(gap) for gap in one.gaps]),
        "gap_edits": wording.edit_rows(
            use.series, one.gaps, "estimate" if use.role.is_meter else "set"
        ),
    }


def _cuts(use: Use, filled: Filled) -> dict[str, Any]:
    cuts = filled.edits.cutting(use.series, month_span(filled.month))
    told = [f"{edit.where} cuts the reading of {wording.when(span)}" for edit, span in cuts]
    return {"cutting_edits": len(cuts), "cuts": wording.listed(list(dict.fromkeys(told)))}


def _coarse(rows: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "coarse_hours": sum(row["hours"] for row in rows),
        "coarse": "".join(hour_label(minute_instant(row["start"])) for row in rows),
    }


def _negatives(use: Use, runs: list[dict[str, Any]]) -> dict[str, Any]:
    told = [f"{wording.when(_span(run))}, down to {wording.kw(run['kw'])}" for run in runs]
    return {
        "negative_readings": sum(run["readings"] for run in runs),
        "negatives": wording.listed(told),
        "negative_edits": wording.edit_rows(use.series, [_span(run) for run in runs], "estimate"),
    }


def _spikes(use: Use, hours: list[dict[str, Any]], ratio: Fraction) -> dict[str, Any]:
    told = [
        f"{hour_label(minute_instant(hour['start']))} is "
        f"{wording.kw(per_hour(hour['kw_minutes']))}, over {format_number(ratio)} times the "
        f"day's third-highest hour, {wording.kw(per_hour(hour['third_kw_minutes']))}"
        for hour in hours
    ]
    return {
        "spike_hours": len(hours),
        "spikes": wording.listed(told),
        "spike_edits": wording.edit_rows(use.series, [_span(hour) for hour in hours], "estimate"),
    }


def _stuck(runs: list[dict[str, Any]]) -> dict[str, Any]:
    told = [f"{wording.kw(run['kw'])} from {wording.when(_span(run))}" for run in runs]
    hours = sum(_span(run).minutes for run in runs) // 60
    return {"stuck_hours": hours, "stuck": wording.listed(told)}


def _energy_change(one: SeriesMonth | None, ratio: Fraction) -> dict[str, Any]:
    if one and one.earlier_averages_kw and one.tallies:
        now_kw = one.kwh() * 60 / one.measured_minutes
        before_kw = median(one.earlier_averages_kw)
        smaller_kw, larger_kw = sorted((abs(now_kw), abs(before_kw)))
        if larger_kw > smaller_kw * ratio:
            told = f"{wording.kw(now_kw)}, against {wording.kw(before_kw)} in the months before"
            return {"energy_changes": 1, "energy_change": told}
    return {"energy_changes": 0, "energy_change": ""}


def _span(row: Mapping[str, Any]) -> Span:
    return Span(row["start"], row["stop"])


def _by_series(frame: pl.DataFrame) -> _Faults:
    grouped = defaultdict(list)
    for row in frame.iter_rows(named=True):
        grouped[row["series"]].append(row)
    return grouped
