"""Files into the lake, one batch each, and batches out of effect."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import polars as pl

from pipeline.errors import Refusal
from pipeline.ingest import limits
from pipeline.ingest.batch import Batch, series_reports
from pipeline.ingest.containers import Document, check_size, is_data, stem_of
from pipeline.ingest.files import read_parts
from pipeline.ingest.intervals import check_intervals
from pipeline.ingest.lake_state import Identity, LakeState, printable
from pipeline.ingest.profiles import check_source, fingerprint, options_for
from pipeline.ingest.readings import Part
from pipeline.ingest.report import FileReport, IngestReport, SeriesReport, Status
from pipeline.lake import Lake
from pipeline.ledger.views import refresh_views_file
from pipeline.settings.sources import ReadOptions, Source
from pipeline.store import writing
from pipeline.workspace import Workspace, visible_files

__all__ = ["FileReport", "IngestReport", "SeriesReport", "Status", "ingest", "withdraw"]

_NO_OPTIONS = ReadOptions()


def ingest(
    workspace: Workspace,
    paths: Sequence[Path] = (),
    options: ReadOptions = _NO_OPTIONS,
    *,
    dry_run: bool = False,
    progress: Callable[[str], None] = lambda _: None,
) -> IngestReport:
    """Read these files, else the inbox. A refused file adds nothing and stops no other."""
    sources = workspace.settings().original.sources
    check_source(options.source, sources)
    run = _Run(Lake(workspace), options, sources, dry_run, progress)
    reports = []
    for given in map(Path, paths) if paths else [workspace.inbox]:
        if given.is_dir() or not paths:
            files = [path for path in visible_files(given) if is_data(path.name)]
            reports += [run.file(path, named=False) for path in files]
        else:
            reports.append(run.file(given, named=True))
    if not dry_run and any(report.batch for report in reports):
        refresh_views_file(workspace)
    return IngestReport(reports)


def withdraw(workspace: Workspace, batch: int, reason: str | None = None) -> bool:
    """Take a batch out of effect. False if it already was."""
    withdrawn = Lake(workspace).withdraw(batch, reason)
    refresh_views_file(workspace)
    return withdrawn


class _Run:
    def __init__(
        self,
        lake: Lake,
        flags: ReadOptions,
        sources: Mapping[str, Source],
        dry_run: bool,
        progress: Callable[[str], None],
    ) -> None:
        self._lake = lake
        self._flags = flags
        self._sources = sources
        self._dry_run = dry_run
        self._progress = progress
        self._state = LakeState.of(lake)
        self._made: dict[int, Path] = {}

    def file(self, path: Path, named: bool) -> FileReport:
        try:
            return self._ingest(path, named)
        except Refusal as refusal:
            return FileReport(path, Status.REFUSED, refusal=refusal)

    def _ingest(self, path: Path, named: bool) -> FileReport:
        document = Document(_shown(path), stem_of(path.name), path)
        options = options_for(path.name, self._flags, self._sources)
        seen = _version(document, path)
        self._state = self._state.refreshed(self._lake)
        with ThreadPoolExecutor(1) as pool:
            file = Identity(path, document.size, fingerprint(options, path.name), pool)
            earlier = self._state.earlier(file, named)
            # Naming a file brings it back from withdrawal, or in a dry run shows how it is read.
            if earlier and not (named and (self._dry_run or earlier.status is Status.WITHDRAWN)):
                return earlier
            self._progress(f"Reading {document.name}")
            parts, notes = read_parts(document, options)
        if _version(document, path) != seen:
            raise Refusal(document.name, "The file changed while it was read.", "Ingest it again.")
        read = _described(path, document, options, parts, notes + _notes_on(earlier))

        def checked() -> tuple[Batch, FileReport]:
            history = self._state.history
            batch = Batch.of(check_intervals(document.name, parts, options.minutes, history))
            return batch, self._counted(
                read, batch, history.compare(batch.readings_in, batch.spans)
            )

        batch, report = checked()
        if self._dry_run:
            return report
        with writing(self._lake.workspace) as staged:
            # The file was read without the lock, so another process may have got there first.
            if (state := self._state.refreshed(self._lake)) is not self._state:
                self._state = state
                earlier = state.earlier(file, named)
                if earlier and not (named and earlier.status is Status.WITHDRAWN):
                    return earlier
                batch, report = checked()
            number = batch.commit(self._lake, staged, file.facts()).number
        self._made[number] = path
        return replace(report, status=Status.INGESTED, batch=number)

    def _counted(self, report: FileReport, batch: Batch, met: pl.DataFrame) -> FileReport:
        by_series = {row["series"]: row for row in met.iter_rows(named=True)}
        corrected = {row["newest_corrected_batch"] for row in by_series.values()}
        notes = [*report.notes, *batch.intervals.notes]
        notes += [
            f"This corrects {self._made[number].name}, which came before it in this run."
            for number in sorted(corrected & self._made.keys())
        ]
        return replace(report, series=series_reports(batch, by_series), notes=notes)


def _described(
    path: Path, document: Document, options: ReadOptions, parts: Sequence[Part], notes: list[str]
) -> FileReport:
    understood = [f"profile: {options.source}"] if options.source else []
    for part in parts:
        within = part.name.removeprefix(document.name).removeprefix(", ")
        understood += [f"{within}: {line}" if within else line for line in part.understood]
        notes += [f"{within}: {note}" if within else note for note in part.notes]
    return FileReport(path, Status.DRY_RUN, understood=understood, notes=notes)


def _notes_on(earlier: FileReport | None) -> list[str]:
    if earlier is None:
        return []
    if earlier.status is Status.WITHDRAWN:
        return [f"Its batch {earlier.batch} was withdrawn. Naming the file ingests it again."]
    return [f"This is batch {earlier.batch} already, so ingesting it would change nothing."]


def _version(document: Document, path: Path) -> tuple[int, int]:
    """What shows that a file was written to. One that cannot be read is refused here."""
    try:
        if not path.is_file():
            raise Refusal(document.name, "There is no such file.", "Check the path.")
        check_size(document, limits.FILE_BYTES)
        path.open("rb").close()
    except OSError as error:
        remedy = "Check its permissions, and close it in any other program."
        raise Refusal(document.name, f"{error.strerror}.", remedy) from None
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _shown(path: Path) -> str:
    return printable(str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path))
