"""The commands under `rates` that derive figures by the Tiered Rate Methodology."""

import typer

app = typer.Typer()
