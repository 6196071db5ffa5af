"""Draft bills against the ledger: what differs, why, and what need not be looked at again."""
