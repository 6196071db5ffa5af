"""The lake at one moment, and whether it has a file already."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from pipeline.ingest.history import History
from pipeline.ingest.report import FileReport, Status
from pipeline.lake import Lake
from pipeline.store import Entry, file_sha256


class Identity:
    """What tells one ingest from another: the content, and the options it is read with."""

    def __init__(self, path: Path, size: int, options: str, pool: Executor) -> None:
        self.path = path
        self.options = options
        self._size = size
        # Hashed while the file is read. Only a file of a known size waits for it first.
        self._sha256 = pool.submit(file_sha256, path)

    def has_content_of(self, batch: Entry) -> bool:
        same_size = batch.manifest.get("file_bytes", self._size) == self._size
        return bool(same_size and batch.manifest["file_sha256"] == self._sha256.result())

    def facts(self) -> dict[str, object]:
        return {
            "file": printable(self.path.name),
            "file_bytes": self._size,
            "file_sha256": self._sha256.result(),
            "options": self.options,
        }


def printable(name: str) -> str:
    """A file's name need not be valid Unicode."""
    return name.encode(errors="replace").decode()


@dataclass(frozen=True)
class LakeState:
    """`withdrawn` has each withdrawal's batch. Manifests are read once for a run of many files."""

    batches: Mapping[int, Entry]
    withdrawn: Mapping[int, int]
    history: History

    @classmethod
    def of(cls, lake: Lake) -> "LakeState":
        return cls({}, {}, History([])).refreshed(lake)

    def refreshed(self, lake: Lake) -> "LakeState":
        """This very object, if nothing was committed since."""
        withdrawals, numbers = lake.withdrawals.numbers(), lake.batches.numbers()
        if (numbers, withdrawals) == (list(self.batches), list(self.withdrawn)):
            return self
        batches = {n: self.batches.get(n) or lake.batches.entry(n) for n in numbers}
        withdrawn = {
            n: self.withdrawn.get(n) or lake.withdrawals.entry(n).manifest["batch"]
            for n in withdrawals
        }
        out_of_effect = set(withdrawn.values())
        in_effect = [entry for number, entry in batches.items() if number not in out_of_effect]
        return LakeState(batches, withdrawn, History(in_effect, self.history))

    def earlier(self, file: Identity, named: bool) -> FileReport | None:
        """The batch that has this content already, in effect if there is one."""
        path = file.path
        # An inbox run with no options of its own leaves a file as it was read by hand.
        any_options = not named and file.options == "{}"
        same = [
            number
            for number, entry in self.batches.items()
            if file.has_content_of(entry)
            and (any_options or entry.manifest["options"] == file.options)
        ]
        if in_effect := [number for number in same if number not in self.withdrawn.values()]:
            return FileReport(path, Status.ALREADY_INGESTED, in_effect[-1])
        return FileReport(path, Status.WITHDRAWN, same[-1]) if same else None
