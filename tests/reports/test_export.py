import re
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import duckdb
import pyarrow.parquet
import pytest

from pipeline.reports.table_reference import table_reference
from tests.reports.readers import sheet_rows
from tests.town import add_town, town_total

TABLES = Path(__file__).parents[2] / "docs" / "tables.md"
QUERY = """
select 1234567890123456.78 as big, 12.50 as usd, date '2014-01-01' as month, true as y, null as x,
    timestamptz '2014-07-01 07:00:00+00' as "at>", [1, 2] as list, date '1800-01-01' as long_ago
"""


def test_parquet_keeps_every_digit(workspace, tierbill):
    assert tierbill("sql", QUERY, "--output", "new/a.parquet").status == 0
    with Path("new/a.parquet").open("rb") as file:
        (row,) = pyarrow.parquet.read_table(file).to_pylist()
    assert (row["big"], row["usd"]) == (Decimal("1234567890123456.78"), Decimal("12.50"))


def test_excel_has_numbers_and_dates_and_text_for_what_it_cannot_hold(workspace, tierbill):
    assert tierbill("sql", QUERY, "-o", "a.xlsx").status == 0
    headings, row = sheet_rows("a.xlsx")
    assert headings[5] == "at>"
    assert row == [
        *("1234567890123456.78", Decimal("12.5"), datetime(2014, 1, 1), True, None),
        *(datetime(2014, 7, 1, 0), "[1, 2]", "1800-01-01"),
    ]


@pytest.mark.parametrize(
    ("text", "cell"), [("=1", "'=1"), (" @a", "' @a"), ("-2+3", "'-2+3"), ("-2.5", "-2.5")]
)
def test_csv_text_cannot_start_a_formula(workspace, tierbill, text, cell):
    assert tierbill("sql", f"select '{text}' as a", "--format", "csv").out == f"a\n{cell}\n"


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["select 1", "--format", "xlsx"], 2, "Add --output"),
        (["select 1", "-o", "a.txt"], 2, "End its name in"),
        (["select 1", "-o", "a.csv", "--format", "json"], 2, "is to be csv"),
        (["select 1", "-o", "ledger/a.csv"], 1, "keeps this folder"),
        (["select 1 as a, 2 as a", "-o", "a.parquet"], 1, "same name"),
        (["from range(1048576)", "-o", "a.xlsx"], 1, "cannot hold 1,048,576 rows"),
        (["select repeat('x', 32768)", "-o", "a.xlsx"], 1, "more text than a cell holds"),
    ],
)
def test_an_export_that_is_refused_leaves_no_file(workspace, tierbill, arguments, status, message):
    done = tierbill("sql", *arguments)
    assert (done.status, message in done.err) == (status, True), done.err
    assert [path.name for path in workspace.root.rglob("*")] == ["tierbill.toml"]


def test_every_view_and_column_is_described(desk):
    assert desk.sql("select view_name, column_name from dictionary where description is null") == []
    undescribed = "comment is null and schema_name = 'main' and not internal"
    assert desk.sql(f"select view_name from duckdb_views() where {undescribed}") == []


def test_the_table_reference_is_current():
    remedy = "Run: python -m pipeline.reports.table_reference > docs/tables.md"
    assert TABLES.read_text(encoding="utf-8") == table_reference(), remedy


def test_its_examples_run_in_plain_duckdb(desk):
    add_town(desk).bill("2014-01")
    connection = duckdb.connect()
    connection.execute((desk.workspace.root / "views.sql").read_text(encoding="utf-8"))
    examples = re.findall(r"```sql\n(.*?)```", TABLES.read_text(encoding="utf-8"), re.DOTALL)
    results = [
        connection.sql(one.replace("RIVERBEND", "TOWN")).to_arrow_table() for one in examples
    ]
    # Five charges, one issue, one demand line, no hold, and 31 light and 26 heavy days.
    assert list(map(len, results)) == [5, 1, 1, 0, 57]
    assert results[1]["usd"].to_pylist() == [town_total()]


def test_its_python_example_runs_from_another_folder(desk, monkeypatch, capsys):
    add_town(desk).bill("2014-01")
    monkeypatch.chdir(desk.workspace.root.parent)
    desk.workspace.root.rename("tierbill-demo")
    (example,) = re.findall(r"```python\n(.*?)```", TABLES.read_text(encoding="utf-8"), re.DOTALL)
    exec(example, {})
    assert str(town_total()) in capsys.readouterr().out


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_a_date_beyond_pythons_is_refused(workspace, tierbill, form):
    outcome = tierbill("sql", "select 'infinity'::date", "--format", form)
    assert (outcome.status, "::varchar" in outcome.err) == (1, True)
