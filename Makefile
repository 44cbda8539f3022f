PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint types bench figures wheel-check clean

demo: $(VENV)/.installed
	$(BIN)/gospal run demo --out results/demo --overwrite

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n 2

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow the folder mapping in pyproject.toml, so it gets the same layout as links.
types: $(VENV)/.installed-dev
	mkdir -p build/types/gospal
	for folder in mechanisms agents experiments cli; do \
		ln -sfn ../../../$$folder build/types/gospal/$$folder; done
	MYPYPATH=build/types $(BIN)/mypy -p gospal

clean:
	rm -rf build dist *.egg-info
	find mechanisms agents experiments cli -name __pycache__ -prune -exec rm -rf {} +

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -e ".[dev]"
	touch $@ $(VENV)/.installed
