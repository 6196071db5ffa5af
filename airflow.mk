# Airflow on this machine. See docs/airflow.md.
AIRFLOW_PORT ?= 8080

.PHONY: airflow airflow-celery

airflow: $(VENV)/.installed-airflow
	@"$(BIN)/python" -m scripts.local_airflow --port $(AIRFLOW_PORT)

airflow-celery: $(VENV)/.installed-celery
	@"$(BIN)/python" -m scripts.two_workers

$(VENV)/.installed-airflow $(VENV)/.installed-celery: $(VENV)/.installed-%: pyproject.toml constraints.txt | $(VENV)/bin/uv
	@echo "Installing tierbill with its extra '$*' into $(VENV)"
	@$(call INSTALL,-e '.[$*]')
	@touch $@
