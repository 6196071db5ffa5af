"""A plan with other terms or another rate book than the workspace's files give."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from pipeline.errors import Refusal, quoted, suggest
from pipeline.periods import Month, Period
from pipeline.ratebooks import Shelf
from pipeline.ratebooks.book import Book
from pipeline.runs.stages.compute import BUSINESS_LINES
from pipeline.runs.stages.plan import Plan
from pipeline.sections import Amended, Section, Written
from pipeline.settings import Settings
from pipeline.terms import Entries, Term

B = TypeVar("B", bound=Book)
S = TypeVar("S", bound=Section)


def with_terms(
    plan: Plan,
    customer_ids: Collection[str],
    changes: Sequence[Written],
    removed: Sequence[str] = (),
) -> Plan:
    """Lay changes over contracts and every amendment of theirs. Keys of the settings go there.

    A dated term falls back on the contract's for the months that a change leaves out. A table
    that only some of the contracts have is changed in those, and not added to the rest.
    """
    own = Settings.model_fields.keys()
    for change in changes:
        for key in {"id", "format", "amendments"} & change.keys():
            raise Refusal(change.place(key), "This cannot be changed in a scenario.", "Remove it.")
    unused = set(removed)
    contracts = {
        one.id: one.versions
        for one in plan.inputs.customers.values()
        if one.id in customer_ids and not isinstance(one.versions, Refusal)
    }
    taken = {
        key for one in contracts.values() for version in _versions(one) for key in version.written
    }
    customers, refusals = dict(plan.inputs.customers), []
    for customer_id, versions in contracts.items():
        try:
            changed = _changed(versions, [c.without(*own) for c in changes], removed, unused, taken)
            customers[customer_id] = replace(customers[customer_id], versions=changed)
        except Refusal as refusal:
            # A change that suits some contracts holds the bills of the others.
            customers[customer_id] = replace(customers[customer_id], versions=refusal)
            refusals.append(refusal)
    if refusals and len(refusals) == len(contracts):
        raise refusals[0]
    of_settings = [change.without(*change.keys() - own) for change in changes]
    settings = _changed(plan.inputs.settings, of_settings, removed, unused, ())
    for path in sorted(unused):
        problem = f"No contract has the key {quoted(path)}."
        raise Refusal("--without", problem, "Name it with its tables, like pf.tier2_amw.")
    for version in _versions(settings):
        plan.inputs.shelf.check_proposed(version.proposed_rates, version.where("proposed_rates"))
    return replace(plan, inputs=replace(plan.inputs, customers=customers, settings=settings))


def with_books(plan: Plan, shelf: Shelf, book_ids: Collection[str]) -> Plan:
    """Put these books of `shelf` in effect in every month, each for its own kind of bill."""
    chosen: dict[type[Book], Book] = {}
    for book_id in book_ids:
        if book_id not in shelf.books:
            problem = f"{quoted(book_id)} is neither a rate book's id nor a file."
            raise Refusal("--rates", problem, suggest(book_id, shelf.books))
        book = shelf.books[book_id]
        if all(type(book) is not line.book_model for line in BUSINESS_LINES):
            remedy = f"Put it in effect with --set 'proposed_rates=[\"{book.id}\"]'."
            raise Refusal("--rates", f"'{book.id}' adds to a bill, within its own dates.", remedy)
        if (rival := chosen.setdefault(type(book), book)) is not book:
            problem = f"'{rival.id}' and '{book.id}' price the same bills."
            raise Refusal("--rates", problem, "Give one of them.")
    forced = _ForcedShelf(plan.inputs.shelf.books, chosen)
    return replace(plan, inputs=replace(plan.inputs, shelf=forced))


@dataclass(frozen=True)
class _ForcedShelf(Shelf):
    chosen: Mapping[type[Book], Book]

    def in_effect(self, model: type[B], month: Month, proposed_ids: Collection[str]) -> B:
        book = self.chosen.get(model)
        if not isinstance(book, model):
            return super().in_effect(model, month, proposed_ids)
        if book.covers(month):
            return book
        lent: B = _lent(book, month, like_month(book, month))
        return lent


def like_month(book: Book, month: Month) -> Month:
    """The same calendar month in the book's nearest year, or its nearest month if it has none."""
    return min(
        book.starts.through(book.ends),
        key=lambda one: (one.number != month.number, abs(one.start - month.start)),
    )


def _lent(value: Any, month: Month, like: Month) -> Any:
    """A book, or a part of one, whose terms answer for `month` as they do for `like`."""
    if isinstance(value, Term):
        by_period = {p.lower(): value.at(like, p) for p in Period if value.covers(like, p)}
        is_flat = value.covers(like) and len(set(by_period.values())) == 1
        entry: Entries = value.at(like) if is_flat else by_period
        return replace(value, layers=({str(month): entry}, *value.layers)) if by_period else value
    if isinstance(value, Section):
        return value.model_copy(update=_lent(vars(value), month, like))
    if isinstance(value, dict):
        return {key: _lent(inner, month, like) for key, inner in value.items()}
    if type(value) is tuple:
        return tuple(_lent(inner, month, like) for inner in value)
    return value


def _versions(amended: Amended[S]) -> list[S]:
    return [amended.original, *(version for _, version in amended.amendments)]


def _changed(
    versions: Amended[S],
    changes: Sequence[Written],
    removed: Sequence[str],
    unused: set[str],
    taken: Collection[str],
) -> Amended[S]:
    def change(version: S) -> S:
        written = version.written
        for path in removed:
            if (rest := _without(written, path.split("."))) is not None:
                written = rest
                unused.discard(path)
        for one in changes:
            lacking = (
                k for k in taken if k not in version.written and isinstance(one.get(k), Written)
            )
            written = _overlaid(written, one.without(*lacking))
        return version.read(written)

    amendments = tuple((starts, change(version)) for starts, version in versions.amendments)
    return Amended(change(versions.original), amendments)


def _overlaid(written: Written, changes: Written) -> Written:
    """One of a list of tables is reached by its id: `resources."Mill Creek".dedicated_kw`."""
    by_id = [
        key
        for key, new in changes.items()
        if isinstance(new, Written) and isinstance(written.get(key), list)
    ]
    merged = written.overlaid(changes.without(*by_id), keep_entries=True)
    for key in by_id:
        tables = {str(one.get("id")): one for one in written[key] if isinstance(one, Written)}
        for name, new in changes[key].items():
            if name not in tables or not isinstance(new, Written):
                problem = f"{written.where} has no such table of {key}."
                raise Refusal(changes[key].place(name), problem, suggest(name, tables))
            tables[name] = _overlaid(tables[name], new)
        merged[key] = list(tables.values())
    return merged


def _without(written: Any, path: Sequence[str]) -> Any:
    """None if there is nothing at the path."""
    key, rest = path[0].strip("\"'"), path[1:]
    if isinstance(written, list):
        named = [one for one in written if isinstance(one, Written) and one.get("id") == key]
        inner = _without(named[0], rest) if named and rest else None
        if not named or (rest and inner is None):
            return None
        return [inner if one is named[0] else one for one in written if rest or one is not named[0]]
    if not isinstance(written, Written) or key not in written:
        return None
    if not rest:
        return written.without(key)
    if (inner := _without(written[key], rest)) is None:
        return None
    kept = written.without()
    kept[key] = inner
    return kept
