"""`meter_edits`: a person's verdict on some readings, with the reason."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import model_validator

from pipeline.errors import Refusal
from pipeline.tables.cells import Amount, Text
from pipeline.tables.rows import SpanRow

_LARGEST_KW = 10**12


class MeterEdit(SpanRow):
    table = "meter_edits"

    series: Text
    action: Literal["accept", "estimate", "set"]
    kw: Amount | None = None
    reason: Text

    @property
    def replaces(self) -> bool:
        return self.action != "accept"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(instant.second for instant in (self.start, self.stop)):
            raise ValueError("An edit starts and stops on a whole minute. Drop the seconds.")
        if self.action == "set" and self.kw is None:
            raise ValueError("To set a span, give its average load in the kw column.")
        if self.action != "set" and self.kw is not None:
            raise ValueError(f"'{self.action}' takes no kw. Empty the cell, or use 'set'.")
        if self.kw is not None and abs(self.kw) >= _LARGEST_KW:
            raise ValueError("kw is out of range. Check the figure and its unit.")
        return self

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        replacing = sorted((r for r in rows if r.replaces), key=lambda r: (r.series, r.start))
        for first, second in pairwise(replacing):
            if first.series == second.series and second.start < first.stop:
                problem = f"This replaces readings that {first.where} also replaces."
                raise Refusal(second.where, problem, "Shorten or remove one of them.")
