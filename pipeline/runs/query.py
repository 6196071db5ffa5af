"""Users' SQL on the views."""

from collections.abc import Mapping, Sequence
from typing import Any

import duckdb
import pyarrow as pa

from pipeline.errors import Refusal
from pipeline.ledger.views import open_views, stored_entries
from pipeline.workspace import Workspace

Parameters = Sequence[Any] | Mapping[str, Any] | None


def query(workspace: Workspace, text: str, parameters: Parameters = None) -> pa.Table:
    """The rows of the last statement. Instants are in Pacific time."""
    if not text.strip(" \t\r\n;"):
        raise Refusal("query", "It is empty.", "Try: select * from bills")
    with open_views(workspace) as connection:
        try:
            rows = connection.sql(text, params=parameters)
            return pa.table({}) if rows is None else rows.to_arrow_table()
        except (duckdb.Error, OSError, pa.ArrowException) as error:
            if isinstance(error, duckdb.ProgrammingError) and "parquet" not in str(error).lower():
                hint = "\n`show tables` lists the views, and `describe bills` a view's columns."
                raise Refusal("query", f"{str(error).strip()}{hint}") from None
            for entry in stored_entries(workspace):
                entry.checked(entry.files())
            raise Refusal("query", str(error).strip()) from None
