"""Bills as people read them."""

from enum import StrEnum


class Format(StrEnum):
    """Of an invoice or a statement. Each is its file's suffix."""

    PDF = "pdf"
    HTML = "html"
    XLSX = "xlsx"


class TableFormat(StrEnum):
    """Of a query's or a command's rows. All but the first are also a file's suffix."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    PARQUET = "parquet"
    XLSX = "xlsx"
