"""What the commands share: the workspace option, the two consoles and the exit statuses."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.text import Text

if TYPE_CHECKING:
    from pipeline.workspace import Workspace


class Exit(IntEnum):
    REFUSED = 1
    HELD = 3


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
