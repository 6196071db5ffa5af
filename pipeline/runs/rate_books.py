"""The rate books of a workspace, for the commands that show, start and check them."""

import re
from collections.abc import Iterator
from pathlib import Path

from pipeline.charges.power import risk_rates
from pipeline.errors import Refusal, quoted, suggest
from pipeline.ledger.lookups import Lookups
from pipeline.ledger.snapshot import Snapshot
from pipeline.money import format_number
from pipeline.periods import Month, Period
from pipeline.ratebooks import Shelf, built_in_files
from pipeline.ratebooks.book import Book
from pipeline.ratebooks.drafting import new_book
from pipeline.ratebooks.outline import figures, reading, toml
from pipeline.ratebooks.power import PowerBook
from pipeline.runs.stages.inputs import pinned_files, read_inputs, read_shelf
from pipeline.sections import Section
from pipeline.terms import Term
from pipeline.workspace import Workspace

# Key, value and citation.
RateRow = tuple[str, str, str]


def shelf_of(workspace: Workspace | None) -> Shelf:
    return read_shelf(pinned_files(workspace)) if workspace else Shelf.read(built_in_files())


def named(shelf: Shelf, name: str, where: str) -> Book:
    """By its id, or by its file."""
    by_file = {Path(book.where("id").file).name: book for book in shelf.books.values()}
    if not (book := shelf.books.get(name) or by_file.get(Path(name).name)):
        raise Refusal(where, f"There is no rate book {quoted(name)}.", suggest(name, shelf.books))
    return book


def in_effect(workspace: Workspace | None, shelf: Shelf, month: Month) -> list[Book]:
    """One of each kind that covers the month."""
    proposed_ids = workspace.settings().in_month(month).proposed_rates if workspace else ()
    kinds = dict.fromkeys(
        type(book)
        for book in shelf.books.values()
        if book.covers(month) and (not book.proposed or book.id in proposed_ids)
    )
    # With none, the shelf's refusal says how to add one.
    return [shelf.in_effect(kind, month, proposed_ids) for kind in kinds or [PowerBook]]


def rate_rows(book: Book, month: Month, bpa_id: str | None) -> Iterator[RateRow]:
    for figure in figures(book):
        if figure.is_label or figure.bpa_id not in (None, bpa_id):
            continue
        value = reading(figure.value, month) if isinstance(figure.value, Term) else figure.value
        if isinstance(value, dict):
            for period, number in value.items():
                yield f"{figure.key} {period.upper()}", _shown(number), figure.citation
        elif isinstance(value, tuple) and value and isinstance(value[0], Section):
            for number, item in enumerate(value, 1):
                for key, inner in item:
                    shown = reading(inner, month) if isinstance(inner, Term) else inner
                    if shown is not None:
                        yield f"{figure.key}[{number}].{key}", _shown(shown), figure.citation
        elif value is not None:
            yield figure.key, _shown(value), figure.citation


def adjusted_rows(workspace: Workspace, month: Month) -> Iterator[RateRow]:
    """What the workspace's CRAC, DDC and NFB figures make of the power rates."""
    system = workspace.settings().in_month(month).system
    terms = system.power_anr_usd, system.power_crac.mills_per_kwh, system.power_ddc.mills_per_kwh
    if not (system.nfb_events or any(term.given for term in terms)):
        return
    inputs = read_inputs(pinned_files(workspace), Lookups(Snapshot(())))
    book, year = inputs.book(PowerBook, month), month.fiscal_year
    for one in risk_rates.adjustments(inputs, month):
        name = f"{one.name} {one.event or ''}".rstrip()
        if one.amount_usd is not None:
            yield f"{name}: amount_usd", format_number(one.amount_usd), one.citation
        yield f"{name}: mills_per_kwh", format_number(one.mills), one.citation
        yield f"{name}: usd_per_pct", format_number(one.usd_per_pct), one.citation
    for period in Period:
        mills = format_number(risk_rates.tier1_equivalent_mills(inputs, month, period))
        yield f"adjusted Tier 1 Equivalent {period}", mills, book.pf.tier1_equivalent.citation
    true_up = risk_rates.true_up_rate(inputs, year)
    yield "adjusted Load Shaping True-Up", format_number(true_up.value), true_up.citation
    scalar = format_number(risk_rates.melded_scalar_mills(inputs, year))
    yield "adjusted Melded Equivalent Scalar", scalar, book.pf_melded.equivalent_scalar.citation


def start_book(
    workspace: Workspace, book_id: str, parent_id: str, starts: Month | None, ends: Month | None
) -> tuple[Path, Book]:
    """By default for the rate period after its parent's. One that overlaps is a proposal."""
    shelf = shelf_of(workspace)
    parent, path = named(shelf, parent_id, "--from"), workspace.root / "rates" / f"{book_id}.toml"
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}", book_id):
        problem = "An id also names the book's file."
        raise Refusal(quoted(book_id), problem, "Use letters, digits, - and _, like bp16-power.")
    if book_id in shelf.books or path.exists():
        raise Refusal(book_id, "There is such a book already.", "Edit it, or choose another id.")
    starts = starts or parent.ends + 1
    ends = ends or starts + (len(parent.starts.through(parent.ends)) - 1)
    if ends < starts:
        raise Refusal("--ends", f"{ends} is before the book starts, {starts}.", "Correct it.")
    rivals = [b for b in shelf.books.values() if type(b) is type(parent) and not b.proposed]
    proposed = any(book.starts <= ends and starts <= book.ends for book in rivals)
    text = new_book(book_id, parent, starts, ends, proposed=proposed)
    made = read_shelf({**pinned_files(workspace), f"rates/{path.name}": text.encode()})
    path.parent.mkdir(exist_ok=True)
    with path.open("x", encoding="utf-8") as file:
        file.write(text)
    return path, made.books[book_id]


def check_overlaps(workspace: Workspace | None, shelf: Shelf, book: Book) -> None:
    for month in book.starts.through(book.ends):
        proposed_ids = workspace.settings().in_month(month).proposed_rates if workspace else ()
        if not book.proposed:
            shelf.in_effect(type(book), month, ())
        elif book.id in proposed_ids:
            shelf.in_effect(type(book), month, proposed_ids)


def _shown(value: object) -> str:
    text = toml(value)
    return text.replace("_", ",") if text.lstrip("-")[0].isdigit() else text
