"""Gauges of a plant's error against its schedule: DERBS and Intentional Deviation."""

from collections.abc import Sequence
from fractions import Fraction

import polars as pl

from pipeline.determinants.month import MonthReadings
from pipeline.determinants.transmission.frames import KW, keep_detail, table
from pipeline.determinants.transmission.scheduling_periods import define_periods
from pipeline.errors import Refusal
from pipeline.measures.transmission import ControlError, OffForecast, Penalized, ReserveUse

# Station Control Error is a five-minute average, ACS-20 §III.F.2.
_ERROR_MINUTES = 5
_FINER_READINGS = (
    "DERBS is billed on five-minute averages. Ingest readings that fine, "
    "or set derbs = false if the plant does not take it."
)


def control_error(
    readings: MonthReadings, sites: Sequence[ControlError]
) -> dict[ControlError, ReserveUse | Refusal]:
    refusals = {
        number: Refusal(refusal.where, refusal.problem, _FINER_READINGS)
        for number, refusal in define_periods(readings, sites, _ERROR_MINUTES).items()
    }
    hours = readings.query(
        "control_error",
        site_terms=table(
            enumerate(site.dead_band_kw for site in sites), measure_no=pl.Int32, dead_band_kw=KW
        ),
    )
    keep_detail(readings, "excess_intervals", hours, dict(enumerate(sites)))
    sums = hours.group_by("measure_no", "direction").agg(pl.sum("excess_kw_minutes"))
    kw = {(n, way): Fraction(total) / _ERROR_MINUTES for n, way, total in sums.iter_rows()}
    return {
        site: refusals.get(number)
        or ReserveUse(*(kw.get((number, way), Fraction(0)) for way in ("inc", "dec")))
        for number, site in enumerate(sites)
    }


def off_forecast(
    readings: MonthReadings, sites: Sequence[OffForecast]
) -> dict[OffForecast, Penalized | Refusal]:
    refusals = define_periods(readings, sites)
    periods = readings.query(
        "off_forecast",
        site_terms=table(
            ((n, s.measurement_value, s.dead_band_kw, s.exemption_kw) for n, s in enumerate(sites)),
            measure_no=pl.Int32,
            measurement_value=pl.String,
            dead_band_kw=KW,
            exemption_kw=KW,
        ),
    )
    keep_detail(readings, "excess_intervals", periods, dict(enumerate(sites)))
    totals = [Penalized(Fraction(0), Fraction(0)) for _ in sites]
    sums = periods.group_by("measure_no", "waived_pct").agg(pl.sum("excess_kw_minutes"))
    for number, waived_pct, kw_minutes in sums.iter_rows():
        kwh, before = Fraction(kw_minutes) / 60, totals[number]
        waived_kwh = kwh * Fraction(waived_pct) / 100
        totals[number] = Penalized(before.kwh + kwh, before.waived_kwh + waived_kwh)
    return {site: refusals.get(number) or totals[number] for number, site in enumerate(sites)}
