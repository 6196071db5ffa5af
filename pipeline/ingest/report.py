"""What an ingest did, file by file and series by series."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from pathlib import Path

from pipeline.errors import Refusal


class Status(StrEnum):
    INGESTED = "ingested"
    DRY_RUN = "dry run"
    ALREADY_INGESTED = "already ingested"
    WITHDRAWN = "withdrawn"
    REFUSED = "refused"


@dataclass(frozen=True)
class SeriesReport:
    """`missing` counts empty cells and markers. `gap_minutes` is the span's time with no value."""

    series: str
    unit: str | None
    first_start: datetime | None
    last_stop: datetime | None
    shortest_minutes: int | None
    longest_minutes: int | None
    new: int
    corrected: int
    unchanged: int
    missing: int
    gap_minutes: int


@dataclass(frozen=True)
class FileReport:
    """`batch` is the batch made, or the earlier one that has this content."""

    path: Path
    status: Status
    batch: int | None = None
    series: list[SeriesReport] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    refusal: Refusal | None = None


@dataclass(frozen=True)
class IngestReport:
    files: list[FileReport]

    @property
    def refusals(self) -> list[Refusal]:
        return [file.refusal for file in self.files if file.refusal]
