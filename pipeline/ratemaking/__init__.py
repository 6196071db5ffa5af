"""The Tiered Rate Methodology: the figures that a bill starts from."""
