PYTHON ?= python3
RECORDINGS ?= $(or $(VITALD_RECORDINGS),../shared/recordings)
BIN := .venv/bin
KERNELS := $(wildcard edge/dsp_c/*.pyx edge/dsp_c/*.pxd edge/dsp_c/*.h)

.PHONY: all demo lint test test-slow bench train clean

all: .venv/built

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'setuptools>=77' 'Cython>=3.0.11'
	$(BIN)/pip install --quiet --no-build-isolation --editable .
	touch $@

.venv/dev: .venv/installed
	$(BIN)/pip install --quiet --no-build-isolation --editable '.[dev]'
	touch $@

.venv/built: .venv/installed setup.py $(KERNELS)
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

demo: all
	$(BIN)/vitald run --config examples/demo.toml --format table

lint: all .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint $(filter-out %.h,$(KERNELS))
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(BIN)/pytest -q -n 2

test-slow: all .venv/dev
	$(BIN)/pytest -q -m slow

bench: all .venv/dev
	$(BIN)/python -m bench

train: all
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m training $(RECORDINGS)

clean:
	rm -rf .venv build dist *.egg-info edge/dsp_c/*.so
