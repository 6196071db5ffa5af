"""Dispatchable Energy Resource Balancing Service, ACS-20 §III.F."""

from collections.abc import Iterator
from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.lines import Line
from pipeline.charges.transmission.arrangements import except_for, share_pct, takes
from pipeline.charges.transmission.discounts import discounted
from pipeline.charges.transmission.events import happenings, this_month
from pipeline.charges.transmission.factors import Factor, Sheet, book_of, offered
from pipeline.contracts.transmission.control_area import Generator
from pipeline.errors import Refusal
from pipeline.measures.transmission import ControlError, Event, Happening
from pipeline.money import Rate, RateUnit
from pipeline.ratebooks.transmission.ancillary import DerbsRates
from pipeline.tables.transmission.events import FrequencyEvent, ReserveEnergy

_MILLS_PER_KW = RateUnit("mills/kW", "kW", Fraction(1, 1000))


def measures(account: Account, generator: Generator) -> Iterator[ControlError]:
    month, name = account.month, generator.id
    if generator.kind != "dispatchable" or not generator.derbs:
        return
    if not takes(generator, rates := _rates(account), month):
        return
    if not (schedule := generator.basepoint or generator.schedule):
        problem = f"DERBS needs the plant's schedule to bill {month}."
        raise Refusal(generator.where("schedule"), problem, "Name it, or set derbs = false.")
    excused = (
        *happenings(account, name, Happening.CONTINGENCY, Happening.DISPATCH_ORDER),
        *(
            Event(Happening.CONTINGENCY, row.start, row.stop)
            for row in this_month(account, ReserveEnergy)
            if row.generator == name
        ),
        *(
            Event(Happening.FREQUENCY, row.start, row.stop)
            for row in account.inputs.tables.rows(FrequencyEvent)
            if abs(row.deviation_mhz) > rates.frequency_mhz
            and row.overlaps(month.start, month.stop)
        ),
    )
    output = generator.output(month)
    yield ControlError(month, name, output, schedule, excused, rates.dead_band_mw * 1000)


def lines(sheet: Sheet, generator: Generator) -> Iterator[Line]:
    for measure in measures(sheet.account, generator):
        rates, use = _rates(sheet.account), sheet.measured(measure)
        transferred_pct = share_pct(generator.dynamic_transfer, rates, sheet.month)
        for way, name, kw, figure in (
            ("inc", "incremental", use.incremental_kw, rates.incremental),
            ("dec", "decremental", use.decremental_kw, rates.decremental),
        ):
            rate = Rate(figure.mills_per_kw.at(sheet.month), _MILLS_PER_KW, figure.citation)
            factor = Factor.of("HourlyExcess", kw).noting(
                "The view excess_intervals has the hours."
            )
            yield except_for(factor, "Transferred", transferred_pct).line(
                sheet.book.acs.schedule,
                "derbs",
                f"DERBS {name}, {generator.id}",
                discounted(sheet, "derbs", rate, way),
                f"{generator.id}/{way}",
            )


def _rates(account: Account) -> DerbsRates:
    return offered(book_of(account).acs.derbs, "acs.derbs", account)
