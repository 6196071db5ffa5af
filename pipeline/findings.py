"""What validation says about a bill."""

from dataclasses import dataclass
from enum import StrEnum

from pipeline.periods import Month


class Severity(StrEnum):
    ERROR = "error"  # holds the bill
    WARNING = "warning"


@dataclass(frozen=True, order=True)
class BillKey:
    month: Month
    customer_id: str
    business_line: str


@dataclass(frozen=True)
class Finding:
    bill: BillKey
    severity: Severity
    rule: str
    message: str
    series: str | None = None

    @property
    def holds(self) -> bool:
        return self.severity is Severity.ERROR
