"""What every rate book states about itself."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, StrictInt, model_validator

from pipeline.periods import Month
from pipeline.ratebooks.figures import Cited
from pipeline.sections import Name, Section, YearMonth
from pipeline.terms import BadEntry


class Payment(Cited):
    due_days: Annotated[StrictInt, Field(ge=0, le=365)]


class Book(Section):
    id: Name
    title: Name | None = None
    business_line: Name
    extends: Name | None = None
    starts: YearMonth
    ends: YearMonth
    proposed: StrictBool = False
    payment: Payment

    def covers(self, month: Month) -> bool:
        return self.starts <= month <= self.ends

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.ends < self.starts:
            raise BadEntry(("ends",), f"This is before starts, {self.starts}. Correct one of them.")
        return self
