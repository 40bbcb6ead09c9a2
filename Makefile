PYTHON ?= python3
BIN := .venv/bin
BENCHMARKS ?= commands trials book intervals
READY := .venv/.installed

.PHONY: book pdf test test-slow refresh benchmark clean

book: $(READY)
	$(BIN)/python tools/build.py

pdf: $(READY)
	$(BIN)/python tools/pdf.py

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m pytest -n auto --maxprocesses 4 -rs -m "not slow"

test-slow: $(READY)
	$(BIN)/python -m pytest tests -n auto --maxprocesses 4 --dist load -m slow

# Stores new outputs in the notebooks: all of them, or those named in CHAPTERS.
refresh: $(READY)
	$(BIN)/python tools/refresh.py $(CHAPTERS)

benchmark: $(READY)
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable ".[benchmark]"
	for name in $(BENCHMARKS); do $(BIN)/python tools/benchmarks/$$name.py && echo || exit; done

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
