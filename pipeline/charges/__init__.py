"""The rate schedules as pure functions: typed terms and usage in, cited lines out."""
