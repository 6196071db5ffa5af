"""The views that people query: in this process, and as a script for plain DuckDB."""

from collections.abc import Iterator
from contextlib import contextmanager

from pipeline import lake
from pipeline.assets import sql
from pipeline.database import Connection, attach, connect, stored_view
from pipeline.ledger import Ledger, studies, tables
from pipeline.ledger.details import DETAILS
from pipeline.store import Entry, Log, replace_file
from pipeline.workspace import Workspace

VIEWS_FILE = "views.sql"
# In the order in which they depend on each other.
_SCRIPTS = (
    "readings",
    "batches",
    "calendar",
    "monthly_diurnal",
    "bills",
    "true_ups",
    "findings",
    "details",
    "studies",
    "descriptions",
)
_TABLES = *lake.TABLES, *tables.TABLES, *DETAILS, *studies.TABLES
_HEADER = """\
-- Written by tierbill; edits are lost. From this folder:  duckdb -init views.sql
-- From elsewhere, first:  set file_search_path = '<this folder>';
"""


def logs(workspace: Workspace) -> list[Log]:
    """The ledger first: whatever it refers to is then certain to be in the lake."""
    stored = lake.Lake(workspace)
    return [Ledger(workspace).runs, studies.studies(workspace), stored.withdrawals, stored.batches]


def stored_entries(workspace: Workspace) -> list[Entry]:
    return [entry for log in logs(workspace) for entry in log.entries()]


@contextmanager
def open_views(workspace: Workspace) -> Iterator[Connection]:
    """A connection that sees the batches and runs committed before it opened, whole."""
    with connect() as connection:
        entries = stored_entries(workspace)
        for table in _TABLES:
            attach(connection, table, [path for entry in entries for path in entry.paths(table)])
        for name in _SCRIPTS:
            connection.execute(sql(f"views/{name}"))
        yield connection


def refresh_views_file(workspace: Workspace) -> None:
    # DuckDB refuses a pattern that matches nothing, so an empty table is spelled out.
    stored = [
        stored_view(table, [table.pattern] if any(workspace.root.glob(table.pattern)) else [])
        for table in _TABLES
    ]
    views = [sql(f"views/{name}") for name in _SCRIPTS]
    parts = [_HEADER, sql("views/setup"), *stored, "", *views]
    replace_file(workspace.root / VIEWS_FILE, "\n".join(parts))
