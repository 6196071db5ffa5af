"""Invoices, statements and reports, from the ledger to `reports/`."""
