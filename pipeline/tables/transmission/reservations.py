"""Point-to-point reservations, and what happens to them."""

from datetime import timedelta
from typing import Literal, Self

from pydantic import model_validator

from pipeline.errors import Refusal, quoted
from pipeline.periods import PACIFIC
from pipeline.tables.cells import Day, Flag, Text
from pipeline.tables.rows import CustomerRow, Row, SpanRow
from pipeline.tables.shared import refuse_repeats
from pipeline.tables.transmission.common import (
    Megawatts,
    Size,
    is_midnight,
    on_multiples,
    refuse_overlaps,
)

# What each service is: Transmission GRSP III.6, III.23, III.32 and III.74.
# Hourly service has no longest term (III.20).
_DAYS_BY_SERVICE = {
    "daily": (1, 6),
    "weekly": (7, 27),
    "monthly": (28, 364),
    "long_term": (365, None),
}
_OF_THE_WHOLE = "customer_id", "schedule", "service", "firm", "start", "stop", "redirected_from"


class ReservedPoint(CustomerRow, SpanRow):
    """One point of a reservation."""

    table = "reservations"

    reservation: Text
    schedule: Literal["PTP", "IS", "IM"]
    service: Literal["long_term", "monthly", "weekly", "daily", "hourly"]
    firm: Flag
    side: Literal["POR", "POD"]
    point: Text
    mw: Megawatts
    miles: Size | None = None
    redirected_from: Text | None = None

    @property
    def length(self) -> timedelta:
        """On the wall clock, so that a day is a day when the clock changes."""
        return self.stop.astimezone(PACIFIC) - self.start.astimezone(PACIFIC)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.service == "hourly":
            if not on_multiples(self, 60):
                raise ValueError("Hourly service starts and stops on the hour. Correct the times.")
            return self
        if not is_midnight(self.start) or not is_midnight(self.stop):
            raise ValueError(f"{self.service} service starts and stops at 00:00. Drop the times.")
        least, most = _DAYS_BY_SERVICE[self.service]
        days = self.length.days
        if not least <= days <= (most or days):
            allowed = f"{least} to {most} days" if most else "a year or more"
            raise ValueError(
                f"This lasts {days} days, and {self.service} service lasts {allowed}. "
                "Correct the service or the dates; stop is the first day without service."
            )
        if self.service == "long_term" and not self.firm:
            raise ValueError("long_term service is always firm. Correct firm or service.")
        return self

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        first: dict[str, Self] = {}
        for row in rows:
            head = first.setdefault(row.reservation, row)
            for column in _OF_THE_WHOLE:
                if getattr(row, column) != getattr(head, column):
                    raise Refusal(
                        row.where,
                        f"{quoted(row.reservation)} has another {column} in {head.where}.",
                        "Make its rows agree, or give each reservation its own name.",
                    )
        refuse_repeats(rows, lambda r: (r.reservation, r.side, r.point), "reservation and point")
        for row in first.values():
            if row.redirected_from:
                row._check_redirect(first.get(row.redirected_from))

    def _check_redirect(self, parent: "ReservedPoint | None") -> None:
        named = quoted(self.redirected_from)
        if parent is None or parent.customer_id != self.customer_id:
            problem = f"The customer has no reservation {named} to redirect."
        elif parent.service != "long_term" or self.service == "long_term":
            problem = "A redirect is from long-term service to short-term service."
        elif parent.schedule != self.schedule:
            problem = f"{named} is under {parent.schedule}, and this is under {self.schedule}."
        elif self.start < parent.start or parent.stop < self.stop:
            problem = f"This reaches outside the term of {named}."
        else:
            return
        raise Refusal(self.where, problem, "Correct the row, or empty redirected_from.")


class Interruption(CustomerRow, SpanRow):
    """Non-firm service that BPA curtailed or interrupted."""

    table = "interruptions"

    reservation: Text
    # What was cut. Empty for all of it.
    mw: Megawatts | None = None
    # These three decide for hourly service only.
    cause: Literal["fcrts", "other_provider"] | None = None
    timing: Literal["before_close", "after_close"] | None = None
    scheduled_mw: Megawatts | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.timing == "after_close" and self.cause == "fcrts" and self.scheduled_mw is None:
            raise ValueError("After the close the actual schedule is billed. Give scheduled_mw.")
        return self

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        refuse_overlaps(rows, lambda row: row.reservation)


class Deferral(CustomerRow):
    """An extension of a long-term reservation's Service Commencement Date."""

    table = "deferrals"

    reservation: Text
    # The date that was put off.
    commencement: Day

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        refuse_repeats(rows, lambda row: (row.reservation, row.commencement), "date")


class Discount(SpanRow):
    """A rate posted on OASIS, in the unit of the rate that it replaces. An empty cell fits all."""

    table = "transmission_discounts"

    charge: Literal[
        "nt", "ptp", "ie", "scd", "gsr", "regulation", "spinning_reserve", "supplemental_reserve",
        "derbs",
    ]  # fmt: skip
    rate: Size
    tier: Literal["nt", "long_term", "days_1_5", "days_6_on", "hourly", "inc", "dec"] | None = None
    schedule: Literal["PTP", "IS", "IM"] | None = None
    firm: Flag | None = None
    pod: Text | None = None
    reservation: Text | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        of_ptp = "long_term", "days_1_5", "days_6_on", "hourly"
        tiers = {"ptp": of_ptp, "scd": ("nt", *of_ptp), "gsr": ("nt", *of_ptp)}
        allowed = {**tiers, "derbs": ("inc", "dec")}.get(self.charge)
        if allowed and self.tier not in allowed:
            raise ValueError(f"{self.charge} has several rates. As tier give {', '.join(allowed)}.")
        if self.tier and not allowed:
            raise ValueError(f"{self.charge} has one rate. Empty the tier.")
        narrowing = self.schedule, self.firm, self.pod, self.reservation
        if self.tier not in of_ptp and any(cell is not None for cell in narrowing):
            raise ValueError(
                "Only reservations have schedule, firm, pod and reservation. Empty it."
            )
        if self.charge == "ptp" and not (self.schedule or self.reservation):
            raise ValueError("A discount is for one segment. Give its schedule or its reservation.")
        return self


TABLES: tuple[type[Row], ...] = ReservedPoint, Interruption, Deferral, Discount
