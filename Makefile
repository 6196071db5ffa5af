PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
DEV_EXTRAS := dev,airflow
# Bytecode matters: Great Expectations takes three times as long to import without it.
INSTALL = "$(BIN)/uv" pip install --quiet --python "$(BIN)/python" --compile-bytecode -c constraints.txt $(1) \
	|| "$(BIN)/python" -m pip install --quiet -c constraints.txt $(1) \
	&& "$(BIN)/python" -m compileall -q pipeline

.PHONY: demo test test-slow lint bench install install-dev

demo: install
	"$(BIN)/tierbill" demo
	@echo "To put tierbill on your PATH first:  . $(VENV)/bin/activate"

test: install-dev
	"$(BIN)/pytest" --quiet -n auto --maxprocesses 4 -m "not slow and not airflow"

# Real DAG runs, killed processes, and long histories of corrections.
test-slow: install-dev
	"$(BIN)/pytest" --quiet -n auto --maxprocesses 4 -m "slow or airflow"

lint: install-dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

bench: install
	@$(call INSTALL,-e '.[bench]')
	set -e; for name in ingest billing pysam_check imbalance invoices; do "$(BIN)/python" benchmarks/$$name.py; done

install: $(VENV)/.installed
install-dev: $(VENV)/.installed-dev

$(VENV)/bin/uv:
	$(PYTHON) -m venv "$(VENV)"
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check -c constraints.txt uv

$(VENV)/.installed: pyproject.toml constraints.txt | $(VENV)/bin/uv
	@echo "Installing tierbill into $(VENV)"
	@$(call INSTALL,-e .)
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(VENV)/bin/uv
	@echo "Installing tierbill, Airflow and the test tools into $(VENV)"
	@$(call INSTALL,-e '.[$(DEV_EXTRAS)]')
	@touch $@ $(VENV)/.installed

include airflow.mk
