PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# Without bytecode, every process would compile pandas and Matplotlib again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-view test-lowest lint types bench figures wheel-check clean

demo: $(VENV)/.installed
	$(BIN)/gospal run demo --out results/demo --overwrite

test: $(VENV)/.installed-dev
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2 --dist loadfile

# The live page in a browser. It needs Chromium on the path.
test-view: $(VENV)/.installed-view
	THOROUGH=1 $(BIN)/pytest -q tests/view

# The tests, with every direct dependency at the lowest version that pyproject.toml allows.
test-lowest: | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-lowest
	$(BIN)/uv pip install --quiet --python .venv-lowest --resolution lowest-direct -e ".[dev]"
	.venv-lowest/bin/pytest -q -n 2

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow the folder mapping in pyproject.toml, so it gets the same layout as links.
types: $(VENV)/.installed-dev
	mkdir -p build/types/gospal
	for folder in mechanisms agents experiments cli; do \
		ln -sfn ../../../$$folder build/types/gospal/$$folder; done
	MYPYPATH=build/types $(BIN)/mypy -p gospal

bench: $(VENV)/.installed
	for part in stacks waiting markets frames runs readers; do \
		OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/$$part.py || exit; done

figures: $(VENV)/.installed
	for name in demo price-of-lying share-of-liars; do \
		$(BIN)/gospal run $$name --out results/$$name --overwrite || exit; done
	$(BIN)/gospal paper --out results/paper --overwrite
	$(BIN)/gospal tournament examples/dominance.toml --out results/dominance --overwrite
	$(BIN)/gospal auction paper-example --explain --out results/how-it-works
	mkdir -p docs/figures
	cd docs/figures && $(abspath $(BIN))/python ../../examples/welfare_and_fairness.py
	cd docs/figures && $(abspath $(BIN))/python ../../examples/reserve_theory.py
	cp results/dominance/figures/gains.png docs/figures/dominance.png
	cp results/demo/figures/gain.png docs/figures/demo.png
	cp results/how-it-works/figures/auction.png docs/figures/how-it-works.png
	cp results/price-of-lying/figures/utility.png docs/figures/price-of-lying.png
	cp results/share-of-liars/figures/market.png docs/figures/share-of-liars.png
	for name in large-uniform fairness revenue exploit who-pays; do \
		cp results/paper/figures/$$name.png docs/figures/ || exit; done

wheel-check:
	$(PYTHON) .ci/check_wheel.py

clean:
	rm -rf build dist *.egg-info
	find mechanisms agents experiments cli -name __pycache__ -prune -exec rm -rf {} +

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -e ".[dev]"
	touch $@ $(VENV)/.installed

# With pip, this install would take a minute of CI.
$(VENV)/.installed-view: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python -e ".[dev,view]" playwright
	touch $@ $(VENV)/.installed-dev $(VENV)/.installed
