"""Append-only storage: numbered folders that appear whole, by one rename, and never change."""

import hashlib
import io
import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from operator import itemgetter
from pathlib import Path
from typing import Any

import polars as pl
from filelock import FileLock

from pipeline.assets import program_version
from pipeline.errors import Refusal
from pipeline.settings import FORMAT
from pipeline.workspace import Workspace

MANIFEST = "manifest.json"
INSTANT = pl.Datetime("us", "UTC")


@dataclass(frozen=True)
class Table:
    """A stored table. `pattern` finds its Parquet files from the workspace's root."""

    name: str
    pattern: str
    schema: pl.Schema = field(compare=False)

    @property
    def file_name(self) -> str:
        return self.pattern.rpartition("/")[2]

    def frame(
        self, rows: Iterable[Mapping[str, Any]] = (), beside: pl.DataFrame | None = None
    ) -> pl.DataFrame:
        """Rows must name every column that is not `beside` them: none is null by omission."""
        if not (rows := list(rows)):
            return pl.DataFrame(schema=self.schema)
        given = {} if beside is None else beside.to_dict()
        return pl.DataFrame(
            [
                given[name].cast(kind) if name in given else _column(name, kind, rows)
                for name, kind in self.schema.items()
            ]
        )

    def write(self, folder: Path, frame: pl.DataFrame) -> None:
        write_parquet(folder / self.file_name, frame.select(self.schema.names()).cast(self.schema))


def _column(name: str, kind: pl.DataType, rows: Iterable[Mapping[str, Any]]) -> pl.Series:
    values = map(itemgetter(name), rows)
    if not isinstance(kind, pl.Decimal):
        return pl.Series(name, list(values), kind)
    # Polars takes decimals four times as fast by way of their text.
    texts = [None if value is None else str(value) for value in values]
    return pl.Series(name, texts, pl.String).cast(kind)


@dataclass(frozen=True)
class Entry:
    """One committed folder."""

    number: int
    folder: Path
    manifest: Mapping[str, Any]

    def paths(self, table: Table) -> list[Path]:
        names = self.manifest["sha256"]
        return [self.folder / name for name in names if name.split("/")[-1] == table.file_name]

    def files(self) -> list[Path]:
        return [self.folder / name for name in self.manifest["sha256"]]

    def checked(self, paths: Iterable[Path]) -> list[Path]:
        """These of its files, refused if one is not as it was written. A flipped bit can parse."""
        paths = list(paths)
        for path in paths:
            if not self.is_intact(path):
                raise damaged(path)
        return paths

    def is_intact(self, path: Path) -> bool:
        try:
            status = path.stat()
            found = _cached_sha256(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        except FileNotFoundError:
            return False
        return bool(found == self.manifest["sha256"].get(path.relative_to(self.folder).as_posix()))


@dataclass(frozen=True)
class Log:
    """A folder of numbered entries."""

    workspace: Workspace
    folder: Path

    def numbers(self) -> list[int]:
        names = [path.name for path in self.folder.iterdir()] if self.folder.is_dir() else []
        return sorted(int(name) for name in names if name.isascii() and name.isdigit())

    def next_number(self) -> int:
        return max(self.numbers(), default=0) + 1

    def entries(self) -> list[Entry]:
        return [self.entry(number) for number in self.numbers()]

    def entry(self, number: int) -> Entry:
        folder = self.folder / f"{number:06}"
        try:
            manifest = json.loads((folder / MANIFEST).read_bytes())
            newer = manifest["format"] > FORMAT
            if not newer and not isinstance(manifest["sha256"], dict):
                raise ValueError
        except (FileNotFoundError, ValueError, LookupError, TypeError):
            raise damaged(folder / MANIFEST) from None
        if newer:
            raise Refusal(folder, "A newer release wrote this.", "Upgrade tierbill.")
        return Entry(number, folder, manifest)

    def commit(self, staged: Path, number: int, facts: Mapping[str, Any]) -> Entry:
        """Seal the folder from `writing` with a manifest, and make it visible."""
        files = sorted(path for path in staged.rglob("*") if path.is_file())
        manifest = {
            "format": FORMAT,
            "tierbill_version": program_version(),
            "committed_at": now().isoformat(),
            **facts,
            "sha256": {path.relative_to(staged).as_posix(): file_sha256(path) for path in files},
        }
        (staged / MANIFEST).write_text(json.dumps(manifest, indent=1), encoding="utf-8")
        for path in *staged.rglob("*"), staged:
            _sync(path)
        self.folder.mkdir(parents=True, exist_ok=True)
        # Renaming onto an existing entry fails, even on a file system that ignores the lock.
        folder = staged.rename(self.folder / f"{number:06}")
        for parent in self.folder, self.folder.parent:
            _sync(parent)
        return Entry(number, folder, manifest)


@contextmanager
def writing(workspace: Workspace) -> Iterator[Path]:
    """Hold the workspace's write lock, with an empty folder to build an entry in."""
    _refuse_if_newer(workspace)
    staging = workspace.scratch / "staging"
    workspace.scratch.mkdir(exist_ok=True)
    with FileLock(workspace.scratch / "write.lock"):
        # Only the lock's holder stages, so whatever is here was left by a crash.
        shutil.rmtree(staging, ignore_errors=True)
        staged = staging / os.urandom(8).hex()
        staged.mkdir(parents=True)
        try:
            yield staged
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def write_parquet(path: Path, frame: pl.DataFrame) -> None:
    """Through memory: Polars would report a full disk as a fault of its own, not an OSError."""
    buffer = io.BytesIO()
    frame.write_parquet(buffer)
    path.write_bytes(buffer.getbuffer())


def _refuse_if_newer(workspace: Workspace) -> None:
    for folder in *workspace.lake.glob("*"), *workspace.ledger.glob("*"):
        log = Log(workspace, folder)
        for number in log.numbers()[-1:]:
            log.entry(number)


def replace_file(path: Path, content: str | bytes) -> None:
    """Write a derived file whole or not at all, and only if it would change."""
    data = content.encode() if isinstance(content, str) else content
    if path.is_file() and path.read_bytes() == data:
        return
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as folder:
        draft = Path(folder, path.name)
        draft.write_bytes(data)
        draft.replace(path)


def damaged(path: Path) -> Refusal:
    return Refusal(path, "This file is missing or damaged.", "Restore it from a backup.")


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@lru_cache(maxsize=4096)
def _cached_sha256(path: Path, *_: int) -> str:
    return file_sha256(path)


def now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def _sync(path: Path) -> None:
    if os.name == "nt" and path.is_dir():
        return
    # Windows flushes only what is open for writing.
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
