"""The stages of every run: plan, compute and publish."""
