"""What validation says about a bill."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from pipeline.periods import Month

# A true-up's findings are filed under its year's last month, with this for a business line.
TRUE_UP = "true_up"


class Severity(StrEnum):
    ERROR = "error"  # holds the bill
    WARNING = "warning"


class BillKey(NamedTuple):
    month: Month
    customer_id: str
    business_line: str

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> "BillKey":
        return cls(Month.of(row["month"]), row["customer_id"], row["business_line"])

    @property
    def columns(self) -> dict[str, Any]:
        return {
            "customer_id": self.customer_id,
            "month": self.month.first_day,
            "business_line": self.business_line,
        }


@dataclass(frozen=True)
class Finding:
    bill: BillKey
    severity: Severity
    rule: str
    message: str
    series: str | None = None

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> "Finding":
        severity = Severity(row["severity"])
        return cls(BillKey.of(row), severity, row["rule"], row["message"], row["series"])

    @property
    def columns(self) -> dict[str, Any]:
        own = {"severity": self.severity.value, "rule": self.rule, "message": self.message}
        return {**self.bill.columns, "series": self.series, **own}

    @property
    def holds(self) -> bool:
        return self.severity is Severity.ERROR
