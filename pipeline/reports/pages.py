"""HTML pages that need no other file. Jinja escapes every value."""

import base64
import hashlib
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from pipeline.reports import listing
from pipeline.reports.listing import Document

_TEMPLATES = Path(__file__).parent / "templates"


def document_page(document: Document) -> str:
    return page("document.html", doc=document)


def page(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(shown=listing.shown, usd=listing.usd, sha256=_sha256)
    return environment


def _sha256(script: str) -> str:
    """As a Content Security Policy names the one script that may run."""
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
