"""A study's rates as the keys of a rate book that extends an earlier one."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from pipeline.periods import Month, Period
from pipeline.ratebooks.power import PowerBook
from pipeline.ratemaking.figures import Figure, Scope
from pipeline.ratemaking.months import period_months
from pipeline.ratemaking.sheet import Sheet
from pipeline.ratemaking.study import Study
from pipeline.ratemaking.toml_keys import Keys

# Each figure's table in a rate book, and its key there.
_PLACES = {
    "composite_usd_per_pct": (("pf", "composite"), "usd_per_pct"),
    "non_slice_usd_per_pct": (("pf", "non_slice"), "usd_per_pct"),
    "slice_usd_per_pct": (("pf", "slice"), "usd_per_pct"),
    "demand_usd_per_kw": (("pf", "demand"), "usd_per_kw"),
    "load_shaping_true_up_mills": (("pf", "load_shaping_true_up"), "mills_per_kwh"),
    "tier1_equivalent_mills": (("pf", "tier1_equivalent"), "mills_per_kwh"),
    "irrigation_discount_mills": (("irrigation_discount",), "mills_per_kwh"),
    "remarketing_rate_mills": (("remarketing", "tier2"), "mills_per_kwh"),
}


def has_rates(sheet: Sheet) -> bool:
    return bool(sheet.named(*_PLACES, "tier2_rate_mills"))


def rate_keys(sheet: Sheet, study: Study, parent: PowerBook) -> Keys:
    keys: Keys = {}
    if study.tier1:
        keys["pf", "schedule"] = f"PF-{sheet.years[0] % 100:02}"
        keys |= _forecasts(sheet)
    for name, (table, key) in _PLACES.items():
        keys |= _rate(table, key, sheet.named(name))
    tier2 = sheet.named("tier2_rate_mills")
    for rate in dict.fromkeys(str(figure.scope.item) for figure in tier2):
        own = (figure for figure in tier2 if figure.scope.item == rate)
        keys |= _rate(("pf", "tier2", rate), "mills_per_kwh", own)
        if rate not in parent.pf.tier2:
            keys["pf", "tier2", rate, "name"] = rate.replace("_", " ").title()
    return keys


def _rate(table: tuple[str, ...], key: str, figures: Iterable[Figure]) -> Keys:
    if not (figures := list(figures)):
        return {}
    return _cited(table, key, figures[0].citation, {f.scope: f.value for f in figures})


def _forecasts(sheet: Sheet) -> Keys:
    """The market prices are the Load Shaping rates as they are."""
    months = period_months(sheet)

    def scope(month: Month, period: Period) -> Scope:
        return sheet.during(month, period).scope

    mills = {scope(m, p): row.mills[p] for m, row in months.items() for p in Period}
    kwh = {scope(m, p): row.rt1sc_kwh[p] for m, row in months.items() for p in Period}
    return {
        **_cited(("pf", "load_shaping"), "mills_per_kwh", "TRM §5.2.2", mills),
        **_cited(("pf", "rt1sc"), "kwh", "TRM §5.2.1.1", kwh),
    }


def _cited(
    table: tuple[str, ...], key: str, citation: str, values: Mapping[Scope, Fraction]
) -> Keys:
    """If the monthly figures are the same in both years, they are written once."""
    distinct = {(scope.month and scope.month.key, scope.period, v) for scope, v in values.items()}
    repeats = 2 * len(distinct) == len(values)
    keys: Keys = {(*table, "citation"): citation}
    for scope, value in values.items():
        dated = [f"fy{scope.fiscal_year}"] if scope.fiscal_year else []
        if scope.month:
            dated = [scope.month.key] if repeats else [*dated, scope.month.key]
        keys[*table, key, *dated, *([scope.period.lower()] if scope.period else [])] = value
    return keys
