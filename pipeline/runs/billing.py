"""A whole run in one process: plan, compute, publish."""

from collections.abc import Callable, Collection, Sequence
from datetime import date
from pathlib import Path

from pipeline.periods import Month
from pipeline.runs.compute import compute
from pipeline.runs.outcomes import RunReport
from pipeline.runs.plan import plan
from pipeline.runs.publish import publish
from pipeline.workspace import Workspace


def bill(
    workspace: Workspace,
    months: Sequence[Month],
    *,
    only: Collection[str] | None = None,
    issue_date: date | None = None,
    dry_run: bool = False,
    data_docs: Path | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> RunReport:
    progress("Reading the contracts, rate books and tables")
    planned = plan(workspace, months, only, issue_date)
    drafts = compute(planned, planned.targets(), progress)
    return publish(planned, drafts, dry_run=dry_run, data_docs=data_docs, progress=progress)
