"""What a run did, bill by bill."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from typing import Any

import polars as pl

from pipeline.findings import BillKey, Finding
from pipeline.ledger import Frames
from pipeline.ledger.tables import ADJUSTMENTS, LINES
from pipeline.periods import Month


class Status(StrEnum):
    ISSUED = "issued"
    REVISED = "revised"
    REVERSED = "reversed"
    UNCHANGED = "unchanged"
    HELD = "held"
    # It would now differ, but its month is closed.
    CLOSED = "closed"

    @property
    def is_new(self) -> bool:
        return self in (Status.ISSUED, Status.REVISED, Status.REVERSED)


@dataclass(frozen=True)
class Outcome:
    """`revision` and `total_usd` are as after the run; `due_usd` is the difference found."""

    bill: BillKey
    status: Status
    revision: int | None = None
    total_usd: Decimal | None = None
    due_usd: Decimal = Decimal(0)
    estimated_pct: Decimal | None = None
    peak_estimated: bool = False
    proposed_rates: bool = False
    findings: Sequence[Finding] = ()


@dataclass(frozen=True)
class TrueUpOutcome:
    """One kind of a customer's true-up. A hold has no kind: it is on them all."""

    customer_id: str
    fiscal_year: int
    kind: str | None
    status: Status
    revision: int | None = None
    amount_usd: Decimal | None = None
    change_usd: Decimal = Decimal(0)
    months: Sequence[Month] = ()


@dataclass(frozen=True)
class RunReport:
    """What a run, or one part of it, settled."""

    outcomes: Sequence[Outcome] = ()
    true_ups: Sequence[TrueUpOutcome] = ()
    true_up_findings: Sequence[Finding] = ()
    warnings: Sequence[str] = ()
    # The rows to store. Every frame is empty if nothing changed.
    frames: Frames = field(default_factory=dict)
    # The lines of every bill that was worked out, and each line that differs, issued or not.
    lines: pl.DataFrame = field(default_factory=LINES.frame)
    adjustments: pl.DataFrame = field(default_factory=ADJUSTMENTS.frame)
    # For `revisions.fingerprints`: the months whose bills are all up to date, and on what.
    settled: Mapping[str, Any] = field(default_factory=dict)
    skipped_months: int = 0
    # The ledger's entry, or None if nothing was written.
    run: int | None = None

    def __add__(self, later: "RunReport") -> "RunReport":
        tables = dict.fromkeys([*self.frames, *later.frames])
        parts = self.frames, later.frames
        return RunReport(
            [*self.outcomes, *later.outcomes],
            [*self.true_ups, *later.true_ups],
            [*self.true_up_findings, *later.true_up_findings],
            list(dict.fromkeys([*self.warnings, *later.warnings])),
            {table: pl.concat(part[table] for part in parts if table in part) for table in tables},
            pl.concat([self.lines, later.lines]),
            pl.concat([self.adjustments, later.adjustments]),
            {**self.settled, **later.settled},
            self.skipped_months + later.skipped_months,
        )

    @property
    def findings(self) -> list[Finding]:
        return [*(one for bill in self.outcomes for one in bill.findings), *self.true_up_findings]

    @property
    def held(self) -> bool:
        return any(finding.holds for finding in self.findings)

    @property
    def is_news(self) -> bool:
        return not all(frame.is_empty() for frame in self.frames.values())
