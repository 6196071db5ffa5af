"""`e_tags`: transmission schedules, one row for each level of a tag's profile."""

from typing import Self

from pydantic import model_validator

from pipeline.tables.cells import Text
from pipeline.tables.rows import SpanRow
from pipeline.tables.transmission.common import Megawatts, on_multiples, refuse_overlaps

_STEP_MINUTES = 5


class Tag(SpanRow):
    table = "e_tags"

    tag: Text
    source: Text
    sink: Text
    reservation: Text | None = None
    mw: Megawatts

    @property
    def series(self) -> list[str]:
        """The series that this row is part of. The prefixes keep them apart from meters."""
        names = [f"source:{self.source}", f"sink:{self.sink}"]
        return [*names, f"reservation:{self.reservation}"] if self.reservation else names

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not on_multiples(self, _STEP_MINUTES):
            raise ValueError(f"A tag starts and stops on a multiple of {_STEP_MINUTES} minutes.")
        return self

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        refuse_overlaps(rows, lambda row: (row.tag, row.reservation))
