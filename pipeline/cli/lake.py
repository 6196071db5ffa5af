"""`ingest`, `batches` and `withdraw`."""

import typer

app = typer.Typer()
