# Every target sets up what it needs in .venv, and runs against the installed package.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
BUILD_TOOLS = "setuptools>=77.0.1" "Cython>=3.2.2"
SOURCES := setup.py $(shell find src csrc -type f ! -name '*.pyc' ! -name '*.so' ! -path '*.egg-info/*')

# pytest would otherwise compile every test again in each worker, and BLAS would fight it for cores.
unexport PYTHONDONTWRITEBYTECODE
export OPENBLAS_NUM_THREADS = 1

.PHONY: demo docs test test-oldest lint bench sanitize check-compilers check-wheel test-aarch64 clean
# A missing extra is installed once, and not removed as an intermediate file.
.PRECIOUS: $(VENV)/extra-%

# The two days of docs/tutorial-fund.md.
CURVE = --market demo/yields.csv
FITTED = demo/calibration.parquet
demo: $(VENV)/installed
	rm -rf demo
	$(BIN)/riskydebt example demo
	$(BIN)/riskydebt calibrate demo/holdings.csv $(CURVE) -o $(FITTED)
	$(BIN)/riskydebt revalue demo/holdings.csv $(CURVE) --calibration $(FITTED) --greeks -o demo/previous.csv
	$(BIN)/riskydebt calibrate demo/holdings_next_day.csv $(CURVE) --previous $(FITTED) -o $(FITTED)
	$(BIN)/riskydebt revalue demo/holdings_next_day.csv $(CURVE) --calibration $(FITTED) --previous demo/previous.csv --key-rates --scenarios demo/scenarios.toml -o demo/results.csv
	$(BIN)/riskydebt report demo/results.csv -o demo/report.html

docs: $(VENV)/extra-docs
	$(BIN)/python tools/manual/build.py site
	@echo "The manual is in site/index.html"

# Everything on the widest instruction set; then the tests of vector code on each of the others.
VECTOR_TESTS = $(addprefix tests/,kernels models geske merton longstaff_schwartz options jump_diffusion creditgrades leland_toft mvn portfolio)
test: $(VENV)/extra-test
	$(BIN)/python -m pytest -q -n auto --dist worksteal
	for isa in $$($(BIN)/python -c 'from riskydebt._kernels.common import vector as v; print(*(set(v.SUPPORTED) - {v.ISA}))'); do \
		echo "Instruction set: $$isa"; \
		RISKYDEBT_ISA=$$isa $(BIN)/python -m pytest -q -n auto --dist worksteal $(VECTOR_TESTS) || exit 1; \
	done

# The minimums in pyproject.toml, which need Python 3.11. The build is of a copy, so that no file
# comes from a newer Cython. polars is there because its frames set pyarrow's minimum.
OLDEST = build/oldest
test-oldest:
	rm -rf $(OLDEST)
	$(PYTHON) -m venv $(OLDEST)
	$(OLDEST)/bin/python tools/extra.py test --oldest > $(OLDEST)/requirements.txt
	$(OLDEST)/bin/python -m pip install -q -r $(OLDEST)/requirements.txt polars
	mkdir $(OLDEST)/source
	@tar c pyproject.toml README.md LICENSE $(SOURCES) | tar x -C $(OLDEST)/source
	$(OLDEST)/bin/python -m pip install -q --no-build-isolation --no-deps $(OLDEST)/source
	$(OLDEST)/bin/python -m pytest -q -n auto --dist worksteal

lint: $(VENV)/extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(filter-out %.pyi,$(wildcard src/riskydebt/_kernels/*/*.p[yx]?))
	$(BIN)/mypy

# A whole run rewrites the table in the docs. Or give pytest other options, such as
# BENCH="-k geske --benchmark-compare".
BENCH ?= --write-table
bench: $(VENV)/extra-bench
	$(BIN)/python -m pytest -q benchmarks --benchmark-autosave $(BENCH)

sanitize: $(VENV)/extra-test
	$(BIN)/python -m pip install -q $(BUILD_TOOLS)
	PYTHON=$(BIN)/python tools/test_sanitized.sh

check-compilers:
	tools/check_compilers.sh

check-wheel: $(VENV)/extra-release
	PYTHON=$(BIN)/python tools/check_wheel.sh

TESTS ?= tests/kernels tests/safety/test_odd_arrays.py tests/geske/test_paper.py tests/merton/test_gheno.py
test-aarch64: $(VENV)/extra-test
	$(BIN)/python -m pip install -q $(BUILD_TOOLS)
	PYTHON=$(BIN)/python tools/test_aarch64.sh $(TESTS)

clean:
	rm -rf build dist demo site src/*.egg-info $(VENV)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml $(SOURCES) | $(BIN)/python
	tools/drop_stale.sh build/lib*
	$(BIN)/python -m pip install -q .
	touch $@

# Only the extra's own packages: asking pip for .[extra] would build the kernels again.
$(VENV)/extra-%: pyproject.toml | $(VENV)/installed
	$(BIN)/python tools/extra.py $* > $@.txt
	$(BIN)/python -m pip install -q -r $@.txt
	touch $@
