PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench quality reports clean

demo: .venv/installed
	$(BIN)/fitbench fit fits/rc318.toml --out out/rc318

test: .venv/dev-installed
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/dev-installed
	$(BIN)/python benchmarks/run.py

quality: .venv/dev-installed
	$(BIN)/python benchmarks/quality.py

reports: .venv/dev-installed
	$(BIN)/python reports/make.py

clean:
	rm -rf .venv out

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fitbench needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/dev-installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ .venv/installed
