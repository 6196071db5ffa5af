"""tierbill: exact, explainable bills under BPA's wholesale rates."""
