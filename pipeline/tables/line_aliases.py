"""The names that a received bill gives its lines, for `reconcile`."""

from typing import Literal, Self

from pipeline.tables.cells import Text
from pipeline.tables.rows import Row
from pipeline.tables.shared import refuse_repeats

# In place of a charge code, for a row such as a balance brought forward.
IGNORE = "ignore"


class LineAlias(Row):
    """Without `item` or `period`, the name stands for all the lines of its charge together."""

    table = "line_aliases"

    name: Text
    charge: Text
    item: Text | None = None
    period: Literal["HLH", "LLH"] | None = None

    @classmethod
    def check_together(cls, rows: list[Self]) -> None:
        refuse_repeats(
            rows, lambda r: (r.name.casefold(), r.charge, r.item, r.period), "name and line"
        )
