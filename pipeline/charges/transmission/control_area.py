"""Charges on energy in BPA's Control Area: regulation, Operating Reserves and RC-20."""

from collections.abc import Iterator
from fractions import Fraction

from pipeline.charges.account import Account
from pipeline.charges.lines import Determinant, Entry, Line, Notice
from pipeline.charges.transmission.discounts import discounted
from pipeline.charges.transmission.factors import ZERO, Factor, Sheet, offered
from pipeline.contracts.common import load_of
from pipeline.contracts.transmission.control_area import ControlArea, Generator
from pipeline.measures.loads import Load
from pipeline.money import Rate


def measures(account: Account) -> Iterator[Load]:
    if not (terms := account.contract.control_area):
        return
    yield _load(account, terms)
    for generator in account.contract.generators:
        if terms.spinning_pct.given or terms.supplemental_pct.given:
            yield generator.output(account.month)
        if generator.pilot:
            yield load_of(generator.pilot.load, account.month)


def entries(sheet: Sheet) -> Iterator[Entry]:
    if not (terms := sheet.contract.control_area):
        return
    load = _load(sheet.account, terms)
    load_kwh = _kwh(sheet, load)
    yield Determinant("control_area_load_kwh", load_kwh)
    if load.parts:
        yield from _on_load(sheet, terms, Factor.of("Load", load_kwh).floored())
    elif any(
        other and other.load for other in (sheet.contract.nt, sheet.contract.energy_imbalance)
    ):
        told = f"{terms.where()} bills no load, though another table has one. Give it `load` too."
        yield Notice("no_control_area_load", told)
    for reserve in "spinning", "supplemental":
        if pct := getattr(terms, f"{reserve}_pct").or_zero(sheet.month):
            yield _reserve(sheet, reserve, pct, getattr(terms, f"{reserve}_default"), load_kwh)


def pilot_regulation_usd(sheet: Sheet, generator: Generator) -> Fraction:
    """What a pilot project's load would have paid for regulation."""
    terms = sheet.contract.control_area
    if not terms or not terms.regulation or not (kwh := _pilot_kwh(sheet, generator)):
        return ZERO
    return _regulation_rate(sheet).price_usd(kwh)


def _on_load(sheet: Sheet, terms: ControlArea, load: Factor) -> Iterator[Line]:
    book, month = sheet.book, sheet.month
    if terms.regulation:
        pilot_kwh = sum((_pilot_kwh(sheet, one) for one in sheet.contract.generators), ZERO)
        name, rate = "Regulation and Frequency Response", _regulation_rate(sheet)
        yield load.less("PilotLoad", pilot_kwh).line(book.acs.schedule, "regulation", name, rate)
    if terms.regional_compliance:
        rc, name = offered(book.rc, "rc", sheet.account), "Regional Compliance Enforcement"
        yield load.line(rc.schedule, "regional_compliance", name, rc.compliance.at(month))
    if terms.regional_coordinator:
        rc, name = offered(book.rc, "rc", sheet.account), "Regional Coordinator"
        yield load.line(rc.schedule, "regional_coordinator", name, rc.coordinator.at(month))


def _reserve(sheet: Sheet, reserve: str, pct: Fraction, default: bool, load_kwh: Fraction) -> Line:
    month, charge = sheet.month, f"{reserve}_reserve"
    rates = offered(getattr(sheet.book.acs, reserve), f"acs.{reserve}", sheet.account)
    rate = rates.default.at(month) if default else discounted(sheet, charge, rates.at(month))
    outputs = (_kwh(sheet, generator.output(month)) for generator in sheet.contract.generators)
    energy = Factor.of("Load", load_kwh).plus("Generation", sum(outputs, ZERO)).floored()
    requirement = energy.then(energy.value * pct / 100, "{} * Pct / 100", Pct=pct)
    name = f"{reserve.title()} Reserve{', default rate' * default}"
    return requirement.line(sheet.book.acs.schedule, charge, name, rate)


def _regulation_rate(sheet: Sheet) -> Rate:
    rates = offered(sheet.book.acs.regulation, "acs.regulation", sheet.account)
    return discounted(sheet, "regulation", rates.at(sheet.month))


def _load(account: Account, terms: ControlArea) -> Load:
    contract = account.contract
    if terms.load or (contract.generators and not contract.load):
        return load_of(terms.load, account.month)
    return contract.total_retail_load(account.month)


def _pilot_kwh(sheet: Sheet, generator: Generator) -> Fraction:
    return _kwh(sheet, load_of(generator.pilot.load, sheet.month)) if generator.pilot else ZERO


def _kwh(sheet: Sheet, load: Load) -> Fraction:
    usage = sheet.measured(load)
    return usage.hlh.kwh + usage.llh.kwh
