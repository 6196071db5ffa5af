"""`rates show`, `rates new` and `rates check`."""

import typer

app = typer.Typer()
