PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet -c constraints.txt
NATIVE := CMakeLists.txt pyproject.toml constraints.txt $(wildcard native/*)

.PHONY: demo test lint

demo: $(VENV)/.base
	$(BIN)/vendange demo --out out

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n 2

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)
	$(PIP) --upgrade pip

$(VENV)/.base: $(NATIVE) | $(BIN)/python
	$(PIP) scikit-build-core nanobind cmake ninja
	PATH="$(abspath $(BIN)):$$PATH" $(PIP) --no-build-isolation --editable .
	touch $@

$(VENV)/.dev: $(VENV)/.base
	PATH="$(abspath $(BIN)):$$PATH" $(PIP) --no-build-isolation --editable '.[all]' --group dev
	touch $@
