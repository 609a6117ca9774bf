PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-long test-all test-oldest lint bench schemas

demo: $(VENV)/.base
	$(BIN)/linelift demo

test: $(VENV)/.test
	$(BIN)/pytest -n 2 --dist loadfile -m "not long"

# The others: browsers, brokers, power cuts, outside simulators and most whole analyses.
test-long: $(VENV)/.test
	$(BIN)/pytest -n 2 --dist loadfile -m long

test-all: $(VENV)/.test
	$(BIN)/pytest -n 2 --dist loadfile --durations 20

# The quick tests with each dependency at its lower bound.
test-oldest: .venv-oldest/.test
	.venv-oldest/bin/pytest -n 2 --dist loadfile -m "not long"

.venv-oldest/.test: pyproject.toml
	$(PYTHON) -m venv .venv-oldest
	$(PYTHON) .ci/oldest.py > .venv-oldest/constraints.txt
	.venv-oldest/bin/python -m pip install --quiet -c .venv-oldest/constraints.txt -e ".[test]"
	touch $@

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python
	$(BIN)/lint-imports

bench: $(VENV)/.bench
	for name in analysis_speed engine_speed networks events levers ingest_speed plant_data store_safety trust real_trust tracing levers_from_logs \
	    plants_from_logs service_load dashboard_speed stop_urgency paper; do \
	    $(BIN)/python benchmarks/$$name.py || exit; \
	done

schemas: $(VENV)/.base
	$(BIN)/python docs/write_schemas.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.lint: $(VENV)/.test

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	touch $@
