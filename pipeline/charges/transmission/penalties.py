"""Failure to Comply (Transmission GRSP II.B) and Intentional Deviation (II.J)."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pipeline.charges.account import Account
from pipeline.charges.lines import Entry, Line
from pipeline.charges.transmission import events, verbs
from pipeline.charges.transmission.factors import (
    ZERO,
    Factor,
    Sheet,
    at_average_rate,
    book_of,
    offered,
)
from pipeline.measures import Measure
from pipeline.measures.transmission import OffForecast
from pipeline.money import MILLS_PER_KWH, USD_PER_MWH, Rate
from pipeline.periods import MINUTE
from pipeline.ratebooks.transmission.provisions import IntentionalDeviation
from pipeline.tables.transmission.events import ComplianceFailure


def failures(account: Account) -> list[ComplianceFailure]:
    return [row for row in events.this_month(account, ComplianceFailure) if not row.force_majeure]


def measures(account: Account) -> Iterator[Measure[Any]]:
    if rows := failures(account):
        yield events.index_hours(account, rows)
    yield from _deviations(account)


def entries(sheet: Sheet) -> Iterator[Entry]:
    by_order = defaultdict(list)
    for row in failures(sheet.account):
        by_order[row.order].append(row)
    for order, rows in by_order.items():
        yield _failure_to_comply(sheet, order, rows)
    for measure in _deviations(sheet.account):
        yield _intentional_deviation(sheet, measure)


def _failure_to_comply(sheet: Sheet, order: str, rows: list[ComplianceFailure]) -> Line:
    account, month, charge = sheet.account, sheet.month, "failure_to_comply"
    rule = offered(sheet.book.failure_to_comply, charge, account)
    prices = sheet.measured(events.index_hours(account, failures(account)))
    waivers = events.waivers(account, charge, order)
    cuts = [end for waiver in waivers for end in (waiver.start, waiver.stop)]
    kwh = waived_kwh = usd = ZERO
    for row in rows:
        start = max(row.start, row.issued + rule.grace_minutes * MINUTE)
        for price, first, hours in events.by_hour(prices, start, row.stop, cuts):
            part_kwh = row.mw * 1000 * hours
            share = events.waived_share(waivers, first, first + MINUTE.resolution)
            mills = max(
                rule.least_mills_per_kwh.at(month), price.kw * rule.index_pct.at(month) / 100
            )
            kwh += part_kwh
            waived_kwh += part_kwh * share
            usd += part_kwh * (1 - share) * mills / 1000
    factor = Factor.of("NotComplied", kwh).less("Waived", waived_kwh)
    line = factor.noting(events.reasons(waivers)).line(
        rule.schedule,
        charge,
        f"Failure to Comply, {order}",
        Rate(ZERO, MILLS_PER_KWH, rule.citation),
        order,
    )
    return at_average_rate(line, usd)


def _deviations(account: Account) -> Iterator[OffForecast]:
    for plant in account.contract.generators:
        if plant.measurement_value and plant.schedule and verbs.rates_of(account, plant):
            rule = _deviation_rule(account)
            waivers = events.waivers(account, "intentional_deviation", plant.id)
            yield OffForecast(
                account.month,
                plant.id,
                plant.output(account.month),
                plant.schedule,
                (*events.testing(plant, rule.testing_days), *events.waiver_events(waivers)),
                plant.measurement_value,
                rule.dead_band_mw * 1000,
                rule.exemption_mw * 1000,
            )


def _intentional_deviation(sheet: Sheet, measure: OffForecast) -> Line:
    rule, charge = _deviation_rule(sheet.account), "intentional_deviation"
    kwh, waived_kwh = sheet.measured(measure)
    factor = Factor.of("Deviation", kwh / 1000).less("Waived", waived_kwh / 1000)
    return factor.noting(events.reasons(events.waivers(sheet.account, charge, measure.item))).line(
        rule.schedule,
        charge,
        f"Intentional Deviation, {measure.item}",
        Rate(rule.usd_per_mwh.at(sheet.month), USD_PER_MWH, rule.citation),
        measure.item,
    )


def _deviation_rule(account: Account) -> IntentionalDeviation:
    return offered(book_of(account).intentional_deviation, "intentional_deviation", account)
