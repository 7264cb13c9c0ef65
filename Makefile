# Needs Python 3.11 or later. Everything is installed into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
# The pins are for the oldest Python that Demur supports, which CI uses. A newer one resolves afresh.
PINS := $(shell $(PYTHON) -c 'import sys; print("-c constraints.txt" * (sys.version_info < (3, 12)))')

# Modules are compiled on first use. Unless that is kept, each process that a test starts repeats it.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint bench

demo: $(VENV)/.has-demur
	@$(BIN)/demur demo

test: $(VENV)/.has-test
	$(BIN)/pytest -n auto --dist loadfile

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Installs what the commands in benchmarks/ need.
bench: $(VENV)/.has-test $(VENV)/.has-bench

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Demur needs Python 3.11 or later. Name one, as in: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-demur: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) $(PINS) -e .
	@touch $@

$(VENV)/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) $(PINS) -e '.[$*]'
	@touch $@
