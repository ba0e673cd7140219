PYTHON ?= python3
BIN := .venv/bin

LOWEST := .venv-lowest

.PHONY: app demo test test-lowest test-bounds lint lint-js benchmark clean

demo: .venv/.installed
	$(BIN)/ambroute demo --out out/demo

# Not under out/, which `make clean` deletes.
FOLDER ?= incidents
app: .venv/.installed
	$(BIN)/ambroute serve "$(FOLDER)"

test: .venv/.installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

# The demo, and the tests of the readers and the server, with each dependency at its lower bound.
test-lowest: export AMBROUTE_CACHE := $(CURDIR)/$(LOWEST)/cache
test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/ambroute demo --out out/demo-lowest
	$(LOWEST)/bin/pytest tests/reading tests/web --ignore tests/web/browser

# The solver's tests, with every index in the kernels checked.
test-bounds: .venv/.installed-dev
	NUMBA_BOUNDSCHECK=1 AMBROUTE_CACHE=$(CURDIR)/.venv/bounds-cache $(BIN)/pytest tests/solver

lint: .venv/.installed-dev lint-js
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-js: node_modules/.installed
	npm run --silent lint

# On generated incidents, unless CASES names folders of reference cases: see docs/benchmarks.md.
benchmark: .venv/.installed-benchmark
	$(BIN)/python -m benchmarks.dispatch $(CASES)

clean:
	rm -rf .venv $(LOWEST) node_modules out .test_cache

node_modules/.installed: package.json
	npm install --no-package-lock --no-audit --no-fund
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@

$(LOWEST)/.installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest.py > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --requirement $(LOWEST)/pins.txt \
		--editable . httpx hypothesis pytest pytest-timeout
	touch $@
