"""The tables that transmission bills read."""

from pipeline.tables.rows import Row
from pipeline.tables.transmission import events, reservations, tags

TABLES: tuple[type[Row], ...] = (*reservations.TABLES, *events.TABLES, tags.Tag)
