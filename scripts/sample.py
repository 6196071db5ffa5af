"""The demo's files with nothing ingested or billed, so that a DAG has work to do."""

from pathlib import Path

from pipeline.demo import power, transmission
from pipeline.demo.files import write_workspace
from pipeline.workspace import Workspace


def write_sample(folder: Path) -> Workspace:
    write_workspace(folder, [power.sample(), transmission.sample()])
    return Workspace.find(folder)
