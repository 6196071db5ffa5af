"""Bills as people read them."""

from enum import StrEnum


class Format(StrEnum):
    """Of an invoice or a statement. Each is its file's suffix."""

    PDF = "pdf"
    HTML = "html"
    XLSX = "xlsx"
