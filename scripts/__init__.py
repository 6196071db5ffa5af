"""Airflow on this machine, for trying and checking the DAGs. Not for production."""
