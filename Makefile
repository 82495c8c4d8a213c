# Each target sets up what it needs in $(VENV). `make test PYTHON=python3.12 VENV=.venv312`
# tests another Python.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint cards benchmark

demo: $(VENV)/.installed
	@$(BIN)/bayesdiag report --example elisa_c

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

cards: $(VENV)/.installed
	$(BIN)/python models/update_cards.py

benchmark: $(VENV)/.installed-dev
	$(BIN)/python benchmarks/coverage_speed.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	@touch $@ $(VENV)/.installed
