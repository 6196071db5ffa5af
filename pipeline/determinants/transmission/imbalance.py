"""The gauge of Energy and Generation Imbalance. The rules are in `sql/determinants/imbalance*`."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import polars as pl

from pipeline.determinants.month import MonthReadings
from pipeline.determinants.transmission.frames import KW, PCT, keep_detail, table
from pipeline.determinants.transmission.scheduling_periods import define_periods
from pipeline.errors import Refusal
from pipeline.measures.transmission import Imbalance, ImbalanceRules, PeriodImbalance, Portion
from pipeline.periods import HOUR, Diurnal, Period, by_period

# Six places hold a percentage of four as a ratio.
_RATIO = pl.Decimal(12, 6)
# kW-minutes times a price that was summed over 60 minutes, in $/MWh.
_PER_USD = 60 * 60 * 1000

Answers = dict[Imbalance, Diurnal[PeriodImbalance] | Refusal]


def settle(readings: MonthReadings, measures: Sequence[Imbalance]) -> Answers:
    by_rules = defaultdict(list)
    for measure in measures:
        by_rules[measure.rules].append(measure)
    answers: Answers = {}
    for rules, sites in by_rules.items():
        answers |= _settle(readings, rules, sites)
    return answers


def _settle(readings: MonthReadings, rules: ImbalanceRules, sites: Sequence[Imbalance]) -> Answers:
    reach = HOUR * max((test.hours for test in rules.run_tests), default=0)
    refusals = define_periods(readings, sites, reach=reach)
    averages = readings.query("imbalance_prices", **_rule_tables(rules))
    average = {period: Fraction(total) / minutes for period, total, minutes in averages.iter_rows()}
    sums = readings.query(
        "imbalance",
        site_terms=table(
            (
                (n, -1 if s.item else 1, s.has_band3, s.band2_at_index, s.can_persist)
                for n, s in enumerate(sites)
            ),
            measure_no=pl.Int32,
            leaning=pl.Int8,
            **dict.fromkeys(("has_band3", "band2_at_index", "can_persist"), pl.Boolean),
        ),
    )
    settled = [by_period(lambda period: PeriodImbalance(average[period])) for _ in sites]
    for row in sums.iter_rows(named=True):
        _add(settled[row["measure_no"]][Period(row["period"])], row)
    fit = {number: site for number, site in enumerate(sites) if number not in refusals}
    keep_detail(readings, "imbalance_intervals", readings.query("imbalance_detail"), fit)
    return {site: refusals.get(number, settled[number]) for number, site in enumerate(sites)}


def _add(total: PeriodImbalance, row: Mapping[str, Any]) -> None:
    """Divide and apply the percentages, which DuckDB could not do exactly."""
    waived = Fraction(row["waived_pct"]) / 100
    in_bands = waived if row["persistent"] else Fraction(1)
    shares = {"band2": in_bands, "band3": in_bands, "persistent": 1 - in_bands}
    if row["in_account"]:
        shares["band1"] = in_bands
    else:
        total.uncredited_kwh += Fraction(row["band1_kw_minutes"]) / 60 * in_bands
    if row["persistent"]:
        total.waived_kwh += Fraction(row["persistent_kw_minutes"]) / 60 * waived
    for name, share in shares.items():
        if not share or not row[f"{name}_kw_minutes"]:
            continue
        portion: Portion = getattr(total, name)
        kwh = Fraction(row[f"{name}_kw_minutes"]) / 60 * share
        if row["direction"] > 0:
            portion.positive_kwh += kwh
        else:
            portion.negative_kwh += kwh
        if name != "band1":
            priced = Fraction(row[f"{name}_priced"]) * Fraction(row[f"{name}_pct"]) / 100
            portion.usd += row["direction"] * priced * share / _PER_USD


def _rule_tables(rules: ImbalanceRules) -> dict[str, pl.DataFrame]:
    pcts = (
        "band2_charge_pct", "band2_credit_pct", "band3_charge_pct", "band3_credit_pct",
        "persistent_pct", "persistent_least_usd_per_mwh",
    )  # fmt: skip
    limits = [figure for band in (rules.band1, rules.band2) for figure in (band.pct / 100, band.kw)]
    return {
        "rules": table(
            [(rules.price_index, *limits, *(getattr(rules, name) for name in pcts))],
            price_index=pl.String,
            band1_ratio=_RATIO,
            band1_kw=KW,
            band2_ratio=_RATIO,
            band2_kw=KW,
            **dict.fromkeys(pcts, PCT),
        ),
        "run_tests": table(
            (
                (number, limit.pct / 100, limit.kw, hours * 60)
                for number, (limit, hours) in enumerate(rules.run_tests)
            ),
            test_no=pl.Int32,
            over_ratio=_RATIO,
            over_kw=KW,
            least_minutes=pl.Int32,
        ),
        "spill_days": table(((day,) for day in rules.spill_days), day=pl.Date),
    }
