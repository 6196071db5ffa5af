"""The Low Density Discount's percentage, Power GRSP II.M.2 to II.M.6."""

from dataclasses import dataclass
from fractions import Fraction

from pipeline.charges.power.common import ZERO
from pipeline.contracts.power.checks import named_years
from pipeline.contracts.power.ldd import Density, LddTerms
from pipeline.contracts.power.pf import Tier1Terms
from pipeline.errors import Refusal
from pipeline.money import format_number
from pipeline.periods import Month
from pipeline.ratebooks.power.provisions import LowDensityDiscount
from pipeline.terms import Term


@dataclass(frozen=True)
class Ratios:
    ki: Fraction
    cm: Fraction
    retail_mills: Fraction

    @classmethod
    def of(cls, density: Density, month: Month) -> "Ratios":
        return cls(
            density.retail_load_kwh.at(month) / _divisor(density.depreciated_plant_usd, month),
            density.consumers.at(month) / _divisor(density.pole_miles, month),
            density.retail_rate_mills.at(month),
        )


@dataclass(frozen=True)
class Eligible:
    pct: Fraction
    # Why there is no discount, where the utility's figures decide that.
    failure: str | None = None
    ratios: Ratios | None = None


def eligible(terms: LddTerms, rules: LowDensityDiscount, month: Month) -> Eligible:
    """As BPA set it, or else from the year's figures."""
    most_pct = rules.most_pct.at(month)
    if terms.eligible_pct.covers(month) or not terms.retail_load_kwh.given:
        if (pct := terms.eligible_pct.at(month)) > most_pct:
            problem = f"The eligible discount is at most {format_number(most_pct)} percent."
            remedy = "Give it before the adjustment for Above-RHWM Load."
            raise Refusal(terms.where("eligible_pct"), problem, remedy)
        return Eligible(pct)
    if failure := _failure(terms, rules, month, month):
        return Eligible(ZERO, failure)
    systems = _systems(terms, month)
    existing_pct = _existing_pct(terms, rules, month, month)
    pcts = (
        phased_pct(table_pct(ratios, rules, month), existing_pct, rules, month)
        + very_low_pct(ratios, rules, month)
        for ratios in systems
    )
    return Eligible(min(most_pct, *pcts), ratios=systems[0])


def applicable_pct(
    eligible_pct: Fraction, terms: LddTerms, tier1: Tier1Terms | None, month: Month
) -> Fraction:
    """Raised for Above-RHWM Load. Without Tier 1 there is no RHWM, and nothing to raise."""
    if not tier1 or not eligible_pct:
        return eligible_pct
    return eligible_pct * max(
        terms.adjusted_trl_amw.at(month) / _divisor(tier1.rhwm_amw, month), Fraction(1)
    )


def failed_criterion(ratios: Ratios, rules: LowDensityDiscount, month: Month) -> str | None:
    if ratios.retail_mills < (least := rules.least_retail_mills.at(month)):
        return f"its average retail rate is below {format_number(least)} mills/kWh"
    for name, ratio, limit in (
        ("K/I", ratios.ki, rules.ki_below),
        ("C/M", ratios.cm, rules.cm_below),
    ):
        if ratio >= limit.at(month):
            shown = format_number(ratio, 3), format_number(limit.at(month))
            return f"its {name} ratio, {shown[0]}, is not below {shown[1]}"
    return None


def table_pct(ratios: Ratios, rules: LowDensityDiscount, month: Month) -> Fraction:
    """Table D: each range includes its upper bound."""
    ki_pct = max((step.pct for step in rules.steps if ratios.ki <= step.ki_at_most), default=ZERO)
    cm_pct = max((step.pct for step in rules.steps if ratios.cm <= step.cm_at_most), default=ZERO)
    return min(ki_pct + cm_pct, rules.most_pct.at(month))


def phased_pct(
    pct: Fraction, existing_pct: Fraction | None, rules: LowDensityDiscount, month: Month
) -> Fraction:
    """A first discount has nothing to phase in from."""
    if existing_pct is None:
        return pct
    step_pct = rules.phase_in_pct.at(month)
    return max(existing_pct - step_pct, min(pct, existing_pct + step_pct))


def very_low_pct(ratios: Ratios, rules: LowDensityDiscount, month: Month) -> Fraction:
    low = ratios.cm <= rules.very_low_cm.at(month) and ratios.ki <= rules.very_low_ki.at(month)
    return rules.very_low_pct.at(month) if low else ZERO


def _existing_pct(
    terms: LddTerms, rules: LowDensityDiscount, year: Month, month: Month
) -> Fraction | None:
    """The most recent discount before `year`, rolled forward through the years with figures.

    Those years are judged by the rules of `month`, unless the book has figures for them.
    """
    last_year = year - 12
    if year.fiscal_year not in named_years(terms.existing_pct):
        if last_year.fiscal_year in named_years(terms.eligible_pct):
            return terms.eligible_pct.at(last_year)
        if last_year.fiscal_year >= _first_year(terms, year):
            then = last_year if rules.least_retail_mills.covers(last_year) else month
            before_pct = _existing_pct(terms, rules, last_year, month)
            if _failure(terms, rules, last_year, then):
                return before_pct
            pct = min(table_pct(ratios, rules, then) for ratios in _systems(terms, last_year))
            return phased_pct(pct, before_pct, rules, then)
    return terms.existing_pct.at(year) if terms.existing_pct.given else None


def _first_year(terms: LddTerms, year: Month) -> int:
    """With `existing_pct` keyed by year, figures that never change start in that year."""
    figures = (getattr(terms, key) for key in Density.model_fields)
    years = named_years(*figures, terms.existing_pct) | set(terms.unreported_fiscal_years)
    return min(years, default=year.fiscal_year)


def _failure(terms: LddTerms, rules: LowDensityDiscount, year: Month, month: Month) -> str | None:
    if year.fiscal_year in terms.unreported_fiscal_years:
        return "its figures did not reach BPA by June 30"
    if not terms.sells_at_retail:
        return "it does not resell to retail consumers"
    if not terms.passes_through:
        return "it has not agreed to pass the discount through"
    failures = (failed_criterion(ratios, rules, month) for ratios in _systems(terms, year))
    return next(filter(None, failures), None)


def _systems(terms: LddTerms, year: Month) -> list[Ratios]:
    return [Ratios.of(density, year) for density in (terms, terms.whole_system) if density]


def _divisor(term: Term, month: Month) -> Fraction:
    if not (value := term.at(month)):
        raise Refusal(term.where, "The discount divides by this, and it is zero.", "Correct it.")
    return value
