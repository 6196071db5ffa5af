"""The DAGs' parameters, and what the run at hand was asked to do."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from airflow.sdk import Param, get_current_context

from pipeline.errors import Refusal, quoted, suggest
from pipeline.periods import Month

if TYPE_CHECKING:
    from pipeline.workspace import Workspace


def month_param(title: str, description: str) -> Param:
    pattern = "^(19|20)[0-9]{2}-(0[1-9]|1[0-2])$"
    return Param(None, description, title=title, type=["null", "string"], pattern=pattern)


CUSTOMERS = Param(
    None,
    "Contract ids, one to a line. Empty: everyone.",
    title="Customers",
    type=["null", "array"],
    items={"type": "string"},
)
ISSUE_DATE = Param(
    None, "Empty: today, Pacific time.", title="Issue date", type=["null", "string"], format="date"
)
DRY_RUN = Param(False, "Log the results, and store nothing.", title="Dry run", type="boolean")


@dataclass(frozen=True)
class Request:
    values: Mapping[str, Any]
    # When the run was due. It stays the same however late a task is tried or cleared.
    moment: datetime

    @classmethod
    def current(cls) -> "Request":
        context = get_current_context()
        run, known = context["dag_run"], list(context["dag"].params)
        given = run.conf or {}
        # Airflow lets any key through, and a misspelled dry_run would issue real bills.
        for name in sorted(given.keys() - known):
            problem = f"{run.dag_id} has no parameter {quoted(name)}."
            raise Refusal("The run's configuration", problem, suggest(name, known))
        # Manual and asset-triggered runs may have no logical date.
        return cls({**context["params"], **given}, run.logical_date or run.run_after)

    @property
    def workspace(self) -> "Workspace":
        from pipeline.workspace import Workspace

        if not os.environ.get("TIERBILL_WORKSPACE"):
            remedy = "Set it to the workspace's folder wherever Airflow runs tasks."
            raise Refusal("TIERBILL_WORKSPACE", "This variable is not set.", remedy)
        return Workspace.find()

    @property
    def customers(self) -> list[str] | None:
        """None for everyone, which is also what the web form's empty box means."""
        return self.values["customers"] or None

    @property
    def issue_date(self) -> date | None:
        return date.fromisoformat(text) if (text := self.values["issue_date"]) else None

    @property
    def dry_run(self) -> bool:
        return bool(self.values["dry_run"])

    def month(self, name: str) -> Month | None:
        return Month.parse(text) if (text := self.values[name]) else None
