"""A new workspace."""

from pathlib import Path

from pipeline.assets import TEMPLATES
from pipeline.errors import Refusal
from pipeline.settings import FILE_NAME
from pipeline.workspace import Workspace


def init(folder: Path) -> Workspace:
    """Add the folders and the commented templates. No file that is there is touched."""
    if (folder / FILE_NAME).exists():
        raise Refusal(folder, "This is a workspace already.", "Name another folder.")
    for name in "contracts", "rates", "tables", "inbox":
        (folder / name).mkdir(parents=True, exist_ok=True)
    for template in TEMPLATES.rglob("*.*"):
        if not (target := folder / template.relative_to(TEMPLATES)).exists():
            target.write_bytes(template.read_bytes())
    return Workspace.find(folder)
