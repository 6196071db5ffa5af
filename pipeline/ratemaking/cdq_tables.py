"""The spreadsheets from which Contract Demand Quantities are derived."""

from fractions import Fraction
from typing import Annotated, Self

from pydantic import AfterValidator, model_validator

from pipeline.ratemaking.rows import ZERO, MonthOfYear, MonthRow, Pct, Size, UtilityRow, Year
from pipeline.tables.cells import Amount, Flag, Text
from pipeline.tables.rows import SpanRow


def _check_factor(factor: Fraction) -> Fraction:
    if abs(factor) > 10**6:
        raise ValueError("This is over a million. Correct it.")
    return factor


class CdqMeter(UtilityRow):
    """A series of the lake. A JOE lists its members' series under its own id."""

    table = "cdq_meters"
    identity = ("customer_id", "series")

    series: Text
    factor: Annotated[Amount, AfterValidator(_check_factor)] = Fraction(1)


class RecoveryPeak(UtilityRow, SpanRow):
    """Hours that do not set a peak, though their energy counts."""

    table = "recovery_peaks"
    identity = ("customer_id", "start")


class PastMonth(UtilityRow, MonthRow):
    """For a customer whose hours are not in the lake."""

    table = "cdq_history"
    identity = ("customer_id", "fiscal_year", "month")

    fiscal_year: Year
    peak_kw: Size
    average_hlh_kw: Size

    @model_validator(mode="after")
    def _check_peak(self) -> Self:
        if self.peak_kw < self.average_hlh_kw:
            raise ValueError("The peak is below the average. Check the two columns.")
        return self


class CdqMonth(UtilityRow, MonthRow):
    table = "cdq_months"
    identity = ("customer_id", "month")

    existing_resources_kw: Size
    # To the measured year's HLH load, for weather and the like.
    load_adjustment_kw: Amount = ZERO
    # BPA finds that the measured year's peak will not recur.
    anomaly: Flag = False


class NewPublicMonth(UtilityRow):
    table = "cdq_new_publics"
    identity = ("customer_id", "month")

    month: MonthOfYear
    # Load from outside the Existing Publics, and how much of its CHWM is phased in.
    average_hlh_kw: Size = ZERO
    phased_in_pct: Pct = Fraction(100)
    load_factor_pct: Pct | None = None
    # Load from an Existing Public: that one's CDQ and peak, and the net peak that moves.
    from_cdq_kw: Size | None = None
    from_peak_kw: Size | None = None
    moved_peak_kw: Size | None = None


TABLES = CdqMeter, RecoveryPeak, PastMonth, CdqMonth, NewPublicMonth
