"""Utility Delivery, Transmission GRSP II.A. DSI Delivery is a UFT charge."""

from collections.abc import Iterator

from pipeline.charges.account import Account
from pipeline.charges.lines import Entry
from pipeline.charges.transmission.facilities import uft_kw
from pipeline.charges.transmission.factors import ZERO, Factor, Sheet, book_of
from pipeline.charges.transmission.peaks import at_peak, peak_hour
from pipeline.charges.transmission.revisions import revised
from pipeline.contracts import Contract
from pipeline.contracts.common import load_of
from pipeline.contracts.transmission.tariff import TariffService
from pipeline.measures.transmission import Peak


def measures(account: Account) -> Iterator[Peak]:
    services = _services(account.contract)
    # A point that both services name is still one load.
    if meters := {(m.series, m.factor): m for one in services for m in one.utility_delivery}:
        load = load_of(tuple(meters.values()), account.month)
        yield at_peak(account, load, book_of(account).utility_delivery.billing_factor)


def entries(sheet: Sheet) -> Iterator[Entry]:
    contract, month, rates = sheet.contract, sheet.month, sheet.book.utility_delivery
    hour = next((peak_hour(sheet, peak) for peak in measures(sheet.account)), None)
    peak_meters = [m for m in contract.nt.peak_meters if m.utility_delivery] if contract.nt else []
    if hour is None and not peak_meters:
        return
    credit_kw = sum((service.uft_credit_kw.or_zero(month) for service in _services(contract)), ZERO)
    credit_kw += sum(uft_kw(sheet, uft) for uft in contract.uft if uft.delivery == "utility")
    factor = (
        Factor.of("Delivered", hour.kw if hour else ZERO, hour)
        .plus("PeakMeters", sum((meter.peak_kw.at(month) for meter in peak_meters), ZERO))
        .less("UFT", credit_kw)
        .floored()
    )
    rate = revised(sheet.account, rates.at(month))
    yield factor.line(rates.schedule, "utility_delivery", "Utility Delivery", rate)


def _services(contract: Contract) -> list[TariffService]:
    return [service for service in (contract.nt, contract.ptp) if service]
