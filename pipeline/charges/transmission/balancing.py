"""Each plant's balancing service: VERBS or DERBS, a pilot in their place, and direct assignment."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from math import floor
from typing import Any

from pipeline.charges.account import Account
from pipeline.charges.lines import Entry, Line
from pipeline.charges.transmission import derbs, verbs
from pipeline.charges.transmission.control_area import pilot_regulation_usd
from pipeline.charges.transmission.events import this_month
from pipeline.charges.transmission.factors import (
    ZERO,
    Factor,
    Sheet,
    at_average_rate,
    day_of,
    offered,
)
from pipeline.contracts.transmission.control_area import Generator, Pilot
from pipeline.errors import Refusal, suggest
from pipeline.measures import Measure
from pipeline.money import PCT_OF_USD, Rate, format_number
from pipeline.ratebooks.transmission.figures import USD_PER_KW_DAY
from pipeline.tables.transmission.events import CapacityPurchase


def purchases(account: Account) -> list[CapacityPurchase]:
    return this_month(account, CapacityPurchase)


def measures(account: Account) -> Iterator[Measure[Any]]:
    for generator in account.contract.generators:
        yield from verbs.measures(account, generator)
        yield from derbs.measures(account, generator)


def entries(sheet: Sheet) -> Iterator[Entry]:
    for generator in sheet.contract.generators:
        normal = [*verbs.lines(sheet, generator), *derbs.lines(sheet, generator)]
        yield from _pilot(sheet, generator, generator.pilot, normal) if generator.pilot else normal
    by_item = defaultdict(list)
    for row in purchases(sheet.account):
        by_item[f"{row.generator}/{row.purchase}"].append(row)
    for item, rows in by_item.items():
        yield _direct_assignment(sheet, item, rows)


def _pilot(sheet: Sheet, generator: Generator, pilot: Pilot, normal: list[Line]) -> Iterator[Line]:
    """ACS-20 §III.G: the reserves that BPA determines, for no more than the normal charges."""
    month, acs, name = sheet.month, sheet.book.acs, generator.id
    rates = offered(acs.pilot, "acs.pilot", sheet.account)
    days, pilot_usd = ((month + 1).first_day - month.first_day).days, ZERO
    for component, kw in pilot.reserves_kw.items():
        if component not in rates.usd_per_kw_day:
            problem = f"{rates.citation} has no rate for such a component."
            raise Refusal(kw.where, problem, suggest(component, rates.usd_per_kw_day))
        line = (
            Factor.of("Reserve", kw.at(month))
            .times("Days", days)
            .line(
                acs.schedule,
                "pilot",
                f"Pilot program {component}, {name}",
                Rate(rates.usd_per_kw_day[component].at(month), USD_PER_KW_DAY, rates.citation),
                f"{name}/{component}",
            )
        )
        pilot_usd += sheet.amount_usd(line)
        yield line
    normal_usd = sum(map(sheet.amount_usd, normal), pilot_regulation_usd(sheet, generator))
    if pilot_usd > normal_usd:
        terms = {"Normal": normal_usd, "Pilot": pilot_usd}
        rate = Rate(Fraction(100), PCT_OF_USD, rates.citation)
        yield Factor(normal_usd - pilot_usd, "Normal - Pilot", terms).line(
            acs.schedule, "pilot_cap", f"Pilot program limit, {name}", rate, name
        )


def _direct_assignment(sheet: Sheet, item: str, rows: list[CapacityPurchase]) -> Line:
    """ACS-20 §III.E.3 and §III.F.4: whole megawatts, at the cost above what the rates cover."""
    month, acs = sheet.month, sheet.book.acs
    rule = offered(acs.direct_assignment, "acs.direct_assignment", sheet.account)
    covered = rule.above_usd_per_kw_day.at(month)
    kw_days = usd = ZERO
    for row in rows:
        days = (day_of(min(row.stop, month.stop)) - day_of(max(row.start, month.start))).days
        kw_days += floor(row.mw) * 1000 * days
        usd += floor(row.mw) * 1000 * days * max(ZERO, row.usd_per_kw_day - covered)
    note = f"Whole megawatts, at their cost above {format_number(covered)} $/kW-day."
    rate, name = Rate(ZERO, USD_PER_KW_DAY, rule.citation), f"Direct assignment, {item}"
    line = (
        Factor.of("CapacityDays", kw_days)
        .noting(note)
        .line(acs.schedule, "direct_assignment", name, rate, item)
    )
    return at_average_rate(line, usd)
