"""Readings to billing quantities, in DuckDB."""
