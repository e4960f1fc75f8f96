PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed

.PHONY: demo test lint stub bench clean

demo: $(READY)
	$(BIN)/multidemo lifetable sample_data/us_1968
	$(BIN)/multidemo project sample_data/us_1968 --to 1998
	$(BIN)/multidemo stable sample_data/us_1968

test: $(READY)
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

stub: $(READY)
	$(BIN)/python scripts/make_stub.py
	$(BIN)/ruff format --quiet multidemo/__init__.pyi

bench: $(READY)
	$(BIN)/pip install --quiet --editable '.[bench]'
	$(BIN)/python -m benchmarks $(ONLY)

clean:
	rm -rf $(VENV) dist .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
