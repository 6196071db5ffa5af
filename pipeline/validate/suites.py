"""Great Expectations suites as files: the built-in ones, and a workspace's own."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from pipeline.assets import EXPECTATIONS
from pipeline.errors import Refusal, suggest
from pipeline.findings import Severity
from pipeline.text import decode
from pipeline.workspace import Files, files_in

BUILT_IN = "built-in/expectations"
TABLES = "readings_profile", "determinants", "lines"


@dataclass(frozen=True)
class Suite:
    file: str
    table: str
    expectations: tuple[Mapping[str, Any], ...]

    @property
    def built_in(self) -> bool:
        return self.file.startswith(BUILT_IN)

    def where(self, index: int) -> str:
        return f"{self.file}, expectation {index + 1}"


@dataclass(frozen=True)
class Failure:
    """A row of a table that an expectation does not accept."""

    table: str
    row: Mapping[str, Any]
    severity: Severity
    rule: str
    message: str
    # False where the expectation judges the month's rows together, as a mean does.
    about_row: bool


def built_in_files() -> dict[str, bytes]:
    paths = sorted(EXPECTATIONS.glob("*.json"))
    return {f"{BUILT_IN}/{path.name}": path.read_bytes() for path in paths}


def read_suites(files: Files) -> list[Suite]:
    found = {**files_in(files, BUILT_IN, ".json"), **files_in(files, "expectations", ".json")}
    return [_read(name, data) for name, data in found.items()]


def _read(name: str, data: bytes) -> Suite:
    try:
        written = json.loads(decode(data, name))
    except (ValueError, RecursionError) as error:
        raise Refusal(name, f"This is not valid JSON: {error}.", "Correct it there.") from None
    expectations = written.get("expectations") if isinstance(written, dict) else None
    if not isinstance(expectations, list) or not all(isinstance(e, dict) for e in expectations):
        remedy = 'Write {"name": "lines", "expectations": [{"type": …, "kwargs": {…}}]}.'
        raise Refusal(name, "This is not an expectation suite.", remedy)
    meta = written.get("meta")
    named = str(meta.get("table") or "") if isinstance(meta, dict) else ""
    names = [named] if named else [str(written.get("name")), PurePosixPath(name).stem]
    table = next((table for table in TABLES for text in names if text.startswith(table)), None)
    if table is None:
        remedy = f'Name it like "meta": {{"table": "lines"}}. {suggest(named, TABLES)}'
        raise Refusal(name, "The suite names no table that it could check.", remedy)
    return Suite(name, table, tuple(expectations))
