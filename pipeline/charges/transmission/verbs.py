"""Variable Energy Resource Balancing Service, ACS-20 §III.E."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from pipeline.charges.account import Account
from pipeline.charges.lines import Line
from pipeline.charges.transmission.arrangements import cutoff, except_for, share_pct, takes
from pipeline.charges.transmission.factors import ZERO, Factor, Sheet, book_of, midnight, offered
from pipeline.charges.transmission.peaks import peak_hour
from pipeline.contracts.transmission.control_area import Generator
from pipeline.errors import Refusal, suggest
from pipeline.measures.transmission import Peak
from pipeline.money import USD_PER_KW, Rate
from pipeline.periods import Month
from pipeline.ratebooks.transmission.ancillary import ComponentRates, VerbsRates


def rates_of(account: Account, generator: Generator) -> VerbsRates | None:
    """None for a plant that does not take the service this month."""
    if not generator.is_variable:
        return None
    rates = offered(book_of(account).acs.verbs, "acs.verbs", account)
    return rates if takes(generator, rates, account.month) else None


def measures(account: Account, generator: Generator) -> Iterator[Peak]:
    if not (rates := rates_of(account, generator)):
        return
    last_day = cutoff(rates, account.month)
    if _is_complete(generator, last_day):
        output = generator.output(account.month)
        yield Peak(account.month, output, output)
    elif (first := _first_unit(generator, last_day)) and not generator.peak_to_date_kw.covers(
        account.month
    ):
        after = midnight(last_day + timedelta(days=1)), account.month.start
        for month in Month.of(first).through(account.month - 1):
            output = generator.output(month)
            yield Peak(month, output, output, skipping=(after,))


def lines(sheet: Sheet, generator: Generator) -> Iterator[Line]:
    if not (rates := rates_of(sheet.account, generator)):
        return
    month, election = sheet.month, _election(generator, rates)
    transferred_pct = share_pct(generator.dynamic_transfer, rates, month)
    factor = except_for(_billing_factor(sheet, generator, rates), "Transferred", transferred_pct)
    for component, usd_per_kw in election.usd_per_kw.items():
        supplied_pct = share_pct(generator.self_supply.get(component), rates, month)
        yield except_for(factor, "SelfSupplied", supplied_pct).line(
            sheet.book.acs.schedule,
            "verbs",
            f"VERBS {component}, {generator.id}",
            Rate(usd_per_kw.at(month), USD_PER_KW, election.citation),
            f"{generator.id}/{component}",
        )


def _billing_factor(sheet: Sheet, generator: Generator, rates: VerbsRates) -> Factor:
    month, last_day = sheet.month, cutoff(rates, sheet.month)
    hours = [peak_hour(sheet, peak) for peak in measures(sheet.account, generator)]
    highest = max(hours, key=lambda hour: hour.kw, default=None)
    if highest and _is_complete(generator, last_day):
        factor = Factor.largest(Nameplate=generator.nameplate_kw.at(month), Peak=highest.kw)
        return replace(factor, peak=highest if highest.kw == factor.value else None)
    if not _first_unit(generator, last_day):
        return Factor.of("Installed", ZERO).noting(f"No unit was installed by {last_day}.")
    kw = highest.kw if highest else generator.peak_to_date_kw.at(month)
    factor = Factor.of("PeakToDate", kw, highest).floored()
    return factor.noting(f"Not all units were installed by {last_day}.")


def _is_complete(generator: Generator, last_day: date) -> bool:
    """A plant with neither date has long been built."""
    if generator.all_units_installed:
        return generator.all_units_installed <= last_day
    return generator.first_unit_installed is None


def _first_unit(generator: Generator, last_day: date) -> date | None:
    first = generator.first_unit_installed
    return first if first and first <= last_day else None


def _election(generator: Generator, rates: VerbsRates) -> ComponentRates:
    elections = rates.wind if generator.kind == "wind" else rates.solar
    if generator.scheduling not in elections:
        problem = f"There is no such election for {generator.kind}."
        raise Refusal(
            generator.where("scheduling"), problem, f"Use one of: {', '.join(elections)}."
        )
    election = elections[generator.scheduling]
    for component, arrangement in generator.self_supply.items():
        if component not in election.usd_per_kw:
            problem = f"{election.citation} has no rate for such a component."
            raise Refusal(arrangement.where(), problem, suggest(component, election.usd_per_kw))
    return election
