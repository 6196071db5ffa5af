"""Checks of the transcription, from relations that BPA's own figures satisfy."""

import pytest

from pipeline.periods import Month, Period, fiscal_months
from tests.charges.power.kit import DEMAND_RATES, YEAR_RT1SC_KWH, F, book

YEAR = fiscal_months(2014)


def test_the_energy_rates_are_load_shaping_plus_a_constant():
    rates, new = book(), book().unanticipated_load
    for rate, adder in (
        (rates.pf.tier1_equivalent, "2.76"), (rates.pf_melded.energy, "2.71"),
        (rates.nr.energy, "48.80"), (rates.ip.energy, "10.13"), (rates.nr.shaping, "0"),
        (new.pf.energy, "0"), (new.nr.energy, "48.80"), (new.fps.energy, "0"),
    ):  # fmt: skip
        shaping = rates.pf.load_shaping
        gaps = {rate.at(m, p).value - shaping.at(m, p).value for m in YEAR for p in Period}
        assert gaps == {F(adder)}


def test_every_schedule_has_the_same_demand_rates():
    rates, new = book(), book().unanticipated_load
    tables = [
        one.demand
        for one in (rates.pf, rates.pf_melded, rates.nr, rates.ip, new.pf, new.nr, new.fps)
    ]
    tables.append(rates.resource_support.fors_capacity)
    (only,) = {tuple(table.at(month).value for month in YEAR) for table in tables}
    assert sum(only) == DEMAND_RATES


def test_system_capability():
    assert sum(book().pf.rt1sc.kwh.at(m, p) for m in YEAR for p in Period) == YEAR_RT1SC_KWH


@pytest.mark.parametrize("year", [2014, 2015])
def test_the_refunds_add_up_within_their_rounding(year):
    refunds = book().rep_refund.usd_per_year.values()
    assert len(refunds) == 133
    assert abs(sum(term.at(Month(year, 1)) for term in refunds) - 76_537_617) <= 5


@pytest.mark.parametrize("year", range(2012, 2016))
def test_the_modified_tocas_add_up_within_their_rounding(year):
    ratios = book("os14-oversupply").modified_toca.ratio.values()
    assert abs(sum(term.at(Month(year, 1)) for term in ratios) - 1) <= F(2, 10**7)
