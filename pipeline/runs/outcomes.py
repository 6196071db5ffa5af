"""What a run did, bill by bill."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum

import polars as pl

from pipeline.findings import BillKey, Finding


class Status(StrEnum):
    ISSUED = "issued"
    REVISED = "revised"
    REVERSED = "reversed"
    UNCHANGED = "unchanged"
    HELD = "held"


@dataclass(frozen=True)
class Outcome:
    """`revision` and `total_usd` are the bill's after the run; `due_usd` is what the run added."""

    bill: BillKey
    status: Status
    revision: int | None = None
    total_usd: Decimal | None = None
    due_usd: Decimal = Decimal(0)
    estimated_pct: Decimal | None = None
    peak_estimated: bool = False
    proposed_rates: bool = False
    findings: Sequence[Finding] = ()

    @property
    def is_new(self) -> bool:
        return self.status in (Status.ISSUED, Status.REVISED, Status.REVERSED)


@dataclass(frozen=True)
class RunReport:
    outcomes: Sequence[Outcome]
    # The lines of every bill that was worked out, issued or not.
    lines: pl.DataFrame
    # The ledger's entry, or None if nothing was written.
    run: int | None = None
    warnings: Sequence[str] = field(default=())

    @property
    def held(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.status is Status.HELD]
