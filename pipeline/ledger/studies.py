"""Where the results of ratemaking are kept."""

from pipeline.store import Log, Table
from pipeline.workspace import Workspace

TABLES: tuple[Table, ...] = ()


def studies(workspace: Workspace) -> Log:
    return Log(workspace, workspace.ledger / "studies")
