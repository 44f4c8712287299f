PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
# Each worker has a core, so further threads would only compete.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

.PHONY: book test test-slow lab bench lint

book: $(INSTALLED)
	$(BIN)/python -m radlib build --jobs 0

test: $(INSTALLED)
	$(PYTEST) --dist loadfile -m "not slow"

# What the releases' users hold, and every chapter at designs far from its own.
test-slow: $(INSTALLED)
	$(PYTEST) -m slow

lab: $(INSTALLED)
	$(BIN)/python -m jupyterlab chapters

bench: $(INSTALLED)
	$(BIN)/python benchmarks/run.py

lint: $(INSTALLED)
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy

# Marked last, so that an interrupted install is taken up again.
$(INSTALLED): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "radlib needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_FLAGS) -r requirements.txt -e .
	touch $@
