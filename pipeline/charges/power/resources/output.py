"""The charges on a resource's actual generation: DFS energy, the shaping adjustment and SCS."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.lines import Determinant, Entry, Line
from pipeline.charges.power.common import ZERO, in_force, required_load, total
from pipeline.charges.power.resources import events
from pipeline.charges.power.resources.exhibits import Exhibits, above_average, planned_load
from pipeline.contracts.power.resources import Resource
from pipeline.errors import Refusal
from pipeline.measures import Role
from pipeline.measures.loads import Load
from pipeline.money import MILLS_PER_KWH, Rate
from pipeline.periods import Month, Period, fiscal_months


def measures(account: Account, resource: Resource) -> Iterator[Load]:
    if _is_metered(resource, account.month):
        yield required_load(resource, "meter", account.month, Role.GENERATION)


def entries(exhibits: Exhibits) -> Iterator[Entry]:
    sheet, resource, month = exhibits.sheet, exhibits.resource, exhibits.sheet.month
    if not _is_metered(resource, month):
        return
    rules = sheet.book.resource_support
    actual = sheet.measured(required_load(resource, "meter", month, Role.GENERATION))
    yield from (Determinant("generation_kwh", actual[p].kwh, p, resource.id) for p in Period)
    if dfs := in_force(resource.dfs, month):
        mills = dfs.energy_mills.at(month) if dfs.energy_mills.given else dfs_mills(exhibits)
        kwh = actual.hlh.kwh + actual.llh.kwh
        rate = Rate(mills, MILLS_PER_KWH, rules.dfs_energy.citation)
        yield exhibits.line("dfs_energy", "DFS energy", kwh, rate, "Actual", {"Actual": kwh})
    for period in Period:
        terms = {"Actual": actual[period].kwh}
        if in_force(resource.shaping, month):
            terms = {"Planned": exhibits.planned_kwh(month, period), **terms}
            terms["Replaced"] = events.replaced_kwh(exhibits, period)
            names = "resource_shaping_adjustment", "Resource Shaping Adjustment"
            yield _shortfall(exhibits, names, rules.shaping_adjustment.citation, terms, period)
        elif in_force(resource.scs, month):
            terms = {"ExhibitA": exhibits.dedicated_kwh(month, period), **terms}
            terms["Replaced"] = events.replaced_kwh(exhibits, period, "curtailment")
            names = "scs_energy", "SCS shortfall or secondary energy"
            yield _shortfall(exhibits, names, rules.scs_energy.citation, terms, period)


def dfs_mills(exhibits: Exhibits) -> Fraction:
    """A share of the value of output above each period's average, over the year's energy."""
    sheet, resource = exhibits.sheet, exhibits.resource
    excess_usd = planned_kwh = ZERO
    for month in fiscal_months(sheet.month.fiscal_year):
        share = sheet.book.resource_support.dfs_energy.excess_pct.at(month) / 100
        for period in Period:
            excess_kwh = sheet.measured(above_average(resource, month))[period]
            excess_usd += sheet.book.pf.load_shaping.at(month, period).price_usd(excess_kwh * share)
            planned_kwh += sheet.measured(planned_load(resource, month))[period].kwh
    if planned_kwh <= 0:
        problem = "The planned year has no energy to spread the DFS cost over."
        raise Refusal(resource.where("planned_series"), problem, "Check the series and its sign.")
    return 1000 * excess_usd / planned_kwh


def _shortfall(
    exhibits: Exhibits,
    names: tuple[str, str],
    citation: str,
    terms: dict[str, Fraction],
    period: Period,
) -> Line:
    """The first term less the others, so that under-generation is a charge."""
    expected_kwh, *supplied_kwh = terms.values()
    rate = exhibits.sheet.book.pf.load_shaping.at(exhibits.sheet.month, period)
    kwh, cited = expected_kwh - total(supplied_kwh), replace(rate, citation=citation)
    return exhibits.line(*names, kwh, cited, " - ".join(terms), terms, period)


def _is_metered(resource: Resource, month: Month) -> bool:
    return any(in_force(one, month) for one in (resource.dfs, resource.shaping, resource.scs))
