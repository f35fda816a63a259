# `make book` and `make test` set up everything that they need in .venv.
PYTHON ?= python3
ARGS ?=
BIN := .venv/bin
READY := .venv/.ready

.PHONY: book test lint test-site test-released test-install bench robustness lock clean

book: $(READY)
	$(BIN)/robust-fe book $(ARGS)

test: $(READY)
	$(BIN)/pytest $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Opens _build/html in Chromium; `make book` comes first.
test-site: $(READY)
	$(BIN)/pytest -m site

# Runs the released versions' notebooks, as readers' copies, on this library.
test-released: $(READY)
	$(BIN)/pytest -m released

# Installs into new environments: without extras, at the lower bounds, and from a wheel and git.
test-install: $(READY)
	$(BIN)/pytest -m install $(ARGS)

bench: $(READY)
	$(BIN)/python benchmarks/run.py $(ARGS)

# Searches for the designs and real panels on which the default does worst.
robustness: $(READY)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[panels]"
	cd benchmarks && ../$(BIN)/python -m robustness $(ARGS)

# Keeps the pins that still fit pyproject.toml; ARGS=--upgrade renews them all.
lock: $(READY)
	$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --python-version 3.11 \
		--no-header --no-annotate --output-file constraints.txt $(ARGS)

clean:
	rm -rf _build

$(READY): pyproject.toml constraints.txt
	$(PYTHON) run.py setup
	touch $@
