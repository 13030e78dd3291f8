PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
READY_FOR_DEV := .venv/ready-for-dev
TORCH := .venv/torch
CORE_SOURCE := --editable .
CORE_TESTS := tests/test_public_surface.py tests/sim/power/test_cells.py
SOURCE := sim emulator firmware_models scenarios workbench
# Only the files that import these can differ on Windows.
USES_THE_SYSTEM := ^\s*(import|from) (_thread|asyncio|ctypes|errno|fcntl|mmap|os|resource|select|signal|socket|subprocess|sys|threading|time)\b

# Tests and benchmarks start many processes, and each would compile the whole package again.
unexport PYTHONDONTWRITEBYTECODE
# A worker has a core to itself, and stealing keeps most of a file's tests with the fixtures that they share.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

.PHONY: run test test-torch test-core lint lint-python lint-windows lint-c bench mutations validation reference constraints

run: $(READY)
	$(BIN)/maskloop run facebit-paper --out out

test: $(READY_FOR_DEV)
	$(PYTEST) -m "not torch"

# PyTorch is several GB on most Linux machines, so the few tests that train a network are apart.
test-torch: $(READY_FOR_DEV) $(TORCH)/ready
	PYTHONPATH=$(CURDIR)/$(TORCH) $(BIN)/pytest -m torch $$(grep -rl --include='*.py' mark.torch tests)

# The core on another Python, with the newest libraries and no extras: make test-core PYTHON=python3.13
test-core:
	$(PYTHON) -m venv .venv-core
	.venv-core/bin/pip install --quiet --disable-pip-version-check $(CORE_SOURCE)'[testing]'
	.venv-core/bin/pytest $(CORE_TESTS)

lint: lint-python lint-windows lint-c

lint-python: $(READY_FOR_DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright

lint-windows: $(READY_FOR_DEV)
	$(BIN)/pyright --pythonplatform Windows $$(grep -rlE --include='*.py' '$(USES_THE_SYSTEM)' $(SOURCE))

lint-c: $(READY_FOR_DEV)
	$(BIN)/python tests/check_c.py

# Every benchmark runs, and the status is 1 if any missed a target.
bench: $(READY_FOR_DEV)
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[peers]'
	@missed=0; for name in speed budgets peers studies recordings images bluetooth lifetimes suggestions breath_masks sleep templates; do \
		echo "== $$name"; $(BIN)/python benchmarks/$$name.py || missed=1; done; exit $$missed

# Planted faults: in the templates, for `check` to catch, and in maskloop, for its tests to catch.
mutations: $(READY_FOR_DEV)
	$(BIN)/python benchmarks/mutations.py
	$(BIN)/python benchmarks/own_mutants.py

validation: $(READY_FOR_DEV)
	$(BIN)/python benchmarks/validation.py

reference: $(READY)
	$(BIN)/python -c 'from pathlib import Path; from maskloop.scenarios.reading.reference import write_pages; write_pages(Path("docs"))'
	$(BIN)/python -c 'from pathlib import Path; from maskloop.workbench.interface_page import write_page; write_page(Path("docs"))'

# Pins what is installed now.
constraints:
	$(BIN)/pip freeze --exclude-editable | sed 's/+cpu$$//' > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "maskloop needs Python 3.11 or later: set PYTHON=...")'
	$(PYTHON) -m venv .venv

$(READY): pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable .
	@touch $@

# In a folder of its own, so that it can be installed beside the rest and no other test or linter finds it.
$(TORCH)/ready: constraints.txt | $(BIN)/python
	rm -rf $(TORCH)
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --target $(TORCH) torch
	@touch $@

$(READY_FOR_DEV): pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	@touch $@ $(READY)
