"""Provisional Load, TRM §4.1.3.1."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

from pipeline.errors import Refusal
from pipeline.ratemaking.measured_load import MeasuredLoad
from pipeline.ratemaking.rows import ZERO, Size, UtilityRow, Year
from pipeline.ratemaking.sheet import Sheet
from pipeline.tables.cells import Text

_MATERIAL_AMW = {"event": 10, "consumer": 5}


class LoadLoss(UtilityRow):
    """One consumer's load, or all the loads that one discrete event took."""

    table = "load_losses"
    identity = ("customer_id", "load")

    load: Text
    kind: Literal["consumer", "event"]
    prior_average_amw: Size
    measured_amw: Size
    event_year: Year | None = None
    # BPA's discretionary adjustment, and the highest twelve-month average that limits it.
    granted_amw: Size | None = None
    highest_amw: Size | None = None
    # For retention: the largest twelve months since, and what BPA judges will last.
    recovered_amw: Size | None = None
    retained_limit_amw: Size | None = None


def provisional_load(sheet: Sheet, row: MeasuredLoad, losses: Sequence[LoadLoss]) -> Fraction:
    if bool(losses) != (row.provisional_path == "1"):
        problem = "Adjustment Path 1 takes both provisional_path = 1 and rows in load_losses."
        raise Refusal(row.where, problem, "Give both or neither.")
    if row.provisional_path == "2":
        return general_load_reduction(sheet, row.fiscal_year)
    if not losses:
        return ZERO
    parts = {
        loss.load: specific_load_reduction(sheet.of(loss), loss, row.fiscal_year) for loss in losses
    }
    return sheet.total("provisional_load_amw", "TRM §4.1.3.1.1", parts)


def specific_load_reduction(sheet: Sheet, loss: LoadLoss, year: int) -> Fraction:
    """Adjustment Path 1. Each loss must be material by itself."""
    customer_amw = sheet.during(year)["normalized_load_amw"]
    sheet, name = sheet.about(loss.load), "load_adjustment_amw"
    if loss.kind == "event" and loss.event_year is None:
        raise Refusal(loss.where, "An event needs its fiscal year.", "Fill in event_year.")
    if loss.kind == "event" and loss.event_year not in (year - 1, year):
        sheet.figure(name, "TRM §4.1.3.1.1", "0")
        sheet.note(name, f"Only an event of FY {year - 1} or FY {year} qualifies.")
        return ZERO
    lost_amw = sheet.figure(
        "material_loss_amw" if loss.granted_amw is not None else name,
        "TRM §4.1.3.1.1",
        "Prior - Measured if Prior - Measured >= min(Threshold, CustomerLoad / 10) else 0",
        Prior=loss.prior_average_amw,
        Measured=loss.measured_amw,
        Threshold=_MATERIAL_AMW[loss.kind],
        CustomerLoad=customer_amw,
    )
    if loss.granted_amw is None:
        return lost_amw
    if loss.highest_amw is None:
        problem = "A granted amount is limited by the load's highest twelve-month average."
        raise Refusal(loss.where, problem, "Fill in highest_amw.")
    return sheet.figure(
        name,
        "TRM §4.1.3.1.1",
        "max(0, min(Granted, Highest - Measured)) if MaterialLoss > 0 else 0",
        Granted=loss.granted_amw,
        Highest=loss.highest_amw,
        Measured=loss.measured_amw,
        MaterialLoss=lost_amw,
    )


def general_load_reduction(sheet: Sheet, year: int) -> Fraction:
    """Adjustment Path 2: for FY 2010, the fall from the average of FY 2007 and FY 2008."""
    return sheet.figure(
        "provisional_load_amw",
        "TRM §4.1.3.1.2",
        "max(0, (ThreeYearsBefore + TwoYearsBefore) / 2 - MeasuredYear)",
        ThreeYearsBefore=adjusted_load(sheet, year - 3),
        TwoYearsBefore=adjusted_load(sheet, year - 2),
        MeasuredYear=adjusted_load(sheet, year),
    )


def adjusted_load(sheet: Sheet, year: int) -> Fraction:
    """The year's load with the conservation credited so far put back."""
    sheet = sheet.during(year)
    if (normalized_amw := sheet.find("normalized_load_amw")) is None:
        problem = f"Adjustment Path 2 needs this customer's load of FY {year}."
        raise Refusal(sheet.where, problem, "Add that row to measured_loads.")
    return sheet.figure(
        "adjusted_load_amw",
        "TRM §4.1.3.1.2",
        "Normalized + Conservation",
        Normalized=normalized_amw,
        Conservation=sheet["credited_conservation_amw"],
    )
