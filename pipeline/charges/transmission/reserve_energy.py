"""Energy that Operating Reserves deliver, at the index but not below zero: ACS-20 §II.E and F."""

from collections import defaultdict
from collections.abc import Iterator

from pipeline.charges.account import Account
from pipeline.charges.lines import Entry
from pipeline.charges.transmission.events import by_hour, index_hours, this_month
from pipeline.charges.transmission.factors import (
    ZERO,
    Factor,
    Sheet,
    at_average_rate,
    hours_between,
    offered,
)
from pipeline.measures.loads import Hours
from pipeline.money import MILLS_PER_KWH, Rate
from pipeline.tables.transmission.events import ReserveEnergy


def deliveries(account: Account) -> list[ReserveEnergy]:
    return this_month(account, ReserveEnergy)


def measures(account: Account) -> Iterator[Hours]:
    if rows := deliveries(account):
        yield index_hours(account, rows)


def entries(sheet: Sheet) -> Iterator[Entry]:
    account, acs = sheet.account, sheet.book.acs
    by_line = defaultdict(list)
    for row in deliveries(account):
        by_line[row.reserve, row.generator].append(row)
    for (reserve, generator), rows in by_line.items():
        prices = sheet.measured(index_hours(account, deliveries(account)))
        kwh = usd = ZERO
        for row in rows:
            for price, _, hours in by_hour(prices, row.start, row.stop):
                part_kwh = row.kwh * hours / hours_between(row.start, row.stop)
                kwh += part_kwh
                usd += part_kwh * max(ZERO, price.kw) / 1000
        citation = offered(getattr(acs, reserve), f"acs.{reserve}", account).citation
        line = (
            Factor.of("Delivered", kwh)
            .noting("At each hour's index, but not below zero.")
            .line(
                acs.schedule,
                f"{reserve}_energy",
                f"{reserve.title()} Reserve energy, {generator or 'interruptible imports'}",
                Rate(ZERO, MILLS_PER_KWH, citation),
                generator,
            )
        )
        yield at_average_rate(line, usd)
