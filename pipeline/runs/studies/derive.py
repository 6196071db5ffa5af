"""A study from its folder to the ledger."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import cast

from pipeline import ratebooks
from pipeline.ingest.headers import key
from pipeline.ledger import studies
from pipeline.ledger.views import refresh_views_file
from pipeline.periods import Month, fiscal_months
from pipeline.ratebooks import Shelf
from pipeline.ratebooks.power import PowerBook
from pipeline.ratemaking import study as steps
from pipeline.ratemaking.cdq_tables import CdqMeter, RecoveryPeak
from pipeline.ratemaking.sheet import Sheet, Sources
from pipeline.runs.stages.inputs import read_shelf
from pipeline.runs.stages.plan import plan
from pipeline.runs.studies.files import STUDIES, StudyFolder, read_study
from pipeline.runs.studies.history import History, hlh_history
from pipeline.settings import FILE_NAME
from pipeline.tables.meter_edits import MeterEdit
from pipeline.workspace import Files, Workspace, files_in


@dataclass(frozen=True)
class Derived:
    folder: StudyFolder
    sheet: Sheet
    # Everything that was read, to be saved with the figures.
    files: Files
    batches: Sequence[int]
    warnings: Sequence[str]


def derive(
    workspace: Workspace, name: str, progress: Callable[[str], None] = lambda _: None
) -> Derived:
    """Work out a study, and store nothing."""
    folder = read_study(workspace, name)
    files, batches, history = dict(folder.files), [], History({}, [])
    if folder.study.cdq and (meters := folder.tables.get(CdqMeter)):
        planned = plan(
            workspace, [m for year in folder.study.cdq.years for m in fiscal_months(year)]
        )
        recoveries = cast(list[RecoveryPeak], folder.tables.get(RecoveryPeak, []))
        history = hlh_history(planned, cast(list[CdqMeter], meters), recoveries, progress)
        batches = [batch.number for batch in planned.batches]
        files[FILE_NAME] = planned.files[FILE_NAME]
        files |= {
            path: data
            for path, data in files_in(planned.files, "tables").items()
            if key(MeterEdit.table) in key(path)
        }

    @cache
    def shelf() -> Shelf:
        """Read only for a study that asks, so that only its revisions follow the rate books."""
        own = workspace.user_files()
        files.update({**files_in(own, "rates", ".toml"), **ratebooks.built_in_files()})
        files[FILE_NAME] = own[FILE_NAME]
        return read_shelf(files)

    settings = workspace.settings()

    def power_book(month: Month) -> PowerBook:
        return shelf().in_effect(PowerBook, month, settings.in_month(month).proposed_rates)

    where = f"{STUDIES}/{folder.name}"
    sources = Sources(where, folder.study, folder.tables, power_book, history.loads)
    sheet = steps.derive(folder.study, sources)
    return Derived(folder, sheet, files, batches, [*folder.warnings, *history.warnings])


def store(workspace: Workspace, derived: Derived) -> tuple[int, bool]:
    """The study's revision, and whether it is new."""
    figures = list(derived.sheet.figures.values())
    stored = studies.record(workspace, derived.folder.name, figures, derived.files, derived.batches)
    refresh_views_file(workspace)
    return stored
