"""The users' files and the built-in ones, from bytes to the typed inputs of the charges."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import PurePosixPath

from pipeline import ratebooks, tables
from pipeline.charges.account import Inputs
from pipeline.charges.records import Records
from pipeline.contracts import read_contracts
from pipeline.errors import suggest
from pipeline.ingest.headers import key
from pipeline.ingest.tables import read_table
from pipeline.ratebooks import Shelf
from pipeline.settings import FILE_NAME, read_settings
from pipeline.validate import suites
from pipeline.workspace import Files, Workspace, files_in

_SUFFIX_BY_FOLDER = {"contracts": ".toml", "rates": ".toml", "expectations": ".json"}
_NOTES = ".example", ".md", ".pdf", ".docx", ".bak"


def pinned_files(workspace: Workspace) -> Files:
    """With the built-in books and suites, which a later release may correct."""
    return {**workspace.user_files(), **ratebooks.built_in_files(), **suites.built_in_files()}


def read_shelf(files: Files) -> Shelf:
    books = {**files_in(files, ratebooks.BUILT_IN), **files_in(files, "rates", ".toml")}
    return _shelf(tuple(sorted(books.items())))


# Finding causes and verifying read the same books again for each past run.
@lru_cache(maxsize=8)
def _shelf(books: tuple[tuple[str, bytes], ...]) -> Shelf:
    return Shelf.read(dict(books))


def read_inputs(files: Files, records: Records) -> Inputs:
    """A faulty contract holds its own bills later. Any other faulty file is refused here."""
    settings = read_settings(files[FILE_NAME])
    shelf = read_shelf(files)
    for version in settings.original, *(version for _, version in settings.amendments):
        shelf.check_proposed(version.proposed_rates, version.where("proposed_rates"))
    customers = read_contracts(files_in(files, "contracts", ".toml"))
    rows = {model: read_table(files, model.table, model) for model in tables.MODELS}
    # A contract that cannot be parsed hides its id, so rows may name one that seems unknown.
    known_ids = customers if all(one.id_known for one in customers.values()) else None
    return Inputs(settings, customers, shelf, tables.Tables(rows, known_ids), records)


def stray_files(files: Files) -> Iterator[str]:
    """A warning for each file that sits among the inputs and is not read."""
    names = [model.table for model in tables.MODELS]
    for name in files:
        path = PurePosixPath(name)
        folder, stem = path.parts[0], path.name.partition(".")[0]
        if path.suffix.lower() in _NOTES or stem.lower() == "readme":
            continue
        if (suffix := _SUFFIX_BY_FOLDER.get(folder)) and path.suffix.lower() != suffix:
            yield f"{name} is not read: its name does not end in {suffix}. Rename or move it."
        elif folder == "tables" and key(stem) not in map(key, names):
            yield f"{name} is not read: there is no such table. {suggest(stem, names)}"
