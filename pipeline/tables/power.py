"""The tables that power bills read."""

from pipeline.tables import shared
from pipeline.tables.rows import Row

TABLES: tuple[type[Row], ...] = shared.TABLES
