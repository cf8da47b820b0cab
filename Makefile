PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000

.PHONY: run test lint

run: $(VENV)/has-service
	$(VENV)/bin/nextshelf demo --port $(PORT)

test: $(VENV)/has-test
	OPENBLAS_NUM_THREADS=1 $(VENV)/bin/pytest -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/has-lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

$(VENV)/bin/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name it with PYTHON=.")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-service: pyproject.toml constraints.txt | $(VENV)/bin/pip
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	@touch $@

$(VENV)/has-%: pyproject.toml constraints.txt | $(VENV)/bin/pip
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[$*]'
	@touch $@
