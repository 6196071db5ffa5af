"""A workspace's folders, and the files in it that users write."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from pipeline.errors import Refusal
from pipeline.sections import Amended
from pipeline.settings import FILE_NAME, Settings, read_settings

# File contents by their path within the workspace, with forward slashes.
Files: TypeAlias = Mapping[str, bytes]


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def find(cls, path: str | os.PathLike[str] | None = None) -> "Workspace":
        root = root_of(path)
        if not (root / FILE_NAME).is_file():
            raise Refusal(
                root,
                f"This is not a workspace: it has no {FILE_NAME}.",
                "Name one with --workspace, or start one with `tierbill init` or `tierbill demo`.",
            )
        workspace = cls(root)
        workspace.settings()
        return workspace

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def lake(self) -> Path:
        return self.root / "lake"

    @property
    def ledger(self) -> Path:
        return self.root / "ledger"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def scratch(self) -> Path:
        """Unfinished work. Safe to delete while nothing runs."""
        return self.root / ".tierbill"

    def settings(self) -> Amended[Settings]:
        return read_settings((self.root / FILE_NAME).read_bytes())

    def user_files(self) -> Files:
        """Everything that a bill depends on besides the lake, read once."""
        paths = [self.root / FILE_NAME]
        for folder in "contracts", "rates", "tables", "expectations":
            paths += visible_files(self.root / folder)
        return {
            path.relative_to(self.root)
            .as_posix()
            .encode(errors="replace")
            .decode(): path.read_bytes()
            for path in paths
        }


def root_of(path: str | os.PathLike[str] | None) -> Path:
    """`path`, else $TIERBILL_WORKSPACE, else the current directory."""
    return Path(path or os.environ.get("TIERBILL_WORKSPACE") or ".").expanduser().resolve()


def visible_files(folder: Path) -> list[Path]:
    """The files directly in a folder, less hidden ones and editors' lock and backup files."""
    if not folder.is_dir():
        return []
    return sorted(
        path
        for path in folder.iterdir()
        if path.is_file()
        and not path.name.startswith((".", "~$"))
        and not path.name.endswith("~")
        and path.name.lower() not in ("desktop.ini", "thumbs.db")
    )


def files_in(files: Files, folder: str, suffix: str = "") -> Files:
    return {
        name: data
        for name, data in files.items()
        if name.startswith(f"{folder}/") and name.lower().endswith(suffix)
    }
