# These need only Python 3.11 or later. Everything is installed into .venv.
PYTHON ?= python3
BIN := .venv/bin
# The tests start many processes, and without bytecode each compiles the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo serve test quick coverage lint docs hooks wheel-check

demo: .venv/.base
	$(BIN)/tcdesign search -t 5 -p 5 -n 25 --method cp-sat

serve: .venv/.base
	$(BIN)/tcdesign serve

test: .venv/.test
	$(BIN)/python -m pytest -q -n auto --dist worksteal

quick: .venv/.test
	$(BIN)/python -m pytest -q -n auto --dist worksteal -m "not slow"

coverage: .venv/.dev
	$(BIN)/python -m pytest -q -n auto --dist worksteal --cov --cov-report=term --cov-report=html

hooks: .venv/.dev
	$(BIN)/pre-commit install

# mypy needs a folder with the package's name, and the checkout can have any name.
lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT && ln -s "$(CURDIR)" "$$folder/tcdesign" && \
	cd "$$folder" && "$(CURDIR)/$(BIN)/mypy" --config-file tcdesign/pyproject.toml -p tcdesign

# The manual as a site, in site/. A broken link fails the build.
docs: .venv/.docs
	$(BIN)/mkdocs build --strict

wheel-check:
	PYTHON="$(PYTHON)" bash .ci/check-wheel

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.test .venv/.docs .venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$(patsubst .%,%,$(@F))]"
	touch $@
