# Airflow on this machine. See docs/airflow.md.
AIRFLOW_PORT ?= 8080

.PHONY: airflow airflow-celery

airflow: install-dev
	@"$(BIN)/python" -m scripts.local_airflow --port $(AIRFLOW_PORT)

airflow-celery: $(VENV)/.installed-celery
	@"$(BIN)/python" -m scripts.two_workers

$(VENV)/.installed-celery: pyproject.toml constraints.txt | $(VENV)/bin/uv
	@echo "Installing tierbill, Airflow and Celery into $(VENV)"
	@$(call INSTALL,-e '.[celery]')
	@touch $@
