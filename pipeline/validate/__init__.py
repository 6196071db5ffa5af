"""Validation, estimation and editing."""
