"""The rates of Reactive Supply and Voltage Control (GSR), ACS-20 §II.B.1."""

from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.transmission.factors import NotedRate, book_of
from pipeline.errors import Refusal
from pipeline.money import MILLS_PER_KWH, USD_PER_KW, Rate, format_number, round_half_away
from pipeline.periods import Month
from pipeline.ratebooks.transmission.ancillary import ReactiveFormula
from pipeline.ratebooks.transmission.figures import USD_PER_KW_DAY, Tier
from pipeline.settings.transmission import ReactiveCosts


def gsr_rate(account: Account, tier: Tier = Tier.LONG_TERM) -> Rate:
    return account.inputs.once(("gsr", account.month, tier), lambda: _rate(account, tier))


def _rate(account: Account, tier: Tier) -> Rate:
    system, month, formula = account.settings.system, account.month, book_of(account).acs.gsr
    if tier is not Tier.LONG_TERM:
        return _short_term(gsr_rate(account).value, formula, tier)
    if system.gsr is None or system.gsr_usd_per_kw_month.covers(month):
        return Rate(system.gsr_usd_per_kw_month.at(month), USD_PER_KW, formula.citation)
    return _from_costs(system.gsr, formula, month - (month.number - 1) % 3)


def _from_costs(costs: ReactiveCosts, formula: ReactiveFormula, quarter: Month) -> Rate:
    usd = (
        costs.cost_usd.at(quarter)
        + costs.cost_true_up_usd.or_zero(quarter)
        + costs.self_supply_true_up_usd.or_zero(quarter)
    )
    self_supply = costs.self_supply_mw_months.or_zero(quarter)
    determinant = formula.billing_determinant_mw_months.at(quarter)
    if determinant <= 4 * self_supply:
        problem = "Self-supply leaves no billing determinant to spread the cost over."
        raise Refusal(costs.self_supply_mw_months.where, problem, "Give it in MW-months.")
    # The formula yields $/MW-month.
    rate = round_half_away(4 * usd / (determinant - 4 * self_supply) / 1000, formula.places)
    cost, bd, s = map(format_number, (usd, determinant, self_supply))
    note = f"The rate is 4 × {cost} / ({bd} − 4 × {s}) / 1,000, rounded."
    return NotedRate(Fraction(rate), USD_PER_KW, formula.citation, note)


def _short_term(long_term: Fraction, formula: ReactiveFormula, tier: Tier) -> Rate:
    days = formula.days_6_on_a_week if tier is Tier.DAYS_6_ON else formula.days_1_5_a_week
    daily = long_term * 12 / (formula.weeks_a_year * days)
    if tier is Tier.HOURLY:
        mills = round_half_away(daily / formula.hours_a_day * 1000, formula.hourly_places)
        return Rate(Fraction(mills), MILLS_PER_KWH, formula.citation)
    return Rate(Fraction(round_half_away(daily, formula.places)), USD_PER_KW_DAY, formula.citation)
