"""What happened in operation, and what BPA decided about it."""

from fractions import Fraction
from typing import Literal, Self

from pydantic import model_validator

from pipeline.tables.cells import Amount, Day, Flag, Instant, Text
from pipeline.tables.rows import CustomerRow, Row, SpanRow
from pipeline.tables.transmission.common import (
    Megawatts,
    Pct,
    Size,
    is_midnight,
    on_multiples,
    refuse_overlaps,
)


class OperatingEvent(CustomerRow, SpanRow):
    table = "operating_events"

    event: Literal["curtailment", "contingency", "dispatch_order", "persistent_pattern"]
    # Empty for the customer's load.
    generator: Text | None = None
    reason: Text | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.generator is None and self.event != "persistent_pattern":
            raise ValueError(f"A {self.event} happens to a generator. Name it.")
        return self


class FrequencyEvent(SpanRow):
    table = "frequency_events"

    deviation_mhz: Amount


class ReserveEnergy(CustomerRow, SpanRow):
    """Energy that Operating Reserves delivered, evenly over the span."""

    table = "reserve_energy"

    reserve: Literal["spinning", "supplemental"]
    # Empty for an interruptible import.
    generator: Text | None = None
    kwh: Size

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.generator is None and self.reserve == "spinning":
            raise ValueError("Spinning Reserve energy is settled by a generator. Name it.")
        return self

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        refuse_overlaps(rows, lambda row: (row.customer_id, row.reserve, row.generator))


class CapacityPurchase(CustomerRow, SpanRow):
    """Incremental balancing reserve capacity whose cost BPA assigns to a generator."""

    table = "capacity_purchases"

    purchase: Text
    generator: Text
    mw: Megawatts
    usd_per_kw_day: Size

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not is_midnight(self.start) or not is_midnight(self.stop):
            raise ValueError("Capacity is bought by the day. Drop the times.")
        return self

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        refuse_overlaps(rows, lambda row: (row.customer_id, row.generator, row.purchase))


class ComplianceFailure(CustomerRow, SpanRow):
    """Power that was not shed, curtailed or changed as an order required."""

    table = "compliance_failures"

    order: Text
    issued: Instant
    mw: Megawatts
    force_majeure: Flag = False

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        refuse_overlaps(rows, lambda row: (row.customer_id, row.order))


class PenaltyWaiver(CustomerRow, SpanRow):
    table = "transmission_waivers"

    charge: Literal[
        "uic", "failure_to_comply", "intentional_deviation", "ei_persistent", "gi_persistent"
    ]
    # The item of the penalty's line. Empty for all.
    item: Text | None = None
    waived_pct: Pct = Fraction(100)
    reason: Text

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.charge == "ei_persistent" and self.item:
            raise ValueError("ei_persistent has no items. Empty the cell.")
        return self


class Outage(CustomerRow, SpanRow):
    """A loss of load, after which a recovery peak may be relieved."""

    table = "network_outages"

    uncontrollable_force: Flag
    load_lost_pct: Pct
    notified: Day


class OversupplyHours(SpanRow):
    table = "oversupply_hours"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not on_multiples(self, 60):
            raise ValueError("Oversupply Event Hours are whole clock hours. Correct the times.")
        return self


TABLES: tuple[type[Row], ...] = (
    OperatingEvent, FrequencyEvent, ReserveEnergy, CapacityPurchase, ComplianceFailure,
    PenaltyWaiver, Outage, OversupplyHours,
)  # fmt: skip
