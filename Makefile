PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

# Container images often set this. Each of the tests' commands would then compile phimos anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: all setup build verify data test mutate lint bench docs generate cards pdks baselines clean

all: verify

setup: $(INSTALLED)

build: setup
	$(BIN)/phimos build -o osdi

verify: build
	$(BIN)/phimos verify -o build/report

data: setup
	$(BIN)/python -m benchmarks.data

# Fetching and compiling come first, so that no test spends its time limit on them.
test: build
	$(BIN)/phimos doctor
	$(BIN)/pytest --numprocesses logical --dist worksteal

mutate: setup
	$(BIN)/python -m tests.mutation

lint: setup
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

bench: setup
	$(BIN)/python -m benchmarks

docs: setup
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/site

generate: setup
	$(BIN)/python -m phimos.render.generate

cards: setup
	PATH="$(CURDIR)/$(BIN):$$PATH" sh netlists/refit.sh
	$(MAKE) baselines

pdks: setup
	$(BIN)/python -m benchmarks.remake_pdks $(or $(ARGS),--redo cards)

baselines: setup
	for card in netlists/*.lib; do \
	  $(BIN)/phimos baseline $$card -o tests/baseline/shipped/$$(basename $$card .lib).json || exit; \
	done

clean:
	rm -rf build dist $(filter-out osdi/README.md,$(wildcard osdi/*))

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
	  echo "phimos needs Python 3.11 or later with venv (Debian: apt install python3-venv)." >&2; \
	  echo "Name another interpreter with: make PYTHON=python3.12" >&2; exit 2; }
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile \
	  --constraint constraints.txt --editable '.[dev]'
	@# Unlike pip, this takes every core and skips the packages' tests. A file left out does no harm.
	-$(BIN)/python -m compileall -qq -j 0 -x '/tests?/' .venv/lib harness
	touch $@
