PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check install --quiet

.PHONY: demo test lint docs bench forces

demo: $(VENV)/.base
	$(BIN)/framekit route ORB GEODETIC --orbit-frame ECEF --format table
	$(BIN)/framekit orbit samples/gps.rnx --sat G05 --scale GPS --format table \
		--time 2024-03-01T02:00:00 --until 2024-03-01T03:00:00 --step 900 --to GEODETIC

test: $(VENV)/.test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy plugins/example_constellation/src
	$(BIN)/python -m tools.type_check_manual
	$(BIN)/lint-imports

docs: $(VENV)/.docs
	$(BIN)/python -m tools.reference
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

bench: $(VENV)/.bench
	$(BIN)/python -m tests.benchmarks $(ARGS)

forces: $(VENV)/.base
	$(BIN)/python docs/force_table.py

# pip learnt to install dependency groups in 25.1.
$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PIP) 'pip>=25.1'
	$(PIP) --editable .
	touch $@

$(VENV)/.%: $(VENV)/.base
	$(PIP) --editable '.[plot,excel,fast,dask,gis,moon]' --group $*
	touch $@
