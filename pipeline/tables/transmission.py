"""The tables that transmission bills read."""

from pipeline.tables.rows import Row

TABLES: tuple[type[Row], ...] = ()
