PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-long lint docs figures sweep bench clean

## Run the four machines against the simulator. ARGS=--free-ports if a port is taken.
demo: .venv/installed
	@exec $(BIN)/taktline demo $(ARGS)

# The tests start hundreds of processes, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

test: .venv/installed-dev
	$(BIN)/pytest -n 3 --dist loadfile -m 'not long' $(ARGS)

## Whole plants on the wall clock, Chromium, node-opcua, and samples of the fault sweep.
test-long: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile -m long $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

## Draw the diagrams and reference tables in docs/ again from the declarations.
docs: .venv/installed
	$(BIN)/python -m docs.generate

## Measure the machines' production figures on ten seeds, and put them in docs/.
figures: .venv/installed
	$(BIN)/python -m benchmarks.production $(ARGS)

## Sweep and explore all four machines, and put the summary in docs/proof.md. It takes hours, and can be resumed.
sweep: .venv/installed
	$(BIN)/python -m benchmarks.sweep $(ARGS)

## Measure reaction, scale, memory and the rest, and put the figures in docs/performance.md. It takes two hours.
bench: .venv/installed-dev
	cd benchmarks/node-red && npm install --ignore-scripts --no-audit --no-fund --silent
	set -e; for part in cost reaction scale speed soak reconnections commissioning kills sieve_tables; do $(BIN)/python -m benchmarks.$$part; done

clean:
	rm -rf .venv .mypy_cache .ruff_cache .pytest_cache .import_linter_cache dist

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Taktline needs Python 3.11 or newer: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	@echo "Installing Taktline and its libraries into .venv ..."
	@$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	@echo "Installing Taktline and its test tools into .venv ..."
	@$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ .venv/installed
