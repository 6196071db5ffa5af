"""The tables that power bills read."""

from pipeline.tables.rows import Row

TABLES: tuple[type[Row], ...] = ()
