PYTHON ?= python3
RECORDINGS ?= $(or $(VITALD_RECORDINGS),../shared/recordings)
BIN := .venv/bin
KERNELS := $(wildcard edge/dsp_c/*/*.pyx edge/dsp_c/*/*.pxd edge/dsp_c/*/*.h)

.PHONY: all demo lint test test-slow test-arm update-drill fuzz accuracy bench soak train check-units install uninstall clean

all: .venv/installed .venv/built .venv/update .venv/report .venv/export

# Installing compiles the kernels, so it counts as a build.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet 'setuptools>=77' 'Cython>=3.1.2'
	$(BIN)/pip install --quiet --no-build-isolation --editable .
	touch $@ .venv/built

# Only the extra's own packages: installing '.[dev]' would compile every kernel again.
.venv/update .venv/report .venv/export .venv/dev .venv/bench: .venv/installed
	$(BIN)/python -c 'import tomllib; \
	print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["$(@F)"], sep="\n")' > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	touch $@

.venv/built: setup.py $(KERNELS) | .venv/installed
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

demo: all
	$(BIN)/vitald run --config examples/demo.toml --format table

lint: all .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint $(filter-out %.h,$(KERNELS))
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

test: lint
	$(BIN)/pytest -q -n 2

test-slow: all .venv/dev
	$(BIN)/pytest -q -m slow

update-drill: all .venv/dev
	$(BIN)/pytest -v -n 2 tests/drill

test-arm: all
	tools/test-arm

fuzz: all
	$(BIN)/python -m tests.fuzz

accuracy: all
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tools.accuracy '$(RECORDINGS)'

bench: all .venv/dev .venv/bench
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tools.bench

soak: all .venv/dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.soak

train: all
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tools.training $(RECORDINGS)

check-units:
	tools/check-units

# These run as root, so they use nothing that is built in this folder.
install:
	@tools/install

uninstall:
	@tools/install --remove

clean:
	rm -rf .venv build dist *.egg-info edge/dsp_c/*.so edge/dsp_c/*/*.so
