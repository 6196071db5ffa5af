"""Energy Imbalance (ACS-20 §II.D) and Generation Imbalance (ACS-20 §III.B)."""

from collections.abc import Iterator

from pipeline.charges.account import Account
from pipeline.charges.lines import Determinant, Entry, Line
from pipeline.charges.transmission import events
from pipeline.charges.transmission.factors import (
    ZERO,
    Factor,
    Sheet,
    at_average_rate,
    book_of,
    offered,
)
from pipeline.contracts.common import load_of
from pipeline.contracts.transmission.control_area import Generator
from pipeline.measures.transmission import (
    Happening,
    Imbalance,
    ImbalanceRules,
    Limit,
    PeriodImbalance,
    Portion,
    RunTest,
)
from pipeline.money import USD_PER_MWH, Rate, format_number
from pipeline.periods import Month, Period
from pipeline.ratebooks.transmission.ancillary import ImbalanceRates

_NAMES = {
    "band1": "Band 1",
    "band2": "Band 2",
    "band3": "Band 3",
    "persistent": "Persistent Deviation",
}


def measures(account: Account) -> Iterator[Imbalance]:
    contract, month = account.contract, account.month
    if terms := contract.energy_imbalance:
        load = load_of(terms.load, month) if terms.load else contract.total_retail_load(month)
        happened = (
            *events.happenings(account, None, Happening.PERSISTENT_PATTERN),
            *events.waiver_events(events.waivers(account, "ei_persistent", None)),
        )
        yield Imbalance(month, None, load, terms.schedule, happened, _rules(account))
    for generator in contract.generators:
        if generator.schedule and generator.generation_imbalance:
            yield _of_generator(account, generator, generator.schedule)


def entries(sheet: Sheet) -> Iterator[Entry]:
    for site in measures(sheet.account):
        settled = sheet.measured(site)
        for band in _NAMES:
            for period in Period:
                if line := _line(sheet, site, band, period, settled[period]):
                    yield line
        for period in Period:
            index, left_out = settled[period].average_usd_per_mwh, settled[period].uncredited_kwh
            yield Determinant("average_index_mills", index, period, site.item)
            yield Determinant("band1_uncredited_kwh", left_out, period, site.item)


def _line(
    sheet: Sheet, site: Imbalance, band: str, period: Period, settled: PeriodImbalance
) -> Line | None:
    portion: Portion = getattr(settled, band)
    waived_kwh = settled.waived_kwh if band == "persistent" else ZERO
    if band != "band1" and not (portion.positive_kwh or portion.negative_kwh or waived_kwh):
        return None
    rates = _rates(sheet.account)
    charge = f"{'gi' if site.item else 'ei'}_{band}"
    positive, negative = portion.positive_kwh / 1000, portion.negative_kwh / 1000
    net = Factor(
        positive - negative, "Positive - Negative", {"Positive": positive, "Negative": negative}
    )
    price = settled.average_usd_per_mwh
    if band != "band1":
        net = net.noting("Each period has its own price: see the view imbalance_intervals.")
    elif net.value > 0 > price:
        net = net.noting(f"No credit at the average index of {format_number(price)} $/MWh.")
        price = ZERO
    if waived_kwh:
        net = net.noting(f"A further {format_number(waived_kwh / 1000)} MWh are in the bands.")
        net = net.noting(events.reasons(events.waivers(sheet.account, charge, site.item)))
    subject = f"Generation Imbalance, {site.item}" if site.item else "Energy Imbalance"
    rate = Rate(price, USD_PER_MWH, getattr(rates.generation if site.item else rates.energy, band))
    name = f"{subject}, {_NAMES[band]} {period}"
    line = net.line(sheet.book.acs.schedule, charge, name, rate, site.item, period)
    return line if band == "band1" else at_average_rate(line, portion.usd)


def _of_generator(account: Account, generator: Generator, schedule: str) -> Imbalance:
    rates, name = _rates(account), generator.id
    happened = (
        *events.happenings(account, name, Happening.CURTAILMENT, Happening.PERSISTENT_PATTERN),
        *events.testing(generator, rates.testing_days),
        *events.waiver_events(events.waivers(account, "gi_persistent", name)),
    )
    return Imbalance(
        account.month,
        name,
        generator.output(account.month),
        schedule,
        happened,
        _rules(account),
        has_band3=not generator.is_variable,
        band2_at_index=generator.scheduling in rates.band2_exempt,
        can_persist=generator.kind == "dispatchable",
    )


def _rates(account: Account) -> ImbalanceRates:
    return offered(book_of(account).acs.imbalance, "acs.imbalance", account)


def _rules(account: Account) -> ImbalanceRules:
    def gather() -> ImbalanceRules:
        rates, spill_days = _rates(account), account.settings.system.spill_days
        return ImbalanceRules(
            price_index=events.price_index(account),
            spill_days=tuple(day for day in spill_days if Month.of(day) == account.month),
            band1=Limit(rates.band1.up_to_pct, rates.band1.up_to_mw * 1000),
            band2=Limit(rates.band2.up_to_pct, rates.band2.up_to_mw * 1000),
            band2_charge_pct=rates.band2.charge_pct,
            band2_credit_pct=rates.band2.credit_pct,
            band3_charge_pct=rates.band3.charge_pct,
            band3_credit_pct=rates.band3.credit_pct,
            persistent_pct=rates.persistent.charge_pct,
            persistent_least_usd_per_mwh=rates.persistent.least_mills_per_kwh,
            run_tests=tuple(
                RunTest(Limit(test.over_pct, test.over_mw * 1000), test.hours)
                for test in rates.persistent.tests
            ),
        )

    return account.inputs.once(("imbalance_rules", account.month), gather)
