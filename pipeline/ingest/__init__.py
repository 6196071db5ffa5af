"""Interval files and users' tables, from bytes to checked readings.

containers → delimited, excel, parquet → grid → layout → body → rows → intervals → batch
           → greenbutton ────────────────────────────────────────────↗

`layout` finds the columns, with `header_row`, `headers` and `time_columns`. `rows` reads their
cells, with `numbers`, and with `placing`, `stamps` and `clock_changes` for time.
"""
