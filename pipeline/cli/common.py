"""What the commands share: the workspace option, the two consoles and the exit statuses."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

if TYPE_CHECKING:
    from pipeline.workspace import Workspace

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class Exit(IntEnum):
    REFUSED = 1
    HELD = 3
    DIFFERS = 4


WorkspaceOption = Annotated[
    Path | None,
    typer.Option(
        "--workspace",
        "-w",
        metavar="DIR",
        help="The workspace. Default: $TIERBILL_WORKSPACE, else the current directory.",
    ),
]


def console(*, stderr: bool = False) -> Console:
    """Users' text is never read as markup, and output to a pipe is not squeezed into 80 columns."""
    made = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not made.is_terminal:
        made.width = 10_000
    return made


def warn(label: str, message: object, style: str = "yellow") -> None:
    console(stderr=True).print(Text.assemble((f"{label}: ", style), str(message)), soft_wrap=True)


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Aligned columns, never cut or folded. A heading that ends in > is of a column of numbers."""
    lines = [[heading.removesuffix(">") for heading in headings], *rows]
    cells = [[_CONTROL.sub(" ", cell) for cell in line] for line in lines]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def aligned(line: Sequence[str]) -> str:
        padded = (
            pad + cell if heading.endswith(">") else cell + pad
            for cell, heading, width in zip(line, headings, widths, strict=True)
            for pad in [" " * (width - cell_len(cell))]
        )
        return "  ".join(padded).rstrip()

    console().print(Text(aligned(cells[0]), style="bold"), soft_wrap=True)
    sys.stdout.writelines(f"{aligned(line)}\n" for line in cells[1:])


def find_workspace(context: typer.Context, path: Path | None) -> "Workspace":
    """--workspace may stand before the command's name or after it."""
    from pipeline.workspace import Workspace

    return Workspace.find(path or context.obj)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Report each step on standard error: as a spinner on a terminal, else as lines."""
    errors = console(stderr=True)
    if not errors.is_terminal:
        yield lambda step: errors.print(f"{step} ...")
        return
    with errors.status("Starting") as status:
        yield lambda step: status.update(Text(step))
