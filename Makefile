PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint wheel-check floors-check benchmark

demo: $(VENV)/.installed
	$(BIN)/mecmodels validate

test: $(VENV)/.installed-test
	$(BIN)/python -m compileall -q mecmodels # The tests start hundreds of processes.
	$(BIN)/python -m pytest --numprocesses auto

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: | $(BIN)/pip
	PYTHON=$(abspath $(BIN))/python .ci/wheel

floors-check: | $(BIN)/pip
	PYTHON=$(abspath $(BIN))/python .ci/floors

benchmark: $(VENV)/.installed
	$(BIN)/python -m validate.speed

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "mecmodels needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
