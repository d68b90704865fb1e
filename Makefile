PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(wildcard edge/dsp_c/*.pyx edge/dsp_c/*.pxd edge/dsp_c/*.h)

.PHONY: all demo lint test bench clean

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
	$(BIN)/cython-lint $(filter-out %.h,$(KERNELS))
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(BIN)/pytest -q -n 2

bench: all .venv/dev
	$(BIN)/python -m bench

clean:
	rm -rf .venv build dist *.egg-info edge/dsp_c/*.so
