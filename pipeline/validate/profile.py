"""The readings' profile, on which the expectations run: one row for each use of a series.

Whatever a threshold decides is counted here, exactly. The suite says which counts hold a bill.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import polars as pl

from pipeline.database import Connection, fetch, put
from pipeline.lake import KW, USD_PER_MWH
from pipeline.measures import Part, Role
from pipeline.money import format_number, per_hour, round_half_away
from pipeline.periods import hour_label, minute_instant
from pipeline.validate import wording
from pipeline.validate.gaps import Span
from pipeline.validate.series import Filled, Patched, month_span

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
_OF_TOTALS = (
    "month", "month_minutes", "measured_minutes", "allowed_missing_minutes", "wrong_units", "unit",
    "kwh", "lowest_kw", "highest_kw",
)  # fmt: skip
_FAULTS = pl.Schema(
    {name: kind for name, kind in PROFILE.items() if name not in _OF_TOTALS}
    | {"uncovered_minutes": pl.Int64()}
)
_ROLE = pl.col("role")
_IS_METER = _ROLE.is_in([role for role in Role if role.is_meter])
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
    frame = _totals(filled, uses)
    # Most series have nothing to report, and their zeros need no Python.
    found = pl.DataFrame(_faults(connection, filled, uses, frame), _FAULTS, orient="row")
    frame = frame.join(found, Use._fields, how="left", nulls_equal=True).with_columns(
        pl.col(name).fill_null("" if kind == pl.String else 0)
        for name, kind in _FAULTS.items()
        if name not in Use._fields
    )
    unusable = frame.filter(pl.any_horizontal(pl.col(_UNUSABLE) != 0))
    return frame.select(PROFILE.names()).cast(PROFILE), set(_uses(unusable))


def _totals(filled: Filled, uses: Collection[Use]) -> pl.DataFrame:
    named = pl.DataFrame(list(uses), dict.fromkeys(Use._fields, pl.String), orient="row")
    wanted = pl.when(_ROLE == Role.PRICE).then(pl.lit(USD_PER_MWH)).otherwise(pl.lit(KW))
    wrong = pl.coalesce(pl.when(pl.col(n) != wanted).then(n) for n in ("first_unit", "last_unit"))
    return named.join(filled.totals, "series").with_columns(
        month=filled.month.first_day,
        month_minutes=month_span(filled.month).minutes,
        allowed_missing_minutes=pl.when(_IS_METER)
        .then(filled.allowed_missing_minutes)
        .otherwise(0),
        unit=wrong.fill_null(wanted),
        wrong_units=wrong.is_not_null().cast(pl.Int64),
    )


def _faults(
    connection: Connection, filled: Filled, uses: Collection[Use], totals: pl.DataFrame
) -> list[dict[str, Any]]:
    """A row for each use of a series that is patched or breaks a rule."""
    rules, span, is_load = filled.rules, month_span(filled.month), _ROLE == Role.LOAD

    def query(name: str, suspected: pl.Expr, **parameters: object) -> _Faults:
        if (suspects := totals.filter(suspected)[["series"]]).is_empty():
            return {}
        put(connection, "suspects", suspects)
        return _by_series(fetch(connection, f"validate/{name}", **parameters))

    ratio, lowest_kw = (round_half_away(n, 6) for n in (rules.spike_ratio, rules.lowest_load_kw))
    is_filled = pl.col("series").is_in(filled.estimates["series"].implode())
    spikes = query("spikes", is_load & (pl.col("may_spike") | is_filled), ratio=ratio)
    low = is_load & pl.col("may_be_negative")
    negatives = query("negatives", low, lowest_kw=lowest_kw, **span._asdict())
    stuck = query("stuck", _IS_METER & pl.col("may_be_stuck"), stuck_hours=rules.stuck_hours)
    changes = _by_series(totals.filter(is_load & pl.col("has_changed")))
    coarse: _Faults = {}
    if not (pairs := totals["series", "schedule"].drop_nulls().unique()).is_empty():
        put(connection, "pairs", pairs)
        coarse = _by_series(fetch(connection, "validate/coarse"))

    def row(use: Use) -> dict[str, Any]:
        def of_load(faults: _Faults) -> list[dict[str, Any]]:
            return faults.get(use.series, []) if use.role is Role.LOAD else []

        # A generator may well stand still.
        running = [run for run in stuck.get(use.series, []) if use.role.is_meter and run["kw"]]
        return {
            **use._asdict(),
            **_gaps(use, filled.patched.get(use.series) or Patched(span.minutes, None), filled),
            **_cuts(use, filled),
            **_coarse([r for r in coarse.get(use.series, []) if r["schedule"] == use.schedule]),
            **_negatives(use, of_load(negatives)),
            **_spikes(use, of_load(spikes), rules.spike_ratio),
            **_stuck(of_load(stuck) or running),
            **_energy_change(of_load(changes)),
        }

    named = {*filled.patched, *spikes, *negatives, *stuck, *changes, *coarse}
    return [row(use) for use in uses if use.series in named]


def _uses(frame: pl.DataFrame) -> Iterator[Use]:
    return (Use(name, Role(role), on) for name, role, on in frame[Use._fields].iter_rows())


def _gaps(use: Use, one: Patched, filled: Filled) -> dict[str, Any]:
    month_minutes = filled.month.total_hours * 60
    allowed = filled.allowed_missing_minutes if use.role.is_meter else 0
    uncovered_minutes = month_minutes - one.covered_minutes
    within_limit = one.missing_minutes <= allowed
    return {
        "missing_minutes": one.missing_minutes,
        "missing_pct": round_half_away(Fraction(100 * one.missing_minutes, month_minutes), 3),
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


def _energy_change(rows: list[dict[str, Any]]) -> dict[str, Any]:
    told = [
        f"{wording.kw(row['average_kw'])}, against {wording.kw(row['earlier_kw'])} in the "
        "months before"
        for row in rows[:1]
    ]
    return {"energy_changes": len(told), "energy_change": "".join(told)}


def _span(row: Mapping[str, Any]) -> Span:
    return Span(row["start"], row["stop"])


def _by_series(frame: pl.DataFrame) -> _Faults:
    grouped = defaultdict(list)
    for row in frame.iter_rows(named=True):
        grouped[row["series"]].append(row)
    return grouped
