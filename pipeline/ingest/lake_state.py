"""The lake at one moment, and whether it has a file already."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pipeline.ingest.history import History
from pipeline.ingest.report import FileReport, Status
from pipeline.lake import Lake
from pipeline.store import Entry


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

    def earlier(self, path: Path, facts: Mapping[str, str], named: bool) -> FileReport | None:
        """The batch that has this content already, in effect if there is one."""
        # An inbox run with no options of its own leaves a file as it was read by hand.
        any_options = not named and facts["options"] == "{}"
        same = [
            number
            for number, entry in self.batches.items()
            if entry.manifest["file_sha256"] == facts["file_sha256"]
            and (any_options or entry.manifest["options"] == facts["options"])
        ]
        if in_effect := [number for number in same if number not in self.withdrawn.values()]:
            return FileReport(path, Status.ALREADY_INGESTED, in_effect[-1])
        return FileReport(path, Status.WITHDRAWN, same[-1]) if same else None
