"""The third stage: check the drafts, compare them with the ledger, and commit once."""

from collections.abc import Callable, Iterator
from pathlib import Path

from pipeline.errors import Refusal, suggest
from pipeline.ledger import Frames, Ledger
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import BILLS, KEY, LINES
from pipeline.ledger.views import refresh_views_file
from pipeline.runs.checking import check
from pipeline.runs.drafts import USES
from pipeline.runs.inputs import stray_files
from pipeline.runs.outcomes import RunReport
from pipeline.runs.plan import Plan
from pipeline.runs.settling import Settlement, settle
from pipeline.store import writing
from pipeline.tables.meter_edits import MeterEdit


def publish(
    plan: Plan,
    drafts: Frames,
    *,
    dry_run: bool = False,
    data_docs: Path | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> RunReport:
    progress("Running the expectation suites")
    findings = check(plan, drafts, data_docs)
    settlement, run = commit(
        plan, lambda ledger: settle(plan, plan.targets(), drafts, findings, ledger), dry_run
    )
    warnings = [*stray_files(plan.files), *_idle_edits(plan, drafts)]
    return RunReport(settlement.outcomes, drafts[LINES], run, warnings)


def commit(
    plan: Plan, settled: Callable[[Snapshot], Settlement], dry_run: bool
) -> tuple[Settlement, int | None]:
    """Store what `settled` finds new. If another run gets in first, it is asked again."""
    workspace, run = plan.workspace, None
    ledger = Snapshot.of(workspace)
    settlement = settled(ledger)
    if dry_run:
        return settlement, None
    if _is_news(settlement):
        with writing(workspace) as staged:
            if (latest := Snapshot.of(workspace)).last_run != ledger.last_run:
                ledger, settlement = latest, settled(latest)
            if _is_news(settlement):
                _refuse_if_overtaken(plan, settlement, ledger)
                run = Ledger(workspace).commit(staged, settlement.frames, plan.files, plan.facts())
    if run or ledger.runs:
        refresh_views_file(workspace)
    return settlement, run.number if run else None


def _is_news(settlement: Settlement) -> bool:
    return not all(frame.is_empty() for frame in settlement.frames.values())


def _refuse_if_overtaken(plan: Plan, settlement: Settlement, ledger: Snapshot) -> None:
    """A run that started earlier may have older inputs, and must not undo a later one."""
    since = Snapshot([run for run in ledger.runs if run.number > plan.ledger.last_run])
    clashes = since.history(BILLS).join(settlement.frames[BILLS], KEY, how="semi")
    for bill in clashes.iter_rows(named=True):
        raise Refusal(
            f"ledger run {bill['run']}",
            f"It billed {bill['customer_id']} for {bill['month']:%Y-%m} differently while this "
            "run was under way, so this one stored nothing.",
            "Start this run again from the beginning.",
        )


def _idle_edits(plan: Plan, drafts: Frames) -> Iterator[str]:
    """An edit with a misspelled series would otherwise do nothing, in silence."""
    if plan.only is not None or drafts[USES].is_empty():
        return
    used = set(drafts[USES]["series"])
    for edit in plan.inputs.tables.rows(MeterEdit):
        if edit.series not in used and any(edit.overlaps(m.start, m.stop) for m in plan.months):
            hint = suggest(edit.series, sorted(used))
            yield f"{edit.where}: no bill in this run uses the series '{edit.series}'. {hint}"
