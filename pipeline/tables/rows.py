"""What every table's rows have in common."""

from datetime import datetime
from typing import ClassVar, Self

from pydantic import BaseModel, ConfigDict, PrivateAttr, model_validator

from pipeline.tables.cells import Instant, Text


class Row(BaseModel):
    """A row of a table. Its fields are the columns; one with a default may be empty or absent."""

    model_config = ConfigDict(frozen=True, defer_build=True)
    # The file's name in `tables/`, without its suffix.
    table: ClassVar[str]
    _where: str = PrivateAttr(default="")

    @property
    def where(self) -> str:
        return self._where

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        """Refuse rows that are each valid, but contradict one another."""


class CustomerRow(Row):
    """A row about one customer, who must have a contract."""

    customer_id: Text


class SpanRow(Row):
    """A row about the time from `start` up to, not including, `stop`."""

    start: Instant
    stop: Instant

    def overlaps(self, start: datetime, stop: datetime) -> bool:
        return self.start < stop and start < self.stop

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.stop <= self.start:
            raise ValueError("stop is not after start. Give the first moment after the span.")
        return self
