"""A workspace that a release wrote opens whole in every later one. Never rebuild a fixture."""

import zipfile
from decimal import Decimal
from pathlib import Path

import pytest

from pipeline import open_workspace

FIXTURES = sorted(Path(__file__).parent.glob("*.zip"))
# The views that each fixture has rows in.
VIEWS = """
    adjustments batches bill_history bill_line_history bill_lines bill_sources bills checks closings
    determinants estimates finding_history findings imbalance_intervals monthly_diurnal readings
    study_figures true_up_history true_up_installments true_up_steps true_ups
""".split()  # noqa: SIM905


def test_there_is_a_fixture():
    assert FIXTURES


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.stem)
def test_a_released_workspace_opens_verifies_and_goes_on(fixture, tmp_path, tierbill):
    with zipfile.ZipFile(fixture) as archive:
        archive.extractall(tmp_path)
    workspace = open_workspace(tmp_path)
    counts = workspace.sql(" union all ".join(f"select '{v}', count(*) from {v}" for v in VIEWS))
    assert [view for view, count in counts.rows() if not count] == []
    # One aMW over TOCA Load at 2.76 mills, and then 10,000 kWh more.
    amounts = workspace.sql("select amount from true_up_history order by revision")["amount"]
    assert amounts.to_list() == [Decimal("24177.60"), Decimal("24205.20")]
    assert workspace.sql("select max(value) from readings where series = 'A'").item() == 21_000

    for month in "2013-10", "2014-09", "2020-01":
        assert tierbill("verify", "-w", tmp_path, "--month", month).status == 0
    assert tierbill("invoice", "-w", tmp_path, "town", "2013-10").status == 0
    assert set(workspace.bill("2014-12").bills["status"]) == {"unchanged"}

    contract = tmp_path / "contracts/town.toml"
    contract.write_text(
        contract.read_text().replace("cdq_kw = 0", "cdq_kw = 0\ntier2_amw.short_term = 1")
    )
    assert set(workspace.bill("2014-12").adjustments["cause"]) == {"contract"}
    assert workspace.bill("2013-12").bills["status"].to_list() == ["closed"]
