"""The Slice True-Up Adjustment, Power GRSP II.W and TRM §2.7."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from pipeline.charges.lines import Determinant, Line
from pipeline.charges.power.common import total
from pipeline.charges.power.purchasers import purchasers
from pipeline.charges.power.risk_rates import melded_scalar_mills
from pipeline.contracts.power.pf import Product
from pipeline.errors import Refusal
from pipeline.money import PCT_OF_USD, Rate, format_number
from pipeline.periods import fiscal_months
from pipeline.tables.true_ups import SliceActual
from pipeline.trueups import cost_pools, load_shaping
from pipeline.trueups.results import TrueUp
from pipeline.trueups.year import Year

# Contracts whose TOCAs miss the forecast sum by more than this are not the whole system's.
_WHOLE_SYSTEM_WITHIN_PCT = 10
_DAYS_OF_A_YEAR = 365


@dataclass(frozen=True)
class _Totals:
    """Of all customers."""

    toca_pct: Fraction
    slice_pct: Fraction
    steps: tuple[Determinant, ...] = ()


def true_ups(year: Year) -> Iterator[TrueUp]:
    """The two pools are netted, so both are paid over the months that their sum calls for."""
    if not (accounts := year.taking(Product.SLICE_BLOCK)):
        return
    year.bills(accounts)
    slice_pct = total(year.billed(one.month, "slice_pct") for one in accounts) / len(year.accounts)
    totals = year.inputs.once(("slice totals", year.number, year.determined), lambda: _totals(year))
    parts = [_composite(year, slice_pct, totals), _slice_pool(year, slice_pct, totals)]
    net_usd = total(year.rounded_usd(line.exact_usd) for line, _ in parts)
    parts += _interest(year, net_usd)
    for line, steps in parts:
        netted = [*steps, Determinant("net_slice_true_up_usd", net_usd)]
        yield TrueUp(line, netted, year.months_to_pay(net_usd))


def _composite(year: Year, slice_pct: Fraction, totals: _Totals) -> tuple[Line, list[Determinant]]:
    pool, rows = year.book.slice_true_up.composite, year.inputs.tables.rows(SliceActual)
    unused_rhwm, dsi = _unused_rhwm(year, totals.toca_pct), _dsi(year)
    changes_usd = {
        pool.unused_rhwm_line: total(
            Fraction(step.value) for step in unused_rhwm if step.unit == "$"
        ),
        pool.dsi_line: total(Fraction(step.value) for step in dsi if step.unit == "$"),
    }
    expected = cost_pools.forecast(pool, year.last_month)
    found = cost_pools.actual(expected, "composite", year.number, rows, changes_usd)
    line = Line(
        schedule=year.book.pf.schedule,
        charge="slice_composite",
        description="Slice True-Up, Composite cost pool",
        quantity=(found.pool_usd - expected.pool_usd) / (totals.toca_pct / 100),
        rate=Rate(slice_pct, PCT_OF_USD, pool.citation),
        formula="(Actual - Forecast) / (TOCAs / 100)",
        terms={"Actual": found.pool_usd, "Forecast": expected.pool_usd, "TOCAs": totals.toca_pct},
    )
    return line, [*totals.steps, *unused_rhwm, *dsi, *cost_pools.steps(expected, found)]


def _slice_pool(year: Year, slice_pct: Fraction, totals: _Totals) -> tuple[Line, list[Determinant]]:
    pool, rows = year.book.slice_true_up.slice, year.inputs.tables.rows(SliceActual)
    expected = cost_pools.forecast(pool, year.last_month)
    found = cost_pools.actual(expected, "slice", year.number, rows, {})
    if not 0 < totals.slice_pct >= slice_pct:
        where = year.now.settings.system.true_ups.where("slice_pct")
        problem = f"All Slice Percentages come to {format_number(totals.slice_pct)}."
        raise Refusal(where, problem, "Give the posted sum, which includes this customer's.")
    line = Line(
        schedule=year.book.pf.schedule,
        charge="slice_pool",
        description="Slice True-Up, Slice cost pool",
        quantity=(found.pool_usd - expected.pool_usd) / (totals.slice_pct / 100),
        rate=Rate(slice_pct, PCT_OF_USD, pool.citation),
        formula="(Actual - Forecast) / (AllSlice / 100)",
        terms={
            "Actual": found.pool_usd,
            "Forecast": expected.pool_usd,
            "AllSlice": totals.slice_pct,
        },
    )
    return line, [
        Determinant("all_slice_pct", totals.slice_pct),
        *cost_pools.steps(expected, found),
    ]


def _interest(year: Year, net_usd: Fraction) -> Iterator[tuple[Line, list[Determinant]]]:
    terms, month = year.now.contract.true_up, year.last_month
    if net_usd and (rate_pct := terms.slice_interest_pct.at(month)):
        days = terms.slice_interest_days.at(month)
        line = Line(
            schedule=year.book.pf.schedule,
            charge="slice_interest",
            description="Interest on the Slice True-Up",
            quantity=net_usd * days / _DAYS_OF_A_YEAR,
            rate=Rate(rate_pct, PCT_OF_USD, year.book.slice_true_up.interest_citation),
            formula=f"Net * Days / {_DAYS_OF_A_YEAR}",
            terms={"Net": net_usd, "Days": days},
        )
        yield line, [Determinant("interest_days", days)]


def _unused_rhwm(year: Year, actual_pct: Fraction) -> list[Determinant]:
    """II.W.1(a): more TOCA pays the Composite rate, and leaves less to sell."""
    months, rules = fiscal_months(year.number), year.book.slice_true_up
    forecast_pct = year.now.settings.system.true_ups.forecast_toca_pct.at(year.last_month)
    year_usd_per_pct = total(year.book.pf.composite.at(month).value for month in months)
    unused_kwh = (forecast_pct - actual_pct) / 100 * year.rt1sc_kwh(months)
    unused_usd = unused_kwh * rules.unused_rhwm_mills.at(year.last_month) / 1000
    return [
        Determinant("forecast_toca_pct", forecast_pct),
        Determinant("actual_toca_pct", actual_pct),
        Determinant(
            "change_in_composite_revenue_usd", (actual_pct - forecast_pct) * year_usd_per_pct
        ),
        Determinant("change_in_unused_rhwm_kwh", unused_kwh),
        Determinant("change_in_unused_rhwm_revenue_usd", unused_usd),
    ]


def _dsi(year: Year) -> list[Determinant]:
    """II.W.1(b). A mill per kWh is a dollar per MWh."""
    month, rules, posted = (
        year.last_month,
        year.book.slice_true_up,
        year.now.settings.system.true_ups,
    )
    forecast_mwh, actual_mwh = (
        rules.dsi_forecast_amw.at(month) * year.hours,
        posted.dsi_sales_mwh.at(month),
    )
    mills = melded_scalar_mills(year.inputs, year.number) - rules.dsi_margin_mills.at(month)
    return [
        Determinant("forecast_dsi_sales_mwh", forecast_mwh),
        Determinant("actual_dsi_sales_mwh", actual_mwh),
        Determinant("dsi_rate_mills", mills),
        Determinant("change_in_dsi_revenue_usd", (forecast_mwh - actual_mwh) * mills),
        Determinant("dsi_take_or_pay_usd", posted.dsi_take_or_pay_usd.at(month)),
    ]


def _totals(year: Year) -> _Totals:
    month, posted = year.last_month, year.now.settings.system.true_ups
    if posted.actual_toca_pct.covers(month):
        printed_pct = year.book.slice_true_up.slice_pct
        slice_pct = posted.slice_pct if posted.slice_pct.covers(month) else printed_pct
        return _Totals(posted.actual_toca_pct.at(month), slice_pct.at(month))

    months = fiscal_months(year.number)
    everyone = [(m, one) for m in months for a in year.inputs.accounts(m) for one in purchasers(a)]
    contract_pct = total(one.terms.toca_pct.at(m) for m, one in everyone) / len(months)
    if abs(contract_pct - posted.forecast_toca_pct.at(month)) > _WHOLE_SYSTEM_WITHIN_PCT:
        raise Refusal(
            posted.where("actual_toca_pct"),
            f"The TOCAs here add up to {format_number(contract_pct)}%, so they are not everyone's.",
            f"Give the sum that BPA posts for FY {year.number}.",
        )
    # TRM §2.7.1: a negative determinant is load beyond the forecast, which raises the TOCAs.
    shaping_kwh = total(
        loads.determinant_kwh
        for customer_id in year.inputs.customers
        for loads in load_shaping.annual_loads(year.of(customer_id)).values()
    )
    slice_here_pct = total(one.slice_pct(m) for m, one in everyone) / len(months)
    return _Totals(
        contract_pct - 100 * shaping_kwh / year.rt1sc_kwh(months),
        posted.slice_pct.at(month) if posted.slice_pct.covers(month) else slice_here_pct,
        (
            Determinant("contract_toca_pct", contract_pct),
            Determinant("load_shaping_true_ups_kwh", shaping_kwh),
        ),
    )
