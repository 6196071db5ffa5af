"""CHWMs for New Publics, with their limits and exceptions, TRM §4.1.6."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated

from pydantic import Field, StrictInt

from pipeline.errors import Refusal
from pipeline.ratemaking.phase_in import PhaseIn
from pipeline.ratemaking.rows import ZERO, Size, SizeKey, UtilityRow, Year
from pipeline.ratemaking.sheet import Sheet
from pipeline.sections import AnnualTerm, Section
from pipeline.tables.cells import Text
from pipeline.terms import NOT_GIVEN

AGGREGATE_LIMIT_AMW = 250
_TRIBAL_LIMIT_AMW = 40
_LAST_TRIBAL_YEAR = 2021


class NewPublicTerms(Section):
    existing_chwm_amw: AnnualTerm = NOT_GIVEN
    existing_net_load_amw: AnnualTerm = NOT_GIVEN
    # What requests that are not in the tables have used of each limit.
    granted_before_amw: SizeKey = ZERO
    tribal_growth_before_amw: SizeKey = ZERO
    small_exceptions_before: Annotated[StrictInt, Field(ge=0, le=10)] = 0


class Request(UtilityRow):
    """A New Public's load that no Existing Public served. Rows are in the order of notice."""

    table = "new_publics"

    fiscal_year: Year
    trl_amw: Size
    resources_amw: Size
    nlsl_amw: Size


class TribalGrowth(UtilityRow):
    table = "tribal_growth"
    identity = ("customer_id", "fiscal_year")

    fiscal_year: Year
    growth_amw: Size


class Transfer(UtilityRow):
    """Load that a New Public, or any other Public, takes over from an Existing Public."""

    table = "transfers"
    identity = ("customer_id", "from_id", "fiscal_year")

    from_id: Text
    fiscal_year: Year
    from_chwm_amw: Size
    # Each is Total Retail Load less NLSLs and Non-Federal Resources.
    from_net_load_amw: Size
    moved_net_load_amw: Size
    agreed_amw: Size | None = None


TABLES = Request, TribalGrowth, Transfer


@dataclass
class _Room:
    """What is left of the limits that hold for the whole term."""

    aggregate_amw: Fraction
    tribal_amw: Fraction


def derive(sheet: Sheet, terms: NewPublicTerms) -> None:
    requests, growth, transfers = (
        sheet.rows(Request),
        sheet.rows(TribalGrowth),
        sheet.rows(Transfer),
    )
    if not growth and not transfers:
        sheet.required_rows(Request)
    for moved in transfers:
        transfer(sheet.of(moved).during(moved.fiscal_year), moved)
    room = _Room(
        max(ZERO, AGGREGATE_LIMIT_AMW - terms.granted_before_amw),
        max(ZERO, _TRIBAL_LIMIT_AMW - terms.tribal_growth_before_amw),
    )
    phase_in = PhaseIn(terms.small_exceptions_before)
    periods = {_period(row.fiscal_year) for rows in (requests, growth) for row in rows}
    year = min(periods, default=0)
    while year <= max(periods, default=-1) or phase_in.waiting:
        new = [row for row in requests if _period(row.fiscal_year) == year]
        tribal = [row for row in growth if _period(row.fiscal_year) == year]
        _admit(sheet.during(year), terms, new, tribal, room)
        for row in new:
            phase_in.add(sheet.of(row).during(year))
        phase_in.grant(sheet.during(year))
        year += 2


def transfer(sheet: Sheet, row: Transfer) -> None:
    """It counts toward no limit, because the total of all CHWMs stays the same."""
    if row.moved_net_load_amw > row.from_net_load_amw or (row.agreed_amw or 0) > row.from_chwm_amw:
        problem = "More would move than the Existing Public has."
        raise Refusal(row.where, problem, "Check the loads and the agreed amount.")
    gained = sheet.about(f"from {row.from_id}")
    if row.agreed_amw is not None:
        moved_amw = gained.given("transferred_chwm_amw", "TRM §4.1.6.1", row.agreed_amw)
    else:
        moved_amw = gained.figure(
            "transferred_chwm_amw",
            "TRM §4.1.6.1",
            "CHWM * MovedLoad / Load",
            CHWM=row.from_chwm_amw,
            MovedLoad=row.moved_net_load_amw,
            Load=row.from_net_load_amw,
        )
    lost = sheet.of(row.from_id).about(f"to {row.customer_id}")
    lost.figure("transferred_chwm_amw", "TRM §4.1.6.1", "-Moved", Moved=moved_amw)


def potential_eligibility(sheet: Sheet, row: Request, terms: NewPublicTerms) -> Fraction:
    """The share of its net load that the Existing Customers' CHWMs are of theirs."""
    first_year = sheet.during(row.fiscal_year)
    return sheet.figure(
        "potential_chwm_amw",
        "TRM §4.1.6.2",
        "max(0, TRL - Resources - NLSL) * ExistingCHWM / ExistingNetLoad",
        TRL=row.trl_amw,
        Resources=row.resources_amw,
        NLSL=row.nlsl_amw,
        ExistingCHWM=first_year.term_in_year(terms.existing_chwm_amw),
        ExistingNetLoad=first_year.term_in_year(terms.existing_net_load_amw),
    )


def allowed_growth(sheet: Sheet, row: TribalGrowth, asked_amw: Fraction, room: _Room) -> Fraction:
    return sheet.figure(
        "allowed_growth_amw",
        "TRM §4.1.6.4",
        "0 if Year > LastYear else Growth * Left / AllGrowth if AllGrowth > Left else Growth",
        Year=row.fiscal_year,
        LastYear=_LAST_TRIBAL_YEAR,
        Growth=row.growth_amw,
        Left=room.tribal_amw,
        AllGrowth=asked_amw,
    )


def within_aggregate_limit(
    sheet: Sheet, name: str, request_amw: Fraction, asked_amw: Fraction, room: _Room
) -> Fraction:
    return sheet.figure(
        name,
        "TRM §4.1.6.3",
        "Request * Left / AllRequests if AllRequests > Left else Request",
        Request=request_amw,
        Left=room.aggregate_amw,
        AllRequests=asked_amw,
    )


def _admit(
    sheet: Sheet,
    terms: NewPublicTerms,
    requests: Sequence[Request],
    growth: Sequence[TribalGrowth],
    room: _Room,
) -> None:
    """Fit a rate period's new requests into the 40 and 250 aMW limits, and use those up."""
    asked_amw = sum(
        (row.growth_amw for row in growth if row.fiscal_year <= _LAST_TRIBAL_YEAR), ZERO
    )
    grown = [sheet.of(row).during(row.fiscal_year) for row in growth]
    growth_amw = [
        allowed_growth(own, row, asked_amw, room) for own, row in zip(grown, growth, strict=True)
    ]
    potential_amw = [potential_eligibility(sheet.of(row), row, terms) for row in requests]
    asked_amw = sum(growth_amw + potential_amw, ZERO)
    for row, amw in zip(requests, potential_amw, strict=True):
        within_aggregate_limit(sheet.of(row), "entitled_chwm_amw", amw, asked_amw, room)
    for own, amw in zip(grown, growth_amw, strict=True):
        room.tribal_amw -= within_aggregate_limit(own, "tribal_chwm_amw", amw, asked_amw, room)
    room.aggregate_amw = max(ZERO, room.aggregate_amw - asked_amw)


def _period(fiscal_year: int) -> int:
    """Rate periods start with the even fiscal years."""
    return fiscal_year - fiscal_year % 2
