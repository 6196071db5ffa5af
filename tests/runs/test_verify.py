import json
import shutil

import polars as pl
import pytest

from pipeline.runs.ingest import withdraw
from pipeline.store import file_sha256
from tests.desk import LOAD_FOLLOWING, wavy


@pytest.fixture
def town(desk):
    desk.contract(LOAD_FOLLOWING)
    desk.series("A", "2014-01", wavy(10_000))
    desk.bill("2014-01")
    return desk


def test_old_revisions_follow_from_their_own_inputs_after_everything_changed(town, tierbill):
    town.readings("A", {"2014-01-10 08:00": 14_160})
    town.contract(LOAD_FOLLOWING + "super_peak_kw = 100")
    town.rebill()
    withdraw(town.workspace, 1)
    shutil.rmtree(town.workspace.root / "contracts")
    outcome = tierbill("verify")
    assert (outcome.status, "2 of bills" in outcome.out) == (0, True)
    assert "1 of bills" in tierbill("verify", "--customer", "town", "--revision", "1").out
    assert tierbill("verify", "--month", "2014-02").status == 1


def test_every_changed_missing_or_added_file_is_named(town, tierbill):
    run = town.workspace.ledger / "runs/000001"
    shutil.copy(run / "bills.parquet", run / "adjustments.parquet")
    (run / "inputs.zip").write_bytes(b"")
    (town.workspace.lake / "batches/000001/spans.parquet").unlink()
    outcome = tierbill("verify")
    assert outcome.status == 1
    assert all(
        name in outcome.err for name in ("adjustments.parquet", "inputs.zip", "spans.parquet")
    )


def test_a_missing_run_is_noticed(town, tierbill):
    tierbill("close", "2014-01")
    shutil.rmtree(town.workspace.ledger / "runs/000001")
    outcome = tierbill("verify")
    assert (outcome.status, "000001" in outcome.err) == (1, True)


def test_an_amount_that_was_altered_together_with_its_hash_is_caught(town, tierbill):
    run = town.workspace.ledger / "runs/000001"
    lines = pl.read_parquet((run / "lines.parquet").read_bytes())
    amount = pl.when(charge="composite").then(pl.col("amount") - 1).otherwise("amount")
    with (run / "lines.parquet").open("wb") as file:
        lines.with_columns(amount=amount).cast(lines.schema).write_parquet(file)
    manifest = json.loads((run / "manifest.json").read_text())
    manifest["sha256"]["lines.parquet"] = file_sha256(run / "lines.parquet")
    (run / "manifest.json").write_text(json.dumps(manifest))
    assert tierbill("verify", "--files-only").status == 0
    outcome = tierbill("verify")
    assert outcome.status == 1
    assert "composite is stored as $245,130.63, and works out to $245,131.63" in outcome.err
