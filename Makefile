# Each target builds the virtual environment it needs. Override with: make test PYTHON=python3.12
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test lint install-check docs picture validation

demo: $(VENV)/.core
	$(BIN)/rcbayes assess inference/marine-pier/case.toml --out out/marine-pier

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n 2 $(TESTS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install-check:
	bash .ci/install-check $(PYTHON)

docs: $(VENV)/.core
	$(BIN)/rcbayes models --markdown > docs/models.md

picture: demo $(VENV)/.dev
	$(BIN)/python docs/images/picture.py out/marine-pier/report.html

validation: $(VENV)/.core
	$(BIN)/python -m validation

$(VENV)/.core: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Needs Python 3.11 or later: set PYTHON=")'
	$(PYTHON) -m venv $(VENV)
	$(PIP) -e .
	@touch $@

$(VENV)/.dev: $(VENV)/.core
	$(PIP) -e '.[dev]'
	@touch $@
