"""Prints docs/tables.md, from the descriptions that the views carry."""

import re
import sys
import tempfile
from pathlib import Path

from pipeline.assets import sql
from pipeline.database import fetch
from pipeline.ledger.views import open_views
from pipeline.reports.pages import page
from pipeline.workspace import Workspace


def table_reference() -> str:
    with tempfile.TemporaryDirectory() as empty, open_views(Workspace(Path(empty))) as connection:
        columns = fetch(connection, "reports/described")
    order = re.findall(r"comment on view (\w+)", sql("views/descriptions"))
    return page("tables.md", views=[columns.filter(view_name=name).to_dicts() for name in order])


if __name__ == "__main__":
    sys.stdout.buffer.write(table_reference().encode())
