"""What BPA supplies in a resource's place: FORS energy (II.U.3(b)) and TCMS (II.U.4)."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from typing import Any

from pipeline.charges.account import Account
from pipeline.charges.lines import Entry, Line, Notice
from pipeline.charges.power.common import (
    ZERO,
    in_dollars,
    in_force,
    required_load,
    share_of_hour,
    total,
    whole_hours,
)
from pipeline.charges.power.replacement import Replacement, at_index, event_prices
from pipeline.charges.power.resources.exhibits import Exhibits
from pipeline.contracts.power.resources import Resource
from pipeline.errors import Refusal, quoted, suggest
from pipeline.measures import Measure, Role
from pipeline.measures.loads import Hours
from pipeline.money import format_number
from pipeline.periods import HOUR, Month, Period, period_of
from pipeline.ratebooks.power import PowerBook
from pipeline.tables.power import ResourceEvent

# The table that a resource needs for each kind of event.
_SERVICES = {"forced_outage": "fors", "curtailment": "tss", "alternate_transmission": "tss"}
_DAY_AHEAD = "day_ahead_index"
# kWh by the start of each hour.
Supplied = dict[datetime, Fraction]


def check_events(account: Account) -> None:
    month = account.month
    for event in account.rows(ResourceEvent):
        if not event.overlaps(month.start, month.stop):
            continue
        resources = {resource.id: resource for resource in account.contract.resources}
        if event.resource not in resources:
            problem = f"The contract has no resource {quoted(event.resource)} in {month}."
            raise Refusal(event.where, problem, suggest(event.resource, resources))
        key = _SERVICES.get(event.kind, "shaping")
        if not in_force(getattr(resources[event.resource], key), month):
            problem = f"'{event.kind}' is only for a resource with [resources.{key}] in {month}."
            raise Refusal(event.where, problem, "Remove the row, or add the service.")


def measures(account: Account, resource: Resource) -> Iterator[Measure[Any]]:
    month = account.month
    for event in _events(account, resource, "curtailment"):
        yield event_prices(account, event)
    for event in _events(account, resource, "forced_outage"):
        if (switch := _switch(account, event)) > month.start:
            yield event_prices(account, event)
        if switch < min(event.stop, month.stop):
            yield event_prices(account, event, _DAY_AHEAD)
        if event.kw is None:
            yield _metered(month, resource, event)


def entries(exhibits: Exhibits) -> Iterator[Entry]:
    sheet, resource = exhibits.sheet, exhibits.resource
    yield from _fors_energy(exhibits)
    citation = sheet.book.resource_support.tcms.citation
    if curtailments := _events(sheet.account, resource, "curtailment"):
        replaced = Replacement.sum(at_index(sheet, one, one.kw or ZERO) for one in curtailments)
        yield _energy_line(exhibits, "tcms_energy", "TCMS replacement power", replaced, citation)
    rerouted = _events(sheet.account, resource, "alternate_transmission")
    if usd := total(e.cost_usd or ZERO for e in rerouted if Month.of(e.start) == sheet.month):
        name, rate = "TCMS alternate transmission", in_dollars(citation)
        yield exhibits.line("tcms_transmission", name, usd, rate, "Cost", {"Cost": usd})


def replaced_kwh(exhibits: Exhibits, period: Period, kind: str | None = None) -> Fraction:
    """The energy that counts as the resource's own generation."""
    events = _events(exhibits.sheet.account, exhibits.resource, kind)
    supplied = [_needed(exhibits, one) for one in events if one.kw and one.kind != "forced_outage"]
    if kind is None:
        supplied += [hours for _, hours in _outages(exhibits)]
    return total(kwh for hours in supplied for at, kwh in hours.items() if period_of(at) is period)


def _fors_energy(exhibits: Exhibits) -> Iterator[Entry]:
    sheet, account = exhibits.sheet, exhibits.sheet.account
    rules = sheet.book.resource_support.fors_energy
    # The first hours have one rate for both periods.
    parts: dict[Period | None, list[Replacement]] = defaultdict(list)
    for event, hours in _outages(exhibits):
        if beyond_kwh := total(_needed(exhibits, event).values()) - total(hours.values()):
            yield Notice(
                "fors_limit",
                f"{event.where}: {format_number(beyond_kwh)} kWh are beyond the month's FORS "
                "limit, and are not billed as FORS energy.",
            )
        switch = _switch(account, event)
        early = {at: share_of_hour(at, event.start, switch) for at in hours}
        late = {at: share_of_hour(at, switch, event.stop) for at in hours}
        early_kwh = {at: kwh * early[at] / (early[at] + late[at]) for at, kwh in hours.items()}
        if any(early.values()):
            index = sheet.measured(event_prices(account, event))
            mills = [max(ZERO, price.kw) for price in index if early[price.start]]
            parts[None].append(Replacement.at(total(early_kwh.values()), total(mills) / len(mills)))
        if any(late.values()):
            for price in sheet.measured(event_prices(account, event, _DAY_AHEAD)):
                if kwh := hours[price.start] - early_kwh[price.start]:
                    parts[period_of(price.start)].append(Replacement.at(kwh, price.kw))
    for period in (period for period in (None, *Period) if period in parts):
        name = (
            f"FORS energy {'after' if period else 'in'} the first {rules.hourly_index_hours} hours"
        )
        replaced = Replacement.sum(parts[period])
        yield _energy_line(exhibits, "fors_energy", name, replaced, rules.citation, period)


def _energy_line(
    exhibits: Exhibits,
    charge: str,
    name: str,
    replaced: Replacement,
    citation: str,
    period: Period | None = None,
) -> Line:
    rate, terms = replaced.average_rate(citation), {"Replaced": replaced.kwh}
    line = exhibits.line(charge, name, replaced.kwh, rate, "Replaced", terms, period)
    return replace(line, summed_usd=replaced.usd)


def _outages(exhibits: Exhibits) -> list[tuple[ResourceEvent, Supplied]]:
    """The month's FORS energy. Its limit is used up in the order of time."""
    month, fors = exhibits.sheet.month, exhibits.resource.fors
    events = _events(exhibits.sheet.account, exhibits.resource, "forced_outage")
    outages = [(event, _needed(exhibits, event)) for event in events]
    if outages and fors and fors.limit_kwh.given:
        left_kwh = fors.limit_kwh.at(month)
        for _, hours in outages:
            for start, kwh in hours.items():
                hours[start] = min(kwh, left_kwh)
                left_kwh -= hours[start]
    return outages


def _needed(exhibits: Exhibits, event: ResourceEvent) -> Supplied:
    """As the row gives it, or else what the meter shows short of the planned amount."""
    month = exhibits.sheet.month
    if event.kw is None:
        metered = exhibits.sheet.measured(_metered(month, exhibits.resource, event))
        planned_kw = {period: exhibits.planned_kw(month, period) for period in Period}
        return {h.start: max(ZERO, planned_kw[period_of(h.start)] - h.kw) for h in metered}
    first, stop = whole_hours(max(event.start, month.start), min(event.stop, month.stop))
    starts = (first + index * HOUR for index in range((stop - first) // HOUR))
    return {start: event.kw * share_of_hour(start, event.start, event.stop) for start in starts}


def _metered(month: Month, resource: Resource, event: ResourceEvent) -> Hours:
    meter = required_load(resource, "meter", month, Role.GENERATION)
    return meter.during(whole_hours(event.start, event.stop))


def _switch(account: Account, event: ResourceEvent) -> datetime:
    """When an outage passes from the hourly index to the day-ahead one, or ends."""
    hours = account.book(PowerBook).resource_support.fors_energy.hourly_index_hours
    return min(event.stop, event.start + hours * HOUR)


def _events(account: Account, resource: Resource, kind: str | None) -> list[ResourceEvent]:
    month = account.month
    rows = (row for row in account.rows(ResourceEvent) if row.overlaps(month.start, month.stop))
    found = (row for row in rows if row.resource == resource.id and kind in (None, row.kind))
    return sorted(found, key=lambda row: row.start)
