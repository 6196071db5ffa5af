"""Rate books: the built-in ones and the user's own, and which is in effect when."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pipeline.errors import Refusal, suggest
from pipeline.periods import Month
from pipeline.ratebooks.book import Book
from pipeline.ratebooks.oversupply import OversupplyBook
from pipeline.ratebooks.power import PowerBook
from pipeline.ratebooks.transmission import TransmissionBook
from pipeline.sections import Written, read_toml

B = TypeVar("B", bound=Book)

BUILT_IN = "built-in/rates"
_MODELS: dict[str, type[Book]] = {
    "power": PowerBook,
    "transmission": TransmissionBook,
    "oversupply": OversupplyBook,
}
# A book says these of itself; it does not inherit them.
_OWN_KEYS = "id", "title", "starts", "ends", "extends"


def built_in_files() -> dict[str, bytes]:
    paths = sorted((Path(__file__).parent / "books").glob("*.toml"))
    return {f"{BUILT_IN}/{path.name}": path.read_bytes() for path in paths}


@dataclass(frozen=True)
class Shelf:
    """Every rate book that a workspace can use, by id."""

    books: Mapping[str, Book]

    @classmethod
    def read(cls, files: Mapping[str, bytes]) -> "Shelf":
        written: dict[str, Written] = {}
        for name in sorted(files):
            table = read_toml(files[name], name)
            book_id = table.get("id")
            if not isinstance(book_id, str):
                raise Refusal(table.place("id"), "A rate book needs an id.", 'Add id = "my-rates".')
            if book_id in written:
                raise Refusal(
                    table.place("id"),
                    f"'{book_id}' is also the id of {written[book_id].where}.",
                    "Give each book its own.",
                )
            written[book_id] = table
        return cls({key: _typed(_extended(key, written, ())) for key in written})

    def in_effect(self, model: type[B], month: Month, proposed_ids: Collection[str]) -> B:
        """The one book for a month. A proposal that is put in effect displaces the final book."""
        books = [book for book in self.books.values() if isinstance(book, model)]
        covering = [book for book in books if book.covers(month)]
        chosen = [book for book in covering if book.proposed and book.id in proposed_ids] or [
            book for book in covering if not book.proposed
        ]
        if len(chosen) > 1:
            raise Refusal(
                chosen[-1].where("starts"),
                f"{month} has two rate books, '{chosen[0].id}' and '{chosen[-1].id}'.",
                "Change starts or ends so that they do not overlap; or mark yours "
                "`proposed = true` and name it under proposed_rates in tierbill.toml.",
            )
        if not chosen:
            raise _no_book(month, books, covering)
        return chosen[0]

    def check_proposed(self, ids: Collection[str], where: object) -> None:
        proposals = [book.id for book in self.books.values() if book.proposed]
        for book_id in ids:
            if book_id not in proposals:
                remedy = suggest(book_id, proposals) or "Remove it."
                raise Refusal(where, f"No rate book '{book_id}' has `proposed = true`.", remedy)


def _extended(book_id: str, written: Mapping[str, Written], heirs: tuple[str, ...]) -> Written:
    table = written[book_id]
    if "extends" not in table:
        return table
    parent = str(table["extends"])
    if parent not in written:
        problem = f"There is no rate book '{parent}'."
        raise Refusal(table.place("extends"), problem, suggest(parent, written.keys() - {book_id}))
    if parent in (*heirs, book_id):
        raise Refusal(table.place("extends"), "The book extends itself.", "Break the circle.")
    inherited = _extended(parent, written, (*heirs, book_id)).without(*_OWN_KEYS)
    inherited.where = table.where
    return inherited.overlaid(table, keep_entries=True)


def _typed(table: Written) -> Book:
    business_line = str(table.get("business_line", "power"))
    if business_line not in _MODELS:
        problem = f"'{business_line}' is not a business line."
        raise Refusal(table.place("business_line"), problem, suggest(business_line, _MODELS))
    table["business_line"] = business_line
    return _MODELS[business_line].read(table)


def _no_book(month: Month, books: list[B], proposals: list[B]) -> Refusal:
    nearest = min(books, key=lambda book: (book.proposed, abs(book.ends.start - month.start)))
    problem = f"No {nearest.business_line} rate book covers {month}."
    if proposals:
        remedy = (
            f"To bill on a proposal, add '{proposals[0].id}' to proposed_rates in tierbill.toml."
        )
    else:
        remedy = (
            f'Add a TOML file here with id, starts = "{month}", ends and extends = "{nearest.id}" '
            f"({nearest.starts} to {nearest.ends}), then the rates that differ."
        )
    return Refusal("rates/", problem, remedy)
