PYTHON ?= python3
BIN := .venv/bin

LOWEST := .venv-lowest

.PHONY: app demo test test-slow test-all test-bounds test-lowest test-windows
.PHONY: lint lint-js benchmark clean

demo: .venv/.installed
	$(BIN)/ambroute demo --out out/demo

# Not under out/, which `make clean` deletes.
FOLDER ?= incidents
app: .venv/.installed
	$(BIN)/ambroute serve "$(FOLDER)"

# The solver is compiled before pytest's workers start, or each of them would compile it.
# A worker that runs out of tests takes over some of another's.
COMPILE := $(BIN)/python -c "from arp.solver import dispatch, warm_up; warm_up(); dispatch.warm_up_points_rule()"
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

test test-slow test-all: export AMBROUTE_CACHE ?= $(CURDIR)/.test_cache

test: .venv/.installed-dev
	$(COMPILE)
	$(PYTEST) -m "not slow"

test-slow: .venv/.installed-dev
	$(COMPILE)
	$(PYTEST) -m slow

test-all: .venv/.installed-dev
	$(COMPILE)
	$(PYTEST)

# The solver's quick tests, with every index in the kernels checked.
test-bounds: export NUMBA_BOUNDSCHECK := 1
test-bounds: export AMBROUTE_CACHE := $(CURDIR)/.venv/bounds-cache
test-bounds: .venv/.installed-dev
	$(COMPILE)
	$(PYTEST) -m "not slow" tests/solver

# The demo, and the quick tests of reading, saving and serving, with each dependency at its lower bound.
test-lowest: export AMBROUTE_CACHE := $(CURDIR)/$(LOWEST)/cache
test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/ambroute demo --out out/demo-lowest
	$(LOWEST)/bin/pytest -m "not slow" tests/reading tests/test_files.py tests/web \
		--ignore tests/web/browser

# The demo, the tests marked `windows` and the server's quick tests, on Python for Windows under Wine.
# Only the files that hold the marker are collected, since others import tools that are not there.
test-windows: export PYTHON := $(PYTHON)
test-windows:
	.ci/windows -m arp demo --out "out/demo-windows/Łódź"
	.ci/windows -m pytest -m windows $$(grep -rl --include='*.py' 'mark\.windows' tests)
	.ci/windows -m pytest -m "not slow and not windows" tests/web --ignore tests/web/browser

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
	rm -rf .venv $(LOWEST) .venv-windows node_modules out .test_cache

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

$(LOWEST)/.installed: pyproject.toml .ci/requirements.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python .ci/requirements.py --lowest > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --requirement $(LOWEST)/pins.txt \
		--editable . httpx hypothesis pytest pytest-timeout
	touch $@
