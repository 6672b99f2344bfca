# Every target installs what it needs into a virtual environment in this folder.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The peers pin older numpy and numba, so they get an environment of their own.
BENCH := .venv-bench/bin/python

.PHONY: demo test lint docs paper bench accuracy signals models check-install test-oldest test-newest

demo: $(VENV)/has-plot
	@$(BIN)/sksamd evaluate $(if $(DATA),"$(patsubst ~/%,$(HOME)/%,$(DATA))")

test: $(VENV)/has-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --quiet

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

docs: $(VENV)/has-dev
	$(BIN)/sphinx-build --fail-on-warning --quiet docs build/html
	@echo "The manual is at build/html/index.html"

paper: $(VENV)/has-plot
	$(BIN)/python -m benchmarks.paper.one_component
	$(BIN)/python -m benchmarks.paper.selection
	$(BIN)/python -m benchmarks.paper.two_components

bench: .venv-bench/has-peers
	$(BENCH) -m benchmarks.speed.kernels
	$(BENCH) -m benchmarks.speed.detection
	$(BENCH) -m benchmarks.speed.reading
	$(BENCH) -m benchmarks.speed.devices
	$(BENCH) -m benchmarks.speed.costs
	$(BENCH) -m benchmarks.speed.first_calls
	$(BENCH) -m benchmarks.speed.decomposition
	$(BENCH) -m benchmarks.speed.scaling

accuracy: .venv-bench/has-peers
	$(BENCH) -m benchmarks.walking.indices
	test -d benchmarks/output/held_out_models || $(BENCH) -m benchmarks.training.detectors --out benchmarks/output/models
	$(BENCH) -m benchmarks.walking.peers
	$(BENCH) -m benchmarks.walking.everyday
	$(BENCH) -m benchmarks.walking.ridges
	$(BENCH) -m benchmarks.walking.fine_tuning
	$(BENCH) -m benchmarks.walking.windows

signals: .venv-bench/has-peers
	$(BENCH) -m benchmarks.signals.rates
	$(BENCH) -m benchmarks.signals.simulated
	$(BENCH) -m benchmarks.signals.decomposition
	$(BENCH) -m benchmarks.signals.shape_features

models: $(VENV)/has-plot
	$(BIN)/python -m benchmarks.training.detectors

check-install: $(VENV)/has-dev
	PYTHON=$(BIN)/python bash .ci/check-install wheel sdist git

test-oldest: .venv-oldest/bin/pip
	.venv-oldest/bin/pip install --quiet --disable-pip-version-check uv
	.venv-oldest/bin/uv pip install --quiet --python .venv-oldest --resolution lowest-direct --editable ".[test]"
	.venv-oldest/bin/pytest --numprocesses auto --maxprocesses 4 --quiet

# The newest libraries need a newer Python than the oldest that we allow; conda-forge has one.
NEWEST_PYTHON ?= $(firstword $(shell for v in 3.14 3.13 3.12; do python$$v -c 'import ensurepip, sys; print(sys.executable)' 2>/dev/null; done) .venv-newest-python/bin/python)

test-newest: | $(NEWEST_PYTHON)
	$(NEWEST_PYTHON) -m venv .venv-newest
	.venv-newest/bin/pip install --quiet --disable-pip-version-check uv
	.venv-newest/bin/uv pip install --quiet --python .venv-newest --upgrade --editable ".[test]"
	.venv-newest/bin/pytest --numprocesses auto --maxprocesses 4 --quiet $(TESTS)

.venv-newest-python/bin/python:
	@command -v micromamba >/dev/null || { echo "Give NEWEST_PYTHON, a Python 3.12 or later, or install micromamba."; exit 1; }
	micromamba create --quiet --yes --prefix "$(CURDIR)/.venv-newest-python" --channel conda-forge python=3.13

.PRECIOUS: %/bin/pip
%/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "sksamd needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $*

$(VENV)/has-%: pyproject.toml | $(BIN)/pip
	@echo "Installing sksamd[$*] into $(VENV), once; this takes a minute or so."
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@

.venv-bench/has-peers: pyproject.toml benchmarks/requirements.txt | .venv-bench/bin/pip
	$(BENCH) -m pip install --quiet --disable-pip-version-check --editable ".[plot,arrow]" -r benchmarks/requirements.txt
	@touch $@
