"""A document as PDF. Typst gets it as JSON data, so no text in it is ever read as markup."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from datetime import UTC, datetime, time
from functools import cache
from pathlib import Path
from typing import Any

import typst

from pipeline.reports.listing import Document, Listing, Section, shown

_TEMPLATE = Path(__file__).parent / "templates" / "document.typ"


def pdf(document: Document) -> bytes:
    issuer = document.issuer
    data = {
        "title": document.title,
        "number": document.number,
        "issuer": issuer and issuer.model_dump(),
        "remit_to": document.remit_to,
        "imprint": document.imprint,
        "customer_name": document.customer_name,
        "facts": [(label, shown(value)) for label, value in document.facts],
        "headline": [str(part) for part in document.headline],
        "notices": document.notices,
        "front": _sections(document.front),
        "back": _sections(document.back),
    }
    # Dated by its issue, so that printing a bill again gives the same bytes.
    issued = datetime.combine(document.issue_date, time(12), UTC)
    made = _compiler().compile(
        format="pdf", sys_inputs={"document": json.dumps(data)}, timestamp=issued
    )
    assert isinstance(made, bytes)
    return made


@cache
def _compiler() -> typst.Compiler:
    return typst.Compiler(_TEMPLATE)


def _sections(sections: Sequence[Section]) -> list[dict[str, Any]]:
    return [
        {
            "title": section.title,
            "text": section.text,
            "chart": section.chart_svg,
            "listing": section.listing and _listing(section.listing),
            "workings": [asdict(working) for working in section.workings],
        }
        for section in sections
    ]


def _listing(listing: Listing) -> dict[str, Any]:
    entries = [
        {"cells": listing.texts(entry), "style": entry.style, "remark": entry.remark}
        for entry in listing.entries
    ]
    return {"names": listing.names, "numeric": listing.numeric, "entries": entries}
