"""A user's own rate book: a file to start from, and a review of what it still lacks."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from pipeline.periods import Month
from pipeline.ratebooks.book import Book
from pipeline.ratebooks.outline import Figure, Reading, dotted, figures, reading, toml
from pipeline.terms import Term

# From the coarsest keys to the finest.
_KEYINGS: tuple[Callable[[Month], str], ...] = (
    lambda month: f"fy{month.fiscal_year}",
    lambda month: month.key,
    str,
)
_HELP = """\
# Whatever is not stated here comes from the book that this one extends. Its figures follow,
# with their dates moved forward: remove the # from each one that differs, and correct it.
# A figure that BPA set for certain fiscal years does not carry over until you state it.
# `tierbill rates check` lists what is missing and what is inherited.
"""


def new_book(book_id: str, parent: Book, starts: Month, ends: Month, *, proposed: bool) -> str:
    about = {"id": book_id, "extends": parent.id, "starts": starts, "ends": ends}
    lines = [f"{key} = {toml(value)}" for key, value in about.items()]
    lines += [f"proposed = {toml(proposed)}", "", _HELP.rstrip()]
    shift = 12 * (starts.fiscal_year - parent.starts.fiscal_year)
    tables: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for figure in figures(parent):
        key = dotted(figure.path[-1:])
        if isinstance(figure.value, Term):
            tables[figure.path[:-1]] += _entries(key, figure.value, parent, shift)
        else:
            tables[figure.path[:-1]].append(f"{key} = {toml(figure.value)}")
    for path, entries in sorted(tables.items(), key=lambda table: bool(table[0])):
        lines += ["", f"[{dotted(path)}]"] if path else []
        lines += [f"# {entry}" for entry in entries]
    return "\n".join(lines) + "\n"


def _entries(key: str, term: Term, parent: Book, shift: int) -> list[str]:
    months = parent.starts.through(parent.ends)
    found = {month + shift: reading(term, month) for month in months}
    first, *rest = found.values()
    if first is not None and all(one == first for one in rest):
        return [f"{key} = {toml(first)}"]
    keyed = next(one for key_of in _KEYINGS if (one := _keyed(found, key_of)) is not None)
    given = {when: value for when, value in keyed.items() if value is not None}
    if len(given) <= 2:
        return [f"{key} = {toml(given)}"] if given else []
    return [f"{key}.{dotted((when,))} = {toml(value)}" for when, value in given.items()]


def _keyed(
    found: Mapping[Month, Reading | None], key_of: Callable[[Month], str]
) -> dict[str, Reading | None] | None:
    """None where two months with the same key differ."""
    keyed = {key_of(month): value for month, value in found.items()}
    return keyed if all(keyed[key_of(m)] == value for m, value in found.items()) else None


@dataclass(frozen=True)
class Review:
    # The months without an entry, by key.
    gaps: dict[str, list[Month]]
    # The tables in which the book states no figure of its own.
    inherited: list[str]


def review(book: Book) -> Review:
    months, own_file = book.starts.through(book.ends), book.where("id").file
    gaps: dict[str, list[Month]] = {}
    stated: dict[str, bool] = defaultdict(bool)
    for figure in (one for one in figures(book) if not one.is_label):
        path = _gathered(figure)
        stated[dotted(path[:-1] or path)] |= figure.file == own_file
        if isinstance(figure.value, Term):
            missing = list(_missing(figure.value, months))
            # A customer's amount may well be for one month only.
            if missing and (not figure.bpa_id or missing == months):
                gaps.setdefault(dotted(path), missing)
    return Review(gaps, [table for table, is_own in stated.items() if not is_own])


def _gathered(figure: Figure) -> tuple[str, ...]:
    """Customers' amounts and a cost pool's lines go by their table, or they would bury the rest."""
    if figure.bpa_id:
        return figure.path[: figure.path.index(figure.bpa_id)]
    return figure.path[:-2] if figure.path[-1] == "thousand_usd" else figure.path


def _missing(term: Term, months: list[Month]) -> Iterator[Month]:
    for month in months:
        value = reading(term, month)
        if value is None or (isinstance(value, dict) and len(value) == 1):
            yield month
