"""A study's results as contracts and a rate book, read back before any is written."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pipeline.errors import Refusal, suggest
from pipeline.periods import fiscal_months
from pipeline.ratebooks.power import PowerBook
from pipeline.ratemaking import rate_book
from pipeline.ratemaking.toml_keys import Keys, toml_lines, toml_number
from pipeline.runs.stages.inputs import pinned_files, read_shelf
from pipeline.runs.studies.contracts import WHAT_IF, amended_contracts
from pipeline.runs.studies.derive import Derived
from pipeline.runs.studies.files import STUDIES
from pipeline.store import replace_file
from pipeline.text import decode
from pipeline.workspace import Files, Workspace

EXPORT = "export"
_BOOK_HEADER = (
    "# Written by `tierbill rates export`, which replaces this file when it runs again.\n"
)


@dataclass(frozen=True)
class Export:
    # By their paths in a workspace.
    texts: Mapping[str, str]
    notes: list[str]


def export(workspace: Workspace, derived: Derived) -> Export:
    files, study = pinned_files(workspace), derived.folder.study
    texts = dict(amended_contracts(files, derived.folder.name, study, derived.sheet))
    notes: list[str] = []
    if rate_book.has_rates(derived.sheet):
        path = f"rates/{derived.folder.name}.toml"
        texts[path], notes = _book(path, files, derived)
        read_shelf({**files, path: texts[path].encode()})
    if not texts:
        problem = "No figure of this study goes into a contract or a rate book."
        raise Refusal(study.where(), problem, "Add a step that gives one, such as [rhwm].")
    if (shared_usd := derived.sheet.find("shared_rate_usd_per_pct")) is not None:
        notes.append(
            "To bill the Shared Rate Plan at this study's rate, add under [system] in "
            f"tierbill.toml: shared_rate_plan.usd_per_pct = {toml_number(shared_usd)}"
        )
    return Export(texts, notes)


def write(workspace: Workspace, study: str, made: Export, *, apply: bool) -> list[Path]:
    """Into the study's own folder, or with `apply` into the workspace's contracts/ and rates/."""
    folder = workspace.root / STUDIES / study / EXPORT
    paths = {
        (workspace.root if apply and not path.startswith(WHAT_IF) else folder) / path: text
        for path, text in sorted(made.texts.items())
    }
    for stale in set(folder.glob("*/*.toml")) - paths.keys():
        stale.unlink()
    for path, text in paths.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path, text)
    return list(paths)


def _book(path: str, files: Files, derived: Derived) -> tuple[str, list[str]]:
    name, study, sheet = derived.folder.name, derived.folder.study, derived.sheet
    if path in files and not decode(files[path], path).startswith(_BOOK_HEADER):
        raise Refusal(path, "This rate book was not exported.", "Rename it, or the study.")
    starts, ends = fiscal_months(sheet.years[0])[0], fiscal_months(sheet.years[1])[-1]
    books = {
        book.id: book
        for book in read_shelf(files).books.values()
        if isinstance(book, PowerBook) and book.where().file != path
    }
    final = [book for book in books.values() if not book.proposed]
    if study.extends and study.extends not in books:
        problem = f"There is no power rate book '{study.extends}'."
        raise Refusal(study.where("extends"), problem, suggest(study.extends, books))
    nearest = max(final, key=lambda book: (book.starts <= starts, book.starts))
    parent = books[study.extends] if study.extends else nearest
    rivals = [book.id for book in final if book.starts <= ends and starts <= book.ends]
    notes = [f"What the study does not derive is taken from the rate book '{parent.id}'."]
    own: Keys = {("id",): name, ("title",): f"Rates derived in the study {name}"}
    own |= {("extends",): parent.id, ("starts",): starts, ("ends",): ends}
    own["proposed",] = bool(rivals)
    if rivals:
        notes.append(
            f"'{rivals[0]}' covers these months too, so this book is a proposal. "
            f"To bill on it, add '{name}' to proposed_rates in tierbill.toml."
        )
    text = _BOOK_HEADER + toml_lines(own | rate_book.rate_keys(sheet, study, parent))
    # Each rate starts with its citation.
    return re.sub(r"^(?=\S+\.citation = )", "\n", text, flags=re.MULTILINE), notes
