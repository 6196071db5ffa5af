"""Ledger tables of the intervals behind a line. A gauge fills them, through `details`."""

from pipeline.store import Table

DETAILS: tuple[Table, ...] = ()
