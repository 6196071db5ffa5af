"""Closing months against revision, and reopening them."""

from collections.abc import Callable

from pipeline.errors import Refusal
from pipeline.ledger import Ledger
from pipeline.ledger.snapshot import Snapshot
from pipeline.ledger.tables import BILLS, CLOSINGS
from pipeline.ledger.views import refresh_views_file
from pipeline.periods import Month
from pipeline.store import now, writing
from pipeline.workspace import Workspace


def close(workspace: Workspace, month: Month) -> tuple[Month | None, bool]:
    """Lock every month up to this one. Gives the last closed month, and whether it moved."""
    billed = Snapshot.of(workspace).history(BILLS)["month"]
    if not (billed >= month.first_day).any():
        problem = "No bill is issued for this month or a later one."
        raise Refusal(month, problem, "Bill it first, or name an earlier month.")
    return _move(workspace, lambda closed: max(closed or month, month))


def reopen(workspace: Workspace, month: Month) -> tuple[Month | None, bool]:
    """Unlock every month from this one on."""
    return _move(workspace, lambda closed: closed and min(closed, month - 1))


def _move(
    workspace: Workspace, moved: Callable[[Month | None], Month | None]
) -> tuple[Month | None, bool]:
    with writing(workspace) as staged:
        before = Snapshot.of(workspace).closed_through
        if (after := moved(before)) == before:
            return before, False
        row = {"run": None, "closed_through": after and after.first_day, "recorded_at": now()}
        Ledger(workspace).commit(staged, {CLOSINGS: CLOSINGS.frame([row])}, {}, {})
    refresh_views_file(workspace)
    return after, True
