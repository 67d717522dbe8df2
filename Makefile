PYTHON ?= python3
PEERS_BASE ?= python3.12
BIN := .venv/bin
# Small dense matrices are faster on one thread, and the tests run side by side.
export OPENBLAS_NUM_THREADS = 1

.PHONY: demo test test-slow test-lowest lint docs bench

demo: .venv/installed
	$(BIN)/pyomo-moo solve models/capacity_expansion.py --rows 12

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4

test-slow: .venv/installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m slow

# Every docstring's example, and the tests that lean most on other packages.
QUICK := pyomo_moo tests/backends/test_contract.py tests/backends/test_commercial.py \
	tests/trust/test_units.py tests/cli/test_solve.py tests/views/test_plot.py \
	tests/formats/test_saved_fronts.py
test-lowest: .venv-lowest/installed
	.venv-lowest/bin/pytest -q $(QUICK)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

BENCHMARKS ?= speed large_lps hard segments nadir overhead nonlinear convex nonconvex uta criticality limits scaling
bench: .venv/installed-dev .venv-peers/installed
	$(BIN)/pip install -q -e '.[bench]'
	for name in $(BENCHMARKS); do \
		PEERS_PYTHON=.venv-peers/bin/python $(BIN)/python -m benchmarks.$$name || exit 1; \
	done

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install -q -e '.[dev]'
	touch $@

.venv-lowest/installed: pyproject.toml
	$(PYTHON) -m venv .venv-lowest
	$(PYTHON) .ci/lowest.py > .venv-lowest/versions.txt
	.venv-lowest/bin/pip install -q -c .venv-lowest/versions.txt -e '.[glpk,gurobi,scip]' \
		cplex cyipopt-wheels==1.7.0.dev0 pytest xpress
	touch $@

# PyAUGMECON needs Python 3.12, and benpy builds against GLPK's headers (libglpk-dev).
.venv-peers/installed:
	$(PEERS_BASE) -m venv .venv-peers
	.venv-peers/bin/pip install -q pyaugmecon==2.0.1 benpy==1.0.3 highspy
	touch $@
