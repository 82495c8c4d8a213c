# Each target sets up what it needs in $(VENV). `make test PYTHON=python3.12 VENV=.venv312`
# tests another Python.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Without cached bytecode, every import of PyMC takes three times as long.
unexport PYTHONDONTWRITEBYTECODE

# pytest runs a process on each core, so more threads would only compete with them.
PYTEST = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

.PHONY: app axe demo test test-quick test-all test-lowest docs examples lint cards benchmark notebooks check-notebooks check-package

app: $(VENV)/.installed
	@$(BIN)/bayesdiag app $(OPTIONS)

demo: $(VENV)/.installed
	@$(BIN)/bayesdiag report --example elisa_c -o report.html

test: $(VENV)/.installed-dev
	$(PYTEST) -m "not slow" $(TESTS)

# The formulas and the analyses, without study designs, pages, commands or doctests.
test-quick: $(VENV)/.installed-dev
	$(PYTEST) -m "not slow" tests/measures tests/frequentist tests/analyses \
	    -k "not (design or sampling or page or command or seldom)"

test-all: $(VENV)/.installed-dev
	$(PYTEST) $(TESTS)

# The tests with every dependency at its lower bound, in an environment of their own.
test-lowest:
	mkdir -p build
	grep -oE '"[a-z0-9-]+>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/' > build/lowest.txt
	$(MAKE) test VENV=.venv-lowest PINS='--constraint build/lowest.txt'

# The accessibility checker that the tests of the pages use, if it is there.
axe:
	npm install --silent --no-save --prefix build axe-core@4

# With --quiet, MkDocs would not count its warnings, and a broken link would pass.
docs: $(VENV)/.installed-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# Write what the manual's examples print into its pages.
examples: $(VENV)/.installed-dev
	$(BIN)/python docs/examples.py

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# `make cards CARDS="cutoff smooth/hard"` runs only those cards, or studies.
cards: $(VENV)/.installed
	$(BIN)/python models/update_cards.py $(CARDS)

# A missed goal fails it, but only after every table is printed.
benchmark: $(VENV)/.installed-dev
	@status=0; for name in peers commands app coverage_speed no_gold_standard limits; do \
	    echo; $(BIN)/python benchmarks/$$name.py || status=1; \
	done; exit $$status

notebooks: $(VENV)/.installed-dev
	$(BIN)/python notebooks/run.py --store

check-notebooks: $(VENV)/.installed-dev
	$(BIN)/python notebooks/run.py

# The wheel, built from the source distribution, writes a page away from the checkout.
check-package: $(VENV)/.installed-dev
	folder=$$(mktemp -d) && trap 'rm -r "$$folder"' EXIT && \
	$(BIN)/python -m build --outdir "$$folder" . >/dev/null && cd "$$folder" && \
	$(abspath $(BIN))/python -m zipfile -e *.whl . && test -f bayesdiag/py.typed && \
	$(abspath $(BIN))/python -m bayesdiag report --example elisa_ab -o report.html >/dev/null 2>&1

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile $(PINS) --editable ".[dev]"
	@touch $@ $(VENV)/.installed
