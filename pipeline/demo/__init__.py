"""A sample workspace: a fiscal year's bills, its true-up, and a late correction."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pipeline.demo import power, transmission
from pipeline.demo.files import MARK, write_series, write_workspace
from pipeline.errors import Refusal
from pipeline.periods import Month
from pipeline.runs import billing, year_end
from pipeline.runs.ingest import ingest
from pipeline.runs.stages.outcomes import RunReport
from pipeline.settings import FILE_NAME
from pipeline.workspace import Workspace

FISCAL_YEAR = 2014
# The bill that the demo shows, and corrects.
CUSTOMER, MONTH = "riverbend", Month(2014, 1)


@dataclass(frozen=True)
class Demo:
    workspace: Workspace
    runs: list[RunReport]
    correction: RunReport


def build(folder: Path, progress: Callable[[str], None] = lambda _: None) -> Demo:
    """A sample that is already there keeps its files, and is only billed again."""
    progress("Making up customers and their loads")
    samples = power.sample(), transmission.sample()
    if not _is_sample(folder):
        if folder.exists() and any(folder.iterdir()):
            raise Refusal(folder, "This folder is not empty.", "Name a new one for the demo.")
        write_workspace(folder, samples)
    workspace = Workspace.find(folder)
    _ingest(workspace, progress)

    def bill(months: Sequence[Month]) -> RunReport:
        return billing.bill(workspace, months, issue_date=_fifth(months[-1] + 1), progress=progress)

    determined = Month(FISCAL_YEAR, 11)
    runs = [bill(power.MONTHS[0].through(determined))]
    progress(f"Truing up FY {FISCAL_YEAR}")
    runs.append(year_end.true_up(workspace, FISCAL_YEAR, determined))
    runs.append(bill([determined + 1]))
    write_series(workspace.inbox / "synthetic-correction.csv", [power.correction()])
    _ingest(workspace, progress)
    correction = billing.rebill(
        workspace, MONTH, only=[CUSTOMER], issue_date=_fifth(determined + 3), progress=progress
    )
    return Demo(workspace, [*runs, correction, bill(samples[1].months)], correction)


def _ingest(workspace: Workspace, progress: Callable[[str], None]) -> None:
    for refusal in ingest(workspace, progress=progress).refusals:
        raise refusal


def _fifth(month: Month) -> date:
    return month.first_day.replace(day=5)


def _is_sample(folder: Path) -> bool:
    settings = folder / FILE_NAME
    return settings.is_file() and settings.read_bytes().startswith(MARK.rstrip().encode())
