PYTHON ?= python3
JOBS ?= 2
BIN := .venv/bin

.PHONY: demo test test-slow lint docs pictures validate bench

demo: .venv/installed
	$(BIN)/foamcouple run cases/hinged.toml --out build/demo

test: .venv/installed-dev
	$(BIN)/foamcouple setup
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n $(JOBS) --dist loadfile -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/foamcouple setup
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n $(JOBS) --dist loadfile -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-docs
	$(BIN)/python docs/generate.py keys gallery
	$(BIN)/sphinx-build -W -E -q -c docs . build/docs

pictures: .venv/installed
	$(BIN)/python docs/generate.py tutorial

validate: .venv/installed-dev
	$(BIN)/python benchmarks/validation.py --jobs $(JOBS)
	$(BIN)/python benchmarks/validation_calibration.py --jobs $(JOBS)

bench: .venv/installed-dev
	$(BIN)/python benchmarks/twenty_devices.py --jobs $(JOBS)
	$(BIN)/python benchmarks/time_to_answer.py
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/campaign.py
	$(BIN)/python benchmarks/refusals.py
	$(BIN)/python benchmarks/force_elements.py
	$(BIN)/python benchmarks/sea_length.py
	$(BIN)/python benchmarks/power_matrix.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv || { echo "On Debian: apt-get install python3-venv"; exit 1; }

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed

.venv/installed-docs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[docs]"
	touch $@ .venv/installed
