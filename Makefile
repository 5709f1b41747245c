PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-windows kit lint bench

demo: .venv/ready
	$(BIN)/crosswalk convert fixtures/neo2 --to neo3 -o out/neo3
	$(BIN)/crosswalk validate out/neo3
	$(BIN)/crosswalk restore out/neo3 -o out/restored

test: .venv/ready-dev
	$(BIN)/pytest -q -n auto

test-windows: .venv/ready-dev
	$(BIN)/python -m tools.wine test -q -rs -n auto $(TESTS)

kit: .venv/ready-dev
	$(BIN)/python -m tools.kit $(PYTHONS)

lint: .venv/ready-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/crosswalk mapping check

bench: .venv/ready-dev
	$(BIN)/python benchmarks/migration.py
	$(BIN)/python benchmarks/audit.py large tiny
	$(BIN)/python benchmarks/cards.py
	$(BIN)/python benchmarks/catalog.py

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	$(BIN)/python -m compileall -q crosswalk
	touch $@

.venv/ready-dev: .venv/ready
	$(BIN)/pip install -q -e ".[dev,cluster]"
	touch $@
