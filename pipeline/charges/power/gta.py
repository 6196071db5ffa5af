"""Service by transfer: GTA-14, and the costs directly assigned under Power GRSP I.E."""

from collections.abc import Iterator
from typing import Any

from pipeline.charges.account import Account
from pipeline.charges.lines import Line
from pipeline.charges.one_off import lump_sum
from pipeline.charges.power.common import ZERO, Sheet
from pipeline.charges.power.purchasers import retail_load
from pipeline.contracts.common import load_of
from pipeline.contracts.power.services import GtaTerms
from pipeline.measures import Measure
from pipeline.measures.power import AtHeavyPeak
from pipeline.money import MILLS_PER_KWH, Rate


def measures(account: Account) -> Iterator[Measure[Any]]:
    if gta := account.contract.gta:
        if gta.delivery:
            yield _delivery(account, gta)
        if gta.transfer_load:
            yield load_of(gta.transfer_load, account.month)


def entries(sheet: Sheet) -> Iterator[Line]:
    if not (gta := sheet.contract.gta):
        return
    rates = sheet.book.gta
    if gta.delivery:
        hour = sheet.measured(_delivery(sheet.account, gta))
        yield Line(
            schedule=rates.schedule,
            charge="gta_delivery",
            description="GTA Delivery",
            quantity=max(ZERO, hour.kw),
            rate=rates.delivery.at(sheet.month),
            formula="max(0, LoadAtTotalCSP)",
            terms={"LoadAtTotalCSP": hour.kw},
            peak=hour,
        )
    if gta.transfer_load:
        yield from _operating_reserves(sheet, gta)
    for name, term in gta.direct_assignment_usd.items():
        if usd := term.at(sheet.month):
            yield lump_sum(
                usd,
                schedule=rates.schedule,
                charge="direct_assignment",
                item=name,
                description=f"Directly assigned cost, {name}",
                citation=rates.direct_assignment.citation,
            )


def _delivery(account: Account, gta: GtaTerms) -> AtHeavyPeak:
    return AtHeavyPeak(account.month, load_of(gta.delivery, account.month), retail_load(account))


def _operating_reserves(sheet: Sheet, gta: GtaTerms) -> Iterator[Line]:
    month, rates, system = sheet.month, sheet.book.gta, sheet.account.settings.system
    usage = sheet.measured(load_of(gta.transfer_load, month))
    kwh = usage.hlh.kwh + usage.llh.kwh
    for name, requirement, mills in (
        ("spinning", gta.spinning_pct, system.transfer_spinning_mills),
        ("supplemental", gta.supplemental_pct, system.transfer_supplemental_mills),
    ):
        if pct := requirement.or_zero(month):
            yield Line(
                schedule=rates.schedule,
                charge=f"transfer_{name}_reserve",
                description=f"Transfer Service {name.title()} Operating Reserve",
                quantity=kwh * pct / 100,
                rate=Rate(mills.at(month), MILLS_PER_KWH, rates.operating_reserve.citation),
                formula="TransferLoad * Requirement / 100",
                terms={"TransferLoad": kwh, "Requirement": pct},
            )
