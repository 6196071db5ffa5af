"""`rates show`, `rates new` and `rates check`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.common import WorkspaceOption, console, find_workspace, print_table, warn
from pipeline.cli.options import MonthArgument, month_option
from pipeline.periods import Month

if TYPE_CHECKING:
    from pipeline.workspace import Workspace

app = typer.Typer()


@app.command()
def show(
    context: typer.Context,
    month: MonthArgument,
    book_id: Annotated[
        str | None, typer.Option("--book", metavar="ID", help="This book, in effect or not.")
    ] = None,
    bpa_id: Annotated[
        str | None,
        typer.Option("--bpa-id", metavar="ID", help="Add what is listed for this customer."),
    ] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Print the rates in effect for a month, with their citations."""
    from pipeline.errors import Refusal
    from pipeline.runs import rate_books

    found = _workspace_if_any(context, workspace)
    shelf = rate_books.shelf_of(found)
    if book_id:
        books = [rate_books.named(shelf, book_id, "--book")]
    else:
        books = rate_books.in_effect(found, shelf, month)
    for book in books:
        months = f"{book.starts} to {book.ends}"
        if not book.covers(month):
            raise Refusal("--book", f"'{book.id}' covers {months}.", "Name one of those months.")
        rows = list(rate_books.rate_rows(book, month, bpa_id))
        if found and not book_id and book.business_line == "power":
            rows += rate_books.adjusted_rows(found, month)
        title = f"{book.title or book.id} ({book.id}, {months}{', proposed' * book.proposed})"
        console().print(f"{month.name}: {title}", soft_wrap=True)
        print_table(["key", "value>", "citation"], rows)
        console().print()


@app.command()
def new(
    context: typer.Context,
    book_id: Annotated[str, typer.Argument(metavar="ID", help="Like bp16-power.")],
    parent_id: Annotated[
        str, typer.Option("--from", "--extends", metavar="ID", help="The book to start from.")
    ] = "bp14-power",
    starts: Annotated[Month | None, month_option("--starts", "Default: after that book.")] = None,
    ends: Annotated[Month | None, month_option("--ends", "Default: as long as that book.")] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Start your own rate book in rates/, from an existing one."""
    found = find_workspace(context, workspace)
    from pipeline.runs.rate_books import start_book

    path, book = start_book(found, book_id, parent_id, starts, ends)
    console().print(
        f"Wrote rates/{path.name} for {book.starts} to {book.ends}. State the figures that differ "
        f"from {book.extends}, then run `tierbill rates check`.",
        soft_wrap=True,
    )
    if book.proposed:
        remedy = f"To bill on it, add '{book.id}' to proposed_rates in tierbill.toml."
        warn("note", f"Another book covers these months, so this one is a proposal. {remedy}")


@app.command()
def check(
    context: typer.Context,
    name: Annotated[
        str | None, typer.Argument(metavar="[BOOK]", help="An id or a file. Default: all yours.")
    ] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Validate the rate books, and list what yours lack or inherit."""
    from pipeline.ratebooks import BUILT_IN
    from pipeline.ratebooks.drafting import review
    from pipeline.runs import rate_books

    found = _workspace_if_any(context, workspace)
    shelf = rate_books.shelf_of(found)
    for book in [rate_books.named(shelf, name, "BOOK")] if name else shelf.books.values():
        rate_books.check_overlaps(found, shelf, book)
        file = book.where("id").file
        console().print(f"{book.id}: valid, {book.starts} to {book.ends} ({file})", soft_wrap=True)
        if file.startswith(BUILT_IN):
            continue
        reviewed = review(book)
        for key, months in reviewed.gaps.items():
            span = f"{len(months)} of its months, from {months[0]} to {months[-1]}"
            warn("warning", f"{file}, key {key}: no entry for {span}. Add one if it applies.")
        if reviewed.inherited:
            tables = ", ".join(reviewed.inherited)
            console().print(f"  Unchanged from {book.extends}: {tables}", soft_wrap=True)


def _workspace_if_any(context: typer.Context, path: Path | None) -> "Workspace | None":
    """The built-in books can be read without one."""
    from pipeline.settings import FILE_NAME

    named = path or context.obj or os.environ.get("TIERBILL_WORKSPACE")
    return find_workspace(context, path) if named or Path(FILE_NAME).is_file() else None
