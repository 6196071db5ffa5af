"""The tables that power bills read."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import model_validator

from pipeline.errors import Refusal
from pipeline.tables import shared
from pipeline.tables.cells import Amount, Day, Instant, MonthCell, Text
from pipeline.tables.rows import CustomerRow, Row, SpanRow


class PrimeRate(Row):
    """As first reported in the month."""

    table = "prime_rates"

    month: MonthCell
    prime_pct: Amount

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 <= self.prime_pct <= 100:
            raise ValueError("prime_pct is out of range. Write 3.25 percent as 3.25.")
        return self

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        shared.refuse_repeats(rows, lambda row: row.month, "month")


class DemandClaim(CustomerRow):
    """A load shift at `start`, or an outage by Uncontrollable Force from `start` to `stop`."""

    table = "demand_claims"

    kind: Literal["load_shift", "recovery_peak"]
    start: Instant
    stop: Instant | None = None
    notified: Day
    schedule: Literal["pf", "pf_melded", "nr", "ip"] = "pf"
    # Of Total Retail Load, where the readings cannot show it.
    load_lost_pct: Amount | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind == "load_shift" and self.stop:
            raise ValueError("A load shift is one moment. Empty stop, and give each shift a row.")
        if self.kind == "recovery_peak" and not (self.stop and self.start < self.stop):
            raise ValueError("stop is not after start. Give the moment service was restored.")
        if self.load_lost_pct is not None and not 0 <= self.load_lost_pct <= 100:
            raise ValueError("load_lost_pct is out of range. Write 40 percent as 40.")
        return self


class ResourceEvent(CustomerRow, SpanRow):
    """A time in which BPA stood in for a resource, at an average of `kw`."""

    table = "resource_events"

    resource: Text
    kind: Literal[
        "forced_outage",
        "curtailment",
        "alternate_transmission",
        "planned_outage",
        "economic_dispatch",
        "unauthorized_increase",
    ]
    kw: Amount | None = None
    cost_usd: Amount | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        is_cost = self.kind == "alternate_transmission"
        if is_cost != (self.cost_usd is not None) or (is_cost and self.kw is not None):
            raise ValueError("alternate_transmission, and no other kind, takes cost_usd and no kw.")
        if self.kw is None and not is_cost and self.kind != "forced_outage":
            raise ValueError("Give the average replacement power in the kw column.")
        if min(self.kw or 0, self.cost_usd or 0) < 0:
            raise ValueError("kw and cost_usd cannot be negative. Correct the figure.")
        return self

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        ordered = sorted(rows, key=lambda row: (row.customer_id, row.resource, row.kind, row.start))
        for first, second in pairwise(ordered):
            alike = {(row.customer_id, row.resource, row.kind) for row in (first, second)}
            if len(alike) == 1 and second.start < first.stop:
                problem = f"This overlaps {first.where}, so it would be billed twice."
                raise Refusal(second.where, problem, "Shorten or remove one of them.")


class Tier2Curtailment(SpanRow):
    """Power that BPA replaced for a Tier 2 cost pool during a transmission event."""

    table = "tier2_curtailments"

    rate: Text
    kw: Amount

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kw < 0:
            raise ValueError("kw cannot be negative. Correct the figure.")
        return self


TABLES: tuple[type[Row], ...] = (
    *shared.TABLES,
    PrimeRate,
    DemandClaim,
    ResourceEvent,
    Tier2Curtailment,
)
