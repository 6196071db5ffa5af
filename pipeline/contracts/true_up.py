"""`[true_up]`: a customer's elections for the end of the fiscal year."""

from typing import Annotated

from pydantic import StrictBool

from pipeline.sections import AnnualTerm, Section, one_of
from pipeline.terms import NOT_GIVEN


class TrueUpTerms(Section):
    # Pay a Load Shaping or Slice charge at once, not over three months.
    one_month: StrictBool = False
    # The schedules say nothing of Load Following service for only a part of a year.
    part_year: Annotated[str, one_of("prorate", "waive")] | None = None
    # Simple interest on the Slice True-Up, at a yearly rate, as the CHWM Contract states it.
    slice_interest_pct: AnnualTerm = NOT_GIVEN
    slice_interest_days: AnnualTerm = NOT_GIVEN
