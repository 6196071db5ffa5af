"""Ratemaking studies, from their spreadsheets to the ledger and on to contracts."""
