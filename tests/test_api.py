from datetime import date
from decimal import Decimal

import polars as pl
import pyarrow as pa
import pytest

import pipeline
from tests.desk import LOAD_FOLLOWING, months_of


def test_the_public_names():
    assert pipeline.__all__ == ["Refusal", "Result", "Workspace", "open_workspace"]


def test_ingest_bill_and_query(desk):
    desk.contract(LOAD_FOLLOWING)
    rows = "".join(f"{start.isoformat()},10\n" for start in months_of("2014-01")[0].hour_starts())
    file = desk.write("export.csv", f"when,load\n{rows}")
    workspace = pipeline.open_workspace(desk.workspace.root)
    options = {
        "series": "A",
        "time_column": "when",
        "value_column": "load",
        "unit": "mw",
        "stamp": "start",
    }
    assert workspace.ingest(file, **options)["batch", "new"].rows() == [(1, 744)]

    result = workspace.bill("2014-01", through=date(2014, 2, 1), issue_date="2014-02-05")
    assert (result.held, result.bills["status"].to_list()) == (True, ["issued", "held"])
    assert result.findings.filter(severity="error")["rule"].to_list() == ["no_readings"]
    amounts = workspace.sql("select amount from bill_lines where charge = ?", ["composite"])
    assert (amounts.item(), amounts.dtypes) == (Decimal("245131.63"), [pl.Decimal(18, 2)])
    assert isinstance(workspace.sql_arrow("from bills"), pa.Table)
    assert workspace.rebill().adjustments.is_empty()


def test_bad_input_raises_a_refusal(desk):
    workspace = pipeline.open_workspace()
    for action in (
        lambda: pipeline.open_workspace("nowhere"),
        lambda: workspace.ingest("absent.csv"),
        lambda: workspace.ingest(colour="red"),
        lambda: workspace.bill("January"),
        lambda: workspace.bill("2014-02", through="2014-01"),
        lambda: workspace.bill("2014-01", issue_date="soon"),
        lambda: workspace.true_up(2014, "2014-09"),
        lambda: workspace.sql("from nothing"),
    ):
        with pytest.raises(pipeline.Refusal):
            action()
