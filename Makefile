PYTHON ?= python3
CORES ?= $(shell getconf _NPROCESSORS_ONLN)
# The pinned versions are tested on Python 3.11. CONSTRAINTS= takes the newest instead.
CONSTRAINTS ?= constraints.txt
RESULTS ?= results/reference

BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check install --quiet $(if $(CONSTRAINTS),-c $(CONSTRAINTS))
INSTALLED := .venv/installed

.PHONY: run test test-real scaling lint sanitize redraw install

run: $(INSTALLED)
	$(BIN)/snakemake --cores $(CORES) $(ARGS)

test: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

# The tests on the catalogue's networks, which this downloads. `make test` then finds them in downloads/ too.
test-real: $(INSTALLED)
	JOININFER_DOWNLOAD=1 $(BIN)/python -m pytest tests/test_real_networks.py $(ARGS)

# Time and memory at a large size and at ten times that. Run it with nothing else running.
scaling: $(INSTALLED)
	$(BIN)/python -m baselines.benchmarks.scaling $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=engine $(BIN)/lint-imports --no-cache

# The kernels' tests under AddressSanitizer and UBSan, on a build of their own.
sanitize: $(INSTALLED)
	.ci/sanitize

# Every table and figure, from the CSVs alone.
redraw: $(INSTALLED)
	$(BIN)/python -m analysis $(RESULTS)

install: $(INSTALLED)

$(INSTALLED): pyproject.toml $(CONSTRAINTS) $(shell find engine/native -type f)
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "JoinInfer needs Python 3.11 or later: make PYTHON=...")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) -e ".[dev]"
# Where Python may not write bytecode, each timed process would compile ours, but not a peer's.
	$(BIN)/python -m compileall -q engine/joininfer common baselines datasets
	touch $@
