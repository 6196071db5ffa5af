"""The lists that users keep in `tables/`, as typed rows. `ingest.tables` reads the files."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import TypeVar, cast

from pipeline.errors import Refusal, quoted, suggest
from pipeline.tables import power, transmission, true_ups
from pipeline.tables.line_aliases import LineAlias
from pipeline.tables.meter_edits import MeterEdit
from pipeline.tables.rows import CustomerRow, Row

R = TypeVar("R", bound=Row)
C = TypeVar("C", bound=CustomerRow)

MODELS: tuple[type[Row], ...] = (
    MeterEdit,
    LineAlias,
    *power.TABLES,
    *transmission.TABLES,
    *true_ups.TABLES,
)


class Tables:
    """Every table's rows, in the order of their files. An absent table has none."""

    def __init__(
        self, rows: Mapping[type[Row], list[Row]], customer_ids: Collection[str] | None
    ) -> None:
        self._rows = rows
        self._by_customer: dict[tuple[type[Row], str], list[Row]] = defaultdict(list)
        for model, listed in rows.items():
            model.check_together(listed)
            for row in listed:
                if isinstance(row, CustomerRow):
                    if customer_ids is not None:
                        _check_customer(row, customer_ids)
                    self._by_customer[model, row.customer_id].append(row)

    def rows(self, model: type[R]) -> Sequence[R]:
        return cast(Sequence[R], self._rows[model])

    def of_customer(self, model: type[C], customer_id: str) -> Sequence[C]:
        return cast(Sequence[C], self._by_customer.get((model, customer_id), ()))


def _check_customer(row: CustomerRow, customer_ids: Collection[str]) -> None:
    if row.customer_id not in customer_ids:
        remedy = suggest(row.customer_id, customer_ids) or "Add its contract."
        raise Refusal(row.where, f"No contract has the id {quoted(row.customer_id)}.", remedy)
