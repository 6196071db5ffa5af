"""Interval files and users' tables, from bytes to checked readings.

containers → delimited, excel, parquet → grid → layout → rows → intervals → batch
           → greenbutton ───────────────────────────────↗
"""
