"""A study's folder, from bytes to its settings and typed rows."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from pipeline.errors import Refusal, quoted, suggest
from pipeline.ingest.containers import Document
from pipeline.ingest.files import read_grids
from pipeline.ingest.headers import key
from pipeline.ingest.tables import SUFFIXES, read_rows
from pipeline.ratemaking.rows import StudyRow
from pipeline.ratemaking.study import STEPS, Study
from pipeline.sections import read_toml
from pipeline.workspace import Files, Workspace, visible_files

STUDIES = "studies"
SETTINGS = "study.toml"
_WORKBOOKS = ".xlsx", ".xlsm", ".xls", ".ods"
_TABLE_NAMES = {key(model.table): model.table for step in STEPS.values() for model in step.tables}


@dataclass(frozen=True)
class StudyFolder:
    name: str
    files: Files
    study: Study
    tables: dict[type[StudyRow], list[StudyRow]]
    warnings: list[str]


def folder_of(workspace: Workspace, name: str) -> Path:
    """`name` may be typed as the folder's path in the workspace, as a shell completes it."""
    plain = name.replace("\\", "/").removeprefix("./").removeprefix(f"{STUDIES}/").rstrip("/")
    if not plain[:1].isalnum() or not all(c.isalnum() or c in " ._-" for c in plain):
        problem = "A study's name is that of its folder in studies/."
        raise Refusal(f"study {quoted(name)}", problem, "Use letters, digits, - and _.")
    return workspace.root / STUDIES / plain


def read_study(workspace: Workspace, name: str) -> StudyFolder:
    folder = folder_of(workspace, name)
    if not (folder / SETTINGS).is_file():
        others = sorted(path.parent.name for path in folder.parent.glob(f"*/{SETTINGS}"))
        remedy = suggest(folder.name, others) or "Start one with `tierbill rates template STEP`."
        raise Refusal(f"{STUDIES}/{folder.name}", f"There is no {SETTINGS} here.", remedy)
    files = {
        path.relative_to(workspace.root).as_posix(): path.read_bytes()
        for path in visible_files(folder)
        if path.name == SETTINGS or path.suffix.lower() in SUFFIXES
    }
    return parse_study(folder.name, files)


def parse_study(name: str, files: Files) -> StudyFolder:
    settings = f"{STUDIES}/{name}/{SETTINGS}"
    study = Study.read(read_toml(files[settings], settings))
    models = {key(model.table): model for model in study.tables}
    paths: dict[type[StudyRow], list[str]] = defaultdict(list)
    warnings = []
    for path, title, where in _spreadsheets(files):
        if key(title) in models:
            paths[models[key(title)]].append(path)
        elif key(title) in _TABLE_NAMES:
            warnings.append(f"{where} is not read: no step of {SETTINGS} uses it.")
        else:
            hint = suggest(title, [model.table for model in study.tables])
            warnings.append(f"{where} is not read: there is no such table. {hint}")
    tables = {}
    for model, (path, *others) in paths.items():
        if others:
            raise Refusal(others[0], f"The table {model.table} is also in {path}.", "Keep one.")
        tables[model] = read_rows(path, files[path], model.table, model)
    return StudyFolder(name, files, study, tables, warnings)


def _spreadsheets(files: Files) -> Iterator[tuple[str, str, str]]:
    """Each file that is named for a table, and each sheet of any other workbook."""
    for path, data in files.items():
        title, suffix = PurePosixPath(path).name.partition(".")[0], PurePosixPath(path).suffix
        if suffix.lower() in _WORKBOOKS and key(title) not in _TABLE_NAMES:
            for grid in read_grids(Document(path, title, data)):
                yield path, grid.sheet or title, grid.name
        elif suffix.lower() in SUFFIXES and title.lower() != "readme":
            yield path, title, path
