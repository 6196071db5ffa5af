"""tierbill: exact, explainable bills under Bonneville Power Administration wholesale rates.

The names in `__all__` are the public API, and keep working from one release to the next.
Every module below this one is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pipeline.errors import Refusal

if TYPE_CHECKING:
    from pipeline.api import Result, Workspace, open_workspace

__all__ = ["Refusal", "Result", "Workspace", "open_workspace"]


def __getattr__(name: str) -> Any:
    # On first use, so that the command and the DAGs do not wait for Polars and DuckDB.
    if name in __all__:
        return getattr(import_module("pipeline.api"), name)
    raise AttributeError(f"module 'pipeline' has no attribute '{name}'")
