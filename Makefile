PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
BENCH_INSTALLED := .venv/.bench-installed

.PHONY: demo test lint dev docs accuracy bench constraints

demo: $(INSTALLED)
	$(BIN)/sunledger demo

test: $(INSTALLED)
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/sqlfluff lint sunledger

# The Dagster UI, on the demo unless SUNLEDGER_WORKSPACE names another workspace.
dev: demo
	$(BIN)/dagster dev

docs: $(INSTALLED)
	$(BIN)/python -m sunledger.sql.dictionary > docs/reference/data-dictionary.md

accuracy: $(INSTALLED)
	$(BIN)/python -m benchmarks.accuracy

bench: $(BENCH_INSTALLED)
	$(BIN)/python -m benchmarks.speed

constraints: $(BENCH_INSTALLED)
	$(BIN)/python scripts/pin_versions.py > constraints.txt

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit("Sunledger needs Python 3.11 or later." if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	$(BIN)/python -m compileall -q sunledger
	touch $@

$(BENCH_INSTALLED): $(INSTALLED)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[bench]'
	touch $@
