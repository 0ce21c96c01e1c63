PYTHON ?= python3
PYTHONS ?= python3.12 python3.13
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: run test lint bench soak compat compat-oldest compat-pythons

run: .venv/.installed  ## Serve on SQLite with local solvers; ARGS="--port 9000" passes flags
	$(BIN)/sitewright serve $(ARGS)

test: .venv/.installed-dev  ## Run the tests; ARGS="-k cancel" passes flags
	$(BIN)/python -m worker.precompile
	$(BIN)/pytest --numprocesses 2 --dist worksteal $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: .venv/.installed-dev  ## Run every benchmark, or ARGS="reliable_supply pmed"
	$(BIN)/python -m worker.precompile
	$(BIN)/python -m benchmarks $(ARGS)

soak: .venv/.installed-dev  ## Check thousands of seeded instances, or ARGS="reliable_supply --count 200"
	$(BIN)/python -m tests.soak $(ARGS)

# $(call test_in,interpreter,constraints) runs the tests in a new environment, and removes it.
test_in = env=$$(mktemp -d) && trap 'rm -rf "$$env"' EXIT && $(1) -m venv "$$env" && \
	{ $(2); } > "$$env/pins.txt" && "$$env/bin/python" -m pip install --quiet --no-compile \
	--disable-pip-version-check -c "$$env/pins.txt" --editable '.[dev]' --editable client && \
	"$$env/bin/python" -V && NUMBA_CACHE_DIR="$$env/kernels" "$$env/bin/pytest" $(ARGS)

compat: compat-oldest compat-pythons  ## Test elsewhere than on the pinned versions; ARGS as for test

compat-oldest:  ## On the oldest version of each dependency that pyproject.toml admits
	@$(call test_in,$(PYTHON),$(PYTHON) tests/support/lower_bounds.py)

compat-pythons:  ## On each interpreter in PYTHONS
	@for python in $(PYTHONS); do ($(call test_in,$$python,cat constraints.txt)) || exit 1; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv; the first time takes a minute or two."
	$(INSTALL) --editable .
	@touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]' --editable client
	@touch $@ .venv/.installed
