"""A run in stages equals a run in one process, however its stages are repeated or cut short."""

import shutil
from datetime import date, timedelta
from decimal import Decimal

import pytest

from pipeline.errors import Refusal
from pipeline.ledger.snapshot import Snapshot
from pipeline.periods import Month
from pipeline.runs import billing, staged
from pipeline.runs.staged import StagedRun
from pipeline.runs.stages import checking
from pipeline.store import now
from pipeline.workspace import Workspace

JANUARY, ISSUED = Month(2014, 1), date(2014, 2, 5)
NAMES = "ash", "birch", "cedar", "dogwood", "elm"
# PF-14's Composite Customer rate, for one point of TOCA.
COMPOSITE_USD = Decimal(1_961_053)


def sign(desk, name, toca_pct=1):
    terms = f'product = "load_following"\ntoca_pct = {toca_pct}\ncdq_kw = 0'
    desk.contract(f'load = ["{name.upper()}", "SHARED"]\n[pf]\n{terms}', name)


@pytest.fixture
def town(desk):
    """Five customers who share a meter. Birch has an estimate, and Elm no readings of its own."""
    for number, name in enumerate(NAMES):
        sign(desk, name)
        if name != "elm":
            gap = {"2014-01-10 08:00": None} if name == "birch" else {}
            desk.series(name.upper(), "2014-01", lambda at, n=number: 60000 + n * at.hour, at=gap)
    desk.series("SHARED", "2014-01", 500)
    desk.ingest()
    return desk


@pytest.fixture
def quick(town, monkeypatch):
    """Without the expectation suites, which take most of the time."""
    monkeypatch.setattr(checking, "_from_suites", lambda *_: ())
    return town


def start(desk, shards=2, **options):
    return StagedRun.start(desk.workspace, JANUARY, shards=shards, issue_date=ISSUED, **options)


def computed(desk, shards=2, **options):
    run = start(desk, shards, **options)
    for shard in reversed(run.shards):
        StagedRun(desk.workspace, run.plan_id).compute(shard)
    return run


def ledger(workspace):
    """Manifests hold the hash of every file."""
    return [{**run.manifest, "committed_at": None} for run in Snapshot.of(workspace).runs]


def composite_usd(desk):
    return {row[0] for row in desk.sql("select amount from bill_lines where charge = 'composite'")}


def test_any_number_of_shards_writes_the_bytes_of_a_single_process(town, tmp_path):
    def copy(name):
        return Workspace(shutil.copytree(town.workspace.root, tmp_path / name))

    alone = copy("alone")
    billing.bill(alone, [JANUARY], issue_date=ISSUED)
    assert {"bills.parquet", "estimates.parquet", "findings.parquet"} <= {
        *ledger(alone)[0]["sha256"]
    }

    for asked, made in (1, 1), (3, 3), (9, 5):
        run = StagedRun.start(copy(f"in {asked}"), JANUARY, shards=asked, issue_date=ISSUED)
        for shard in reversed(run.shards):
            run.compute(shard)

        assert len(run.shards) == made
        assert run.publish() == {
            "month": "2014-01",
            "run": 1,
            "held": [["2014-01", "elm", "power"]],
        }
        assert ledger(run.workspace) == ledger(alone)


def test_shards_read_what_the_plan_pinned(quick):
    run = start(quick)
    run.compute(1)
    for name in NAMES:
        sign(quick, name, toca_pct=2)
    quick.series("ELM", "2014-01", 1000)
    quick.ingest()
    run.compute(2)

    assert run.publish()["held"] == [["2014-01", "elm", "power"]]
    assert composite_usd(quick) == {COMPOSITE_USD}


def test_a_new_plan_takes_no_drafts_from_an_earlier_one(quick):
    computed(quick)
    for name in NAMES:
        sign(quick, name, toca_pct=2)

    run = start(quick)
    run.compute(2)
    run.publish()

    assert composite_usd(quick) == {2 * COMPOSITE_USD}
    assert quick.sql("select count(*) from bills") == [(4,)]


def test_a_published_plan_can_be_repeated_and_does_not_undo_a_correction(quick):
    run = computed(quick, only=["ash"])
    receipt = run.publish()
    assert not (run.folder / "drafts").exists()
    sign(quick, "ash", toca_pct=2)
    quick.bill("2014-01", only=["ash"])

    run.compute(1)

    assert run.publish() == receipt
    assert not (run.folder / "drafts").exists()
    assert quick.sql("select revision from bill_history order by 1") == [(1,), (2,)]


def test_a_plan_overtaken_by_a_correction_is_refused(quick):
    run = computed(quick, only=["ash"])
    sign(quick, "ash", toca_pct=2)
    quick.bill("2014-01", only=["ash"])

    with pytest.raises(Refusal, match="another result for ash"):
        run.publish()
    assert composite_usd(quick) == {2 * COMPOSITE_USD}


def test_a_crash_between_the_commit_and_the_receipt_issues_once(quick):
    def crash(_):
        raise KeyboardInterrupt

    run = computed(quick)
    with pytest.raises(KeyboardInterrupt):
        run.publish(show=crash)
    before = ledger(quick.workspace)

    assert run.publish() == {"month": "2014-01", "run": None, "held": [["2014-01", "elm", "power"]]}
    assert len(before) == 1
    assert ledger(quick.workspace) == before


def test_a_shard_that_fails_while_saving_leaves_no_drafts(quick, monkeypatch):
    def half_save(frames, folder):
        (folder / "bills.parquet").write_bytes(b"PAR1")
        raise OSError("No space left on device")

    run = start(quick)
    monkeypatch.setattr(staged.drafts, "save", half_save)

    with pytest.raises(OSError, match="No space"):
        run.compute(1)
    assert list((run.folder / "drafts").iterdir()) == []


def test_a_shard_computed_twice_at_once_counts_once(quick):
    run, twins = start(quick, only=["ash"]), [1]

    def let_a_twin_finish(step):
        if step.startswith("Working out") and twins:
            run.compute(twins.pop())

    run.compute(1, let_a_twin_finish)
    run.publish()

    assert not twins
    assert quick.sql("select count(*) from bill_lines where charge = 'composite'") == [(1,)]


@pytest.mark.parametrize("name", ["lines.parquet", "manifest.json"])
def test_damaged_drafts_are_computed_again(quick, name):
    run = computed(quick, only=["ash", "birch"])
    drafts = run.folder / "drafts"
    (drafts / "000001" / name).write_bytes((drafts / "000002" / "lines.parquet").read_bytes())

    run.publish()

    lines = "select customer_id from bill_lines where charge = 'composite' order by 1"
    assert quick.sql(lines) == [("ash",), ("birch",)]


@pytest.mark.parametrize(("days", "kept"), [(6.99, True), (7.01, False)])
def test_abandoned_drafts_go_after_a_week_and_the_plan_still_works(quick, monkeypatch, days, kept):
    run = computed(quick, only=["ash"])
    monkeypatch.setattr(staged, "now", lambda: now() + timedelta(days=days))

    start(quick)

    assert (run.folder / "drafts").exists() == kept
    assert run.publish()["run"] == 1


def test_a_dry_run_stores_nothing(quick):
    shown = []

    assert computed(quick, dry_run=True).publish(show=shown.append)["run"] is None
    assert len(shown[0].outcomes) == len(NAMES)
    assert ledger(quick.workspace) == []


def test_a_workspace_without_customers_has_one_empty_shard(desk):
    run = computed(desk, shards=4)

    assert list(run.shards) == [1]
    assert run.publish() == {"month": "2014-01", "run": None, "held": []}


def test_a_worker_with_another_build_is_refused(desk, monkeypatch):
    run = start(desk)
    monkeypatch.setattr(staged, "program_sha256", lambda: "another")

    with pytest.raises(Refusal, match="same build on every worker"):
        run.compute(1)


def test_a_damaged_plan_is_refused_and_an_unseen_one_may_be_tried_again(desk):
    run = start(desk)
    (run.folder / "000000" / "plan.json").write_text("{}")
    with pytest.raises(Refusal, match="plan is damaged"):
        run.compute(1)

    shutil.rmtree(run.folder)
    for stage in lambda: run.compute(1), run.publish:
        with pytest.raises(FileNotFoundError, match="every worker has the same workspace"):
            stage()
    assert not run.folder.exists()
