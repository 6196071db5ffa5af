"""The ledger: one folder for each run that issued a bill or changed a finding.

ledger/runs/000001/manifest.json
                   bills.parquet, lines.parquet, ...
                   inputs.zip  the settings, contracts, rate books, tables and suites it used
"""

import io
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import polars as pl

from pipeline.assets import program_sha256
from pipeline.store import Entry, Log, Table, damaged
from pipeline.workspace import Files, Workspace

INPUTS = "inputs.zip"
# Rows by the table that they belong to.
Frames: TypeAlias = Mapping[Table, pl.DataFrame]


@dataclass(frozen=True)
class Ledger:
    workspace: Workspace

    @property
    def runs(self) -> Log:
        return Log(self.workspace, self.workspace.ledger / "runs")

    def commit(self, staged: Path, frames: Frames, files: Files, facts: Mapping[str, Any]) -> Entry:
        """Store one run. `staged` comes from `store.writing`, whose lock must still be held."""
        number = self.runs.next_number()
        months: set[str] = set()
        for table, frame in frames.items():
            if not frame.is_empty():
                table.write(staged, frame.with_columns(run=pl.lit(number)))
                if "month" in table.schema:
                    months.update(frame["month"].unique().dt.strftime("%Y-%m"))
        (staged / INPUTS).write_bytes(pack(files))
        own = {"months": sorted(months), "program_sha256": program_sha256()}
        return self.runs.commit(staged, number, {**own, **facts})


def pack(files: Files) -> bytes:
    """A zip archive without dates, so that equal files give equal bytes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in sorted(files):
            archive.writestr(zipfile.ZipInfo(name), files[name], zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def unpack(path: Path) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(path) as archive:
            return {name: archive.read(name) for name in archive.namelist()}
    except (FileNotFoundError, zipfile.BadZipFile, zlib.error):
        raise damaged(path) from None
