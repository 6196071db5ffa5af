"""A sample workspace, built and billed."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from pipeline.demo import power, transmission
from pipeline.demo.files import MARK, write_workspace
from pipeline.errors import Refusal
from pipeline.periods import Month
from pipeline.runs import billing
from pipeline.runs.ingest import ingest
from pipeline.runs.outcomes import RunReport
from pipeline.settings import FILE_NAME
from pipeline.workspace import Workspace

# The bill that the demo shows.
CUSTOMER, MONTH = "riverbend", Month(2014, 1)


@dataclass(frozen=True)
class Demo:
    workspace: Workspace
    runs: list[RunReport]


def build(folder: Path, progress: Callable[[str], None] = lambda _: None) -> Demo:
    """A sample that is already there keeps its files, and is only billed again."""
    progress("Making up customers and their loads")
    samples = power.sample(), transmission.sample()
    if not _is_sample(folder):
        if folder.exists() and any(folder.iterdir()):
            raise Refusal(folder, "This folder is not empty.", "Name a new one for the demo.")
        write_workspace(folder, samples)
    workspace = Workspace.find(folder)
    for refusal in ingest(workspace, progress=progress).refusals:
        raise refusal
    runs = [
        billing.bill(
            workspace,
            sample.months,
            issue_date=(sample.months[-1] + 1).first_day.replace(day=5),
            progress=progress,
        )
        for sample in samples
        if sample.months
    ]
    return Demo(workspace, runs)


def _is_sample(folder: Path) -> bool:
    settings = folder / FILE_NAME
    return settings.is_file() and settings.read_bytes().startswith(MARK.rstrip().encode())
