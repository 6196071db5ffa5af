"""Whole operations. The command line, the Python API and the DAGs all call these."""
