PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet -c constraints.txt
# The build is not isolated, so that a change to native/ recompiles only what it touches.
EDITABLE := PATH="$(abspath $(BIN)):$$PATH" $(PIP) --no-build-isolation --editable
NATIVE := CMakeLists.txt pyproject.toml constraints.txt $(wildcard native/*.?pp native/*/*.?pp)

.PHONY: demo test test-slow lint browser wheels

demo: $(VENV)/.base
	$(BIN)/vendange demo --out demo

# Many tests start the command, which would compile itself each time where bytecode is not kept,
# and would start BLAS threads that take the other worker's core.
test: MARKS = not slow
test-slow: MARKS = slow
test test-slow: $(VENV)/.dev browser
	$(BIN)/python -m compileall -q src
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist loadfile -m "$(MARKS)"

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

wheels:
	bash .ci/wheels

# The report and the web page are tested in a real Chromium. Its headless shell is the quickest.
browser: $(VENV)/.dev
	@if command -v chromium-headless-shell; then :; \
	elif [ "$$(id -u)" = 0 ] && grep -qsx ID=debian /etc/os-release; then \
		apt-get update -qq && \
		DEBIAN_FRONTEND=noninteractive apt-get install -qq -y chromium-headless-shell; \
	elif command -v chromium || command -v chromium-browser || command -v google-chrome; then :; \
	else $(BIN)/playwright install chromium; fi

$(VENV)/.tools:
	$(PYTHON) -m venv $(VENV)
	$(PIP) --upgrade pip scikit-build-core nanobind cmake ninja
	touch $@

$(VENV)/.base: $(NATIVE) | $(VENV)/.tools
	$(EDITABLE) .
	touch $@

$(VENV)/.dev: $(VENV)/.base
	$(EDITABLE) '.[all]' --group dev
	touch $@
