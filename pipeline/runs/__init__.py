"""The stages of a run. The command line, the Python API and the DAGs all call these."""
