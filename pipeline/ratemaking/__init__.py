"""The Tiered Rate Methodology: high water marks, contract quantities and rates.

A study is a folder of spreadsheets. Each of its steps writes figures on one `Sheet`, where the
later steps find them. Nothing here reads a file; `pipeline.runs.studies.derive` does that.
"""
