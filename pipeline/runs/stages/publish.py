"""The third stage: check the drafts, compare them with the ledger, and commit once."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

from pipeline.errors import Refusal, suggest
from pipeline.ledger import Frames, Ledger
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import BILLS, CHECKS, KEY, TRUE_UP_KEY, TRUE_UPS
from pipeline.ledger.views import refresh_views_file
from pipeline.ratebooks.oversupply import OversupplyBook
from pipeline.ratebooks.transmission import TransmissionBook
from pipeline.runs.revisions.fingerprints import fingerprints
from pipeline.runs.revisions.settling import settle
from pipeline.runs.stages.checking import check
from pipeline.runs.stages.drafts import USES
from pipeline.runs.stages.inputs import stray_files
from pipeline.runs.stages.outcomes import RunReport, Status
from pipeline.runs.stages.plan import Plan, Target
from pipeline.store import writing
from pipeline.tables.meter_edits import MeterEdit
from pipeline.tables.shared import OversupplyCost


def publish(
    plan: Plan, drafts: Frames, *, dry_run: bool = False, data_docs: Path | None = None
) -> RunReport:
    """For drafts that were computed on this plan, in this process or in others."""

    def attempt(current: Plan) -> RunReport:
        report = judge(current, plan.targets(), drafts, data_docs=data_docs)
        # The drafts have not seen what was committed since the plan.
        return report if current is plan else replace(report, settled={})

    return commit(plan, attempt, dry_run=dry_run, computed_on=plan)


def judge(
    plan: Plan,
    targets: Collection[Target],
    drafts: Frames,
    *,
    revise_only: bool = False,
    data_docs: Path | None = None,
) -> RunReport:
    """What publishing these drafts would store."""
    report = settle(plan, targets, drafts, check(plan, drafts, data_docs), revise_only=revise_only)
    unsettled = {o.bill.month for o in report.outcomes if o.status in (Status.HELD, Status.CLOSED)}
    whole = {month for month, _ in targets} - unsettled if plan.only is None else ()
    return replace(
        report,
        settled=fingerprints(plan, sorted(whole), drafts[USES]),
        warnings=[*_idle_edits(plan, targets, drafts), *_idle_costs(plan)],
    )


def commit(
    plan: Plan,
    attempt: Callable[[Plan], RunReport],
    *,
    dry_run: bool,
    computed_on: Plan | None = None,
) -> RunReport:
    """Store what `attempt` finds new. If another run gets in first, it is tried again over that."""
    workspace, current = plan.workspace, plan
    report = attempt(plan)
    if report.is_news and not dry_run:
        with writing(workspace) as staged:
            if (latest := Snapshot.of(workspace)).last_run != plan.ledger.last_run:
                report = attempt(current := plan.seeing(latest))
                _refuse_if_overtaken(plan, latest, report.frames)
            if report.is_news:
                checked = (report.frames[t]["month"] for t in (BILLS, CHECKS) if t in report.frames)
                facts = (computed_on or current).facts() | {
                    "bill_months": sorted(
                        {f"{day:%Y-%m}" for days in checked for day in days.unique()}
                    ),
                    "settled": report.settled,
                }
                run = Ledger(workspace).commit(staged, report.frames, plan.files, facts)
                report = replace(report, run=run.number)
    if not dry_run and (report.run or current.ledger.runs):
        refresh_views_file(workspace)
    return replace(report, warnings=[*stray_files(plan.files), *report.warnings])


def _refuse_if_overtaken(plan: Plan, latest: Snapshot, frames: Frames) -> None:
    """A run that started earlier may have older inputs, and must not undo a later one."""
    since = Snapshot([run for run in latest.runs if run.number > plan.ledger.last_run])
    of_bills = product((BILLS, CHECKS), (BILLS, CHECKS), [KEY])
    for theirs, ours, key in *of_bills, (TRUE_UPS, TRUE_UPS, TRUE_UP_KEY):
        clashes = since.history(theirs).join(frames.get(ours, ours.frame()), key, how="semi")
        for row in clashes.iter_rows(named=True):
            raise Refusal(
                f"ledger run {row['run']}",
                f"It came to another result for {row['customer_id']} while this run was under "
                "way, so this one stored nothing.",
                "Start this run again from the beginning.",
            )


def _idle_edits(plan: Plan, targets: Collection[Target], drafts: Frames) -> Iterator[str]:
    """An edit with a misspelled series would otherwise do nothing, in silence."""
    if plan.only is not None or drafts[USES].is_empty():
        return
    used, months = set(drafts[USES]["series"]), {month for month, _ in targets}
    for edit in plan.inputs.tables.rows(MeterEdit):
        if edit.series not in used and any(edit.overlaps(m.start, m.stop) for m in months):
            hint = suggest(edit.series, sorted(used))
            yield f"{edit.where}: no bill in this run uses the series '{edit.series}'. {hint}"


def _idle_costs(plan: Plan) -> Iterator[str]:
    """A cost with a mistyped year would otherwise never be billed, in silence."""
    shelved = plan.inputs.shelf.books.values()
    books = [book for book in shelved if isinstance(book, OversupplyBook | TransmissionBook)]
    for cost in plan.inputs.tables.rows(OversupplyCost):
        if not any(book.recovers_oversupply_of(cost.month) for book in books):
            problem = f"no rate book recovers a cost of {cost.month}"
            yield f"{cost.where}: {problem}. Correct the month, or add its rate book."
