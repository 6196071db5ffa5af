"""`invoice`, `report`, `reconcile` and `what-if`."""

import typer

app = typer.Typer()
