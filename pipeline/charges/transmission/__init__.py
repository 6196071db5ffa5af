"""The transmission bill."""

from collections.abc import Iterator

from pipeline.charges.account import Account
from pipeline.charges.lines import Entry
from pipeline.charges.one_off import one_off_lines
from pipeline.charges.transmission import (
    advance_funding,
    balancing,
    control_area,
    delivery,
    facilities,
    imbalance,
    interest,
    montana,
    network,
    oversupply,
    penalties,
    point_to_point,
    reserve_energy,
    revisions,
    unauthorized_increase,
)
from pipeline.charges.transmission.events import check_generators
from pipeline.charges.transmission.factors import BUSINESS_LINE, Sheet
from pipeline.charges.worksheet import BusinessLine
from pipeline.ratebooks.transmission import TransmissionBook


def serves(account: Account) -> bool:
    contract = account.contract
    return bool(
        contract.nt
        or contract.ptp
        or contract.fpt
        or contract.uft
        or contract.advance_funding
        or contract.tgt
        or contract.ie
        or contract.control_area
        or contract.energy_imbalance
        or any(generator.takes_a_service for generator in contract.generators)
        or point_to_point.applies(account)
        or reserve_energy.deliveries(account)
        or balancing.purchases(account)
        or penalties.failures(account)
        or one_off_lines(account, BUSINESS_LINE)
        or interest.overdue(account)
        or oversupply.applies(account)
    )


def one_offs(sheet: Sheet) -> Iterator[Entry]:
    yield from one_off_lines(sheet.account, BUSINESS_LINE)


TRANSMISSION = BusinessLine(
    name=BUSINESS_LINE,
    book_model=TransmissionBook,
    serves=serves,
    measures=(
        network.measures,
        facilities.measures,
        montana.measures,
        delivery.measures,
        control_area.measures,
        reserve_energy.measures,
        imbalance.measures,
        balancing.measures,
        unauthorized_increase.measures,
        penalties.measures,
        oversupply.measures,
    ),
    provisions=(
        check_generators,
        network.entries,
        point_to_point.entries,
        facilities.entries,
        montana.entries,
        delivery.entries,
        advance_funding.entries,
        control_area.entries,
        reserve_energy.entries,
        imbalance.entries,
        balancing.entries,
        unauthorized_increase.entries,
        penalties.entries,
        oversupply.entries,
        one_offs,
        interest.entries,
        revisions.entries,
    ),
)
