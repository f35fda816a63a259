# `make book` and `make test` set up everything that they need in .venv.
PYTHON ?= python3
ARGS ?=
BIN := .venv/bin

.PHONY: setup book test lint test-site test-released test-install bench robustness lock clean

book test:
	$(PYTHON) run.py $@ $(ARGS)

setup:
	@$(PYTHON) run.py setup

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Opens _build/html in Chromium; `make book` comes first.
test-site: setup _build/axe/node_modules/axe-core
	$(BIN)/pytest -m site --numprocesses=auto --maxprocesses=4 --dist=worksteal $(ARGS)

# Pinned, as new releases add rules.
_build/axe/node_modules/axe-core:
	npm install --silent --no-audit --no-fund --prefix _build/axe axe-core@4.14.1

# Runs the released versions' notebooks, as readers' copies, on this library.
test-released: setup
	$(BIN)/pytest -m released

# Installs into new environments: without extras, at the lower bounds, and from a wheel and git.
test-install: setup
	$(BIN)/pytest -m install $(ARGS)

bench: setup
	$(BIN)/python benchmarks/run.py $(ARGS)

# Searches for the designs and real panels on which the default does worst.
robustness: setup
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[panels]"
	cd benchmarks && ../$(BIN)/python -m robustness $(ARGS)

# Keeps the pins that still fit pyproject.toml; ARGS=--upgrade renews them all.
lock: setup
	$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --python-version 3.11 \
		--no-header --no-annotate --output-file constraints.txt $(ARGS)

clean:
	rm -rf _build
