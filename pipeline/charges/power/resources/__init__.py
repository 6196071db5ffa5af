"""Resource Support Services and the services that go with them, Power GRSP II.U."""

from collections.abc import Iterator
from typing import Any

from pipeline.charges.account import Account
from pipeline.charges.lines import Entry
from pipeline.charges.power.common import Sheet
from pipeline.charges.power.resources import events, flat, output
from pipeline.charges.power.resources.exhibits import Exhibits, exhibit_measures
from pipeline.measures import Measure


def measures(account: Account) -> Iterator[Measure[Any]]:
    events.check_events(account)
    for resource in account.contract.resources:
        if resource.is_supported:
            yield from exhibit_measures(account, resource)
            yield from output.measures(account, resource)
            yield from events.measures(account, resource)


def entries(sheet: Sheet) -> Iterator[Entry]:
    for resource in sheet.contract.resources:
        if resource.is_supported:
            exhibits = Exhibits(sheet, resource)
            yield from output.entries(exhibits)
            yield from flat.entries(exhibits)
            yield from events.entries(exhibits)
