# Every target sets up what it needs in .venv. Choose the interpreter with: make PYTHON=python3.12

PYTHON ?= python3
VENV ?= .venv
LOWEST ?= .venv-lowest
PLANNING ?= .venv-planning
BIN := $(VENV)/bin
SOLVE_FLAGS ?=
PYTEST_FLAGS ?=
BENCH_FLAGS ?=
TEST_PIP_FLAGS ?=

RESULTS := $(patsubst instances/%.yaml,results/%.csv,$(wildcard instances/*.yaml))
MODELS := $(filter-out %.yaml,$(wildcard instances/*))

# A run that is stopped writes its partial points. They must not pass for a finished target.
.DELETE_ON_ERROR:
.PHONY: help demo test lint bench soak lowest planning results clean

help:
	@echo "make demo     weigh cost, CO2 and jobs in an example"
	@echo "make test     run the tests"
	@echo "make lint     check style, types and import layers"
	@echo "make bench    time molprep against its baselines"
	@echo "make soak     run the long checks: seeded models with awkward numbers, the large public ones, and the next two"
	@echo "make lowest   run the tests with the lowest version that is allowed of each dependency"
	@echo "make planning test TG-119 against pyRadPlan, which is installed apart"
	@echo "make results  solve each of instances/*.yaml into results/"
	@echo "make clean    remove results and caches"

demo: $(VENV)/.installed
	$(BIN)/molprep solve instances/energy.yaml --points 10 --normalize

# The tests start molprep hundreds of times, which would compile it each time where Python writes no bytecode.
test: $(VENV)/.installed-test
	$(BIN)/python -m compileall -q molprep
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist worksteal $(PYTEST_FLAGS)

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-test
	$(BIN)/python -m compileall -q molprep
	$(BIN)/python -m benchmarks $(BENCH_FLAGS)

soak: $(VENV)/.installed-test
	$(BIN)/python -m tests.numerics.soak
	$(BIN)/python -m tests.numerics.subtotals
	$(BIN)/python -m tests.numerics.typed_soak
	$(BIN)/python -m pytest -m soak $(PYTEST_FLAGS)
	$(MAKE) lowest planning

# With --upgrade, uv chooses each version anew, whatever is installed.
lowest: | $(LOWEST)/bin/uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --upgrade --resolution lowest-direct --editable ".[test]"
	$(LOWEST)/bin/python -m compileall -q molprep
	OMP_NUM_THREADS=1 $(LOWEST)/bin/python -m pytest -p tests.lowest -n auto --dist worksteal $(PYTEST_FLAGS)

planning:
	$(PYTHON) -m venv $(PLANNING)
	$(PLANNING)/bin/pip install --quiet --disable-pip-version-check --editable ".[radiotherapy]" pytest
	$(PLANNING)/bin/python -m pytest -m soak tests/radiotherapy/test_pyradplan.py $(PYTEST_FLAGS)

results: $(RESULTS)

results/%.csv: instances/%.yaml $(MODELS) | $(VENV)/.installed
	@mkdir -p $(@D)
	$(BIN)/molprep solve $< $(SOLVE_FLAGS) -o $@

clean:
	rm -rf results build dist .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("molprep needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(LOWEST)/bin/uv:
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/pip install --quiet --disable-pip-version-check uv

# Each set includes the one before it, so that a parallel make never runs two installs at once.
$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.installed-test: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check $(TEST_PIP_FLAGS) --editable ".[test]"
	@touch $@

$(VENV)/.installed-lint: $(VENV)/.installed-test
	$(BIN)/pip install --quiet --disable-pip-version-check $(TEST_PIP_FLAGS) --editable ".[test,lint]"
	@touch $@
