"""In-memory DuckDB over stored tables, set up the same on every host."""

import glob
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import duckdb
import polars as pl

from pipeline.assets import sql
from pipeline.errors import Refusal
from pipeline.store import Table, damaged

Connection: TypeAlias = duckdb.DuckDBPyConnection

_SQL_TYPES: dict[object, str] = {
    pl.Boolean: "boolean",
    pl.Date: "date",
    pl.Datetime: "timestamptz",
    pl.Int16: "smallint",
    pl.Int32: "integer",
    pl.Int64: "bigint",
    pl.String: "varchar",
}


@contextmanager
def connect() -> Iterator[Connection]:
    with tempfile.TemporaryDirectory(prefix="tierbill-") as spill:
        config: dict[str, Any] = {"autoinstall_known_extensions": False, "temp_directory": spill}
        with duckdb.connect(config=config) as connection:
            connection.execute("set enable_progress_bar = false")
            connection.execute(sql("views/setup"))
            try:
                yield connection
            except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
                raise OSError(str(error).splitlines()[0].rstrip(".")) from error
            except RuntimeError as error:
                # This is how Ctrl-C comes out of a query.
                if str(error) == "Query interrupted":
                    raise KeyboardInterrupt from None
                raise


def attach(connection: Connection, table: Table, paths: Sequence[Path]) -> None:
    """Show exactly these files as `stored.<table>`, so a commit meanwhile stays out of sight."""
    try:
        # DuckDB judges a table by its first file, and a large one that seems small gets a plan
        # that needs all memory. The rest keep their order, which is that of time.
        largest = max(paths, key=lambda path: path.stat().st_size, default=None)
        is_misleading = largest and largest.stat().st_size > max(2 * paths[0].stat().st_size, 2**20)
        ordered = sorted(paths, key=lambda path: path != largest) if is_misleading else paths
        connection.execute(stored_view(table, [glob.escape(str(path)) for path in ordered]))
    except (duckdb.Error, FileNotFoundError) as error:
        raise unreadable(paths) or error from None


def read_parquet(table: Table, paths: Sequence[Path]) -> pl.DataFrame:
    if not paths:
        return table.frame()
    try:
        return pl.read_parquet(list(paths), glob=False, hive_partitioning=False)
    except (OSError, pl.exceptions.PolarsError) as error:
        raise unreadable(paths) or error from None


def unreadable(paths: Sequence[Path]) -> Refusal | None:
    """A refusal that names the first of these Parquet files that cannot be read, if any."""
    for path in paths:
        try:
            with path.open("rb") as file:
                pl.read_parquet_schema(file)
        except (OSError, pl.exceptions.PolarsError):
            return damaged(path)
    return None


def stored_view(table: Table, patterns: Sequence[str]) -> str:
    """The statement for `stored.<table>`. A view takes no parameters, hence the quoting."""
    if patterns:
        quoted = ", ".join("'" + pattern.replace("'", "''") + "'" for pattern in patterns)
        body = f"from read_parquet([{quoted}], hive_partitioning = false)"
    else:
        columns = (f'null::{_sql_type(kind)} as "{name}"' for name, kind in table.schema.items())
        body = f"select {', '.join(columns)} where false"
    return f"create or replace view stored.{table.name} as {body};"


def put(connection: Connection, name: str, frame: pl.DataFrame) -> None:
    """Copy a frame into a temporary table, whose size the query planner can then see."""
    connection.register("incoming", frame.to_arrow())
    connection.execute(f"create or replace temp table {name} as from incoming")
    connection.unregister("incoming")


def fetch(connection: Connection, name: str, /, **parameters: object) -> pl.DataFrame:
    """The result of `sql/<name>.sql`, with instants in UTC."""
    frame = pl.DataFrame(connection.sql(sql(name), params=parameters).to_arrow_table())
    return frame.with_columns(pl.selectors.datetime(time_zone="*").dt.convert_time_zone("UTC"))


def _sql_type(kind: pl.DataType) -> str:
    if isinstance(kind, pl.Decimal):
        return f"decimal({kind.precision}, {kind.scale})"
    return _SQL_TYPES[kind.base_type()]
