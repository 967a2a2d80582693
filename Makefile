PYTHON ?= python3
HOST := 127.0.0.1
PORT ?= 8000
WORKERS ?= 1
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: serve install test lint openapi compile

serve: install
	$(BIN)/cedent serve --host $(HOST) --port $(PORT) --workers $(WORKERS)

install: .venv/installed compile

test: .venv/installed-test compile
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

openapi: .venv/installed
	$(BIN)/python -m service.http.example_answers
	$(BIN)/python -c "from service.app import openapi_text; print(openapi_text(), end='')" > docs/openapi.json

compile: .venv/installed
	@echo "Preparing the solvers (about a minute the first time)"
	@$(BIN)/python -m service.running.warmup

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'cedent needs Python 3.11 or later: set PYTHON')"
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	@touch $@

.venv/installed-%: .venv/installed
	$(INSTALL) --editable ".[$*]"
	@touch $@
