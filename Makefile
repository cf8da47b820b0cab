PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000
CONSTRAINTS = constraints.txt

.PHONY: run test test-lowest lint

run: $(VENV)/has-service
	$(VENV)/bin/nextshelf demo --port $(PORT)

test: $(VENV)/has-test
	OPENBLAS_NUM_THREADS=1 $(VENV)/bin/pytest -n auto --maxprocesses 4 --dist worksteal

# In an environment of its own, with each dependency held at the floor that pyproject.toml gives it.
test-lowest:
	$(MAKE) test VENV=$(VENV)/lowest CONSTRAINTS=$(VENV)/lowest.txt

$(VENV).txt: pyproject.toml | $(VENV)/bin/pip
	sed -nE 's/^    "([a-z0-9-]+)(\[.*\])?>=([0-9.]+).*/\1==\3/p' $< > $@

lint: $(VENV)/has-lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

$(VENV)/bin/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name it with PYTHON=.")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-service: pyproject.toml $(CONSTRAINTS) | $(VENV)/bin/pip
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -c $(CONSTRAINTS) -e .
	@touch $@

$(VENV)/has-%: pyproject.toml $(CONSTRAINTS) | $(VENV)/bin/pip
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -c $(CONSTRAINTS) -e '.[$*]'
	@touch $@
