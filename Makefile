PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
QUIET := --quiet --disable-pip-version-check
PIP := $(BIN)/python -m pip $(QUIET)
KERNELS := $(shell find grailmp -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
BUILD_REQUIREMENTS := $(shell sed -n 's/^requires = \[\(.*\)\]/\1/p' pyproject.toml | tr -d ,)
PARALLEL := --numprocesses auto --maxprocesses 4 --dist worksteal

# Packages are installed without bytecode, which is quicker, so Python must be free to save it as they are used.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-lowest lint wheel fuzz bench kernels package

demo: $(VENV)/built
	$(BIN)/grailmp run --workers 2 datasets/demo.gra 4 datasets/demo.que --check --stats

test: $(VENV)/with-test
	$(BIN)/python -m pytest $(PARALLEL)

# The lowest versions that pyproject.toml allows, in an environment of their own. The kernels do not depend on them.
test-lowest: $(VENV)/built
	$(PYTHON) -m venv .venv-lowest
	sed -n '/^\[project\]/,/^\[project.scripts\]/p' pyproject.toml | grep -oE '[a-z]+>=[0-9.]+' | sed 's/>=/==/' > .venv-lowest/pins
	.venv-lowest/bin/pip --quiet install --constraint .venv-lowest/pins $(BUILD_REQUIREMENTS) wheel
	.venv-lowest/bin/pip --quiet install --constraint .venv-lowest/pins --no-build-isolation --editable '.[test]'
	.venv-lowest/bin/python -m pytest $(PARALLEL)

lint: $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(filter-out %.h,$(KERNELS))
	$(BIN)/mypy

# Builds the wheel, tags it manylinux on Linux, installs it elsewhere and runs the main job from there.
wheel: $(VENV)/with-wheel
	rm -rf dist && $(PIP) wheel --no-build-isolation --no-deps --wheel-dir dist .
ifeq ($(shell uname),Linux)
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --wheel-dir dist dist/*-linux_*.whl && rm dist/*-linux_*.whl
endif
	away=$$(mktemp -d) && trap 'rm -rf "$$away"' EXIT && cp datasets/demo.* "$$away" && \
	$(PYTHON) -m venv "$$away/venv" && "$$away/venv/bin/pip" --quiet --disable-pip-version-check install --only-binary :all: dist/*.whl && \
	(cd "$$away" && venv/bin/grailmp run --workers 2 demo.gra 4 demo.que --check > /dev/null)

# The parsers and the index loader under AddressSanitizer, with bounds checks, in a copy of the tree. Needs GCC.
ROUNDS ?= 3000
fuzz: $(VENV)/with-test
	rm -rf build/fuzz && mkdir -p build/fuzz && cp -R pyproject.toml README.md grailmp tests build/fuzz
	cd build/fuzz && find . -name '*.so' -delete && \
	GRAILMP_CHECKED=1 CFLAGS=-fsanitize=address LDFLAGS=-fsanitize=address \
	$(abspath $(BIN))/pip --quiet install --no-deps --target installed . && rm -rf grailmp && mv installed/grailmp . && \
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" ASAN_OPTIONS=detect_leaks=0 \
	PYTHONMALLOC=malloc PYTHONPATH="$$PWD" GRAILMP_CHECKED=1 GRAILMP_FUZZ_ROUNDS=$(ROUNDS) \
	$(abspath $(BIN))/python -m pytest $(PARALLEL) --capture=sys tests/formats tests/jobs/test_rows.py

# RELEASE is a Python that has an older release, for the whole runs and the workloads of the race.
bench: $(VENV)/with-bench
	$(if $(RELEASE),$(BIN)/python -m bench.scaling $(RELEASE) && $(BIN)/python -m bench.rematch $(RELEASE))
	for name in race figure reading tables structure python whole pipeline scale distance changing count cluster timeline service first_run; do $(BIN)/python -m bench.$$name || exit 1; done

# The pip of PYTHON fills a bare environment in a third of the time that ensurepip takes, but it may be missing or too old.
$(VENV)/tools: pyproject.toml
	@echo "Installing the build tools."
	test -d $(VENV) || $(PYTHON) -m venv --without-pip $(VENV)
	$(PYTHON) -m pip --python $(BIN)/python $(QUIET) install --no-compile pip $(BUILD_REQUIREMENTS) 2> /dev/null || \
	{ $(BIN)/python -m ensurepip > /dev/null && $(PIP) install --no-compile $(BUILD_REQUIREMENTS); }
	touch $@

# Only the modules whose kernels have changed are compiled again.
$(VENV)/built: $(VENV)/tools $(KERNELS)
	@echo "Compiling the kernels, and installing the package meanwhile."
	$(MAKE) --no-print-directory --jobs 2 kernels package
	touch $@

kernels:
	PYTHONUNBUFFERED=1 $(BIN)/python -W ignore -c 'import setuptools; setuptools.setup()' --quiet build_ext --inplace

package:
	GRAILMP_WITHOUT_KERNELS=1 PYTHONWARNINGS=ignore $(PIP) install --no-compile --no-build-isolation --editable .
	$(BIN)/python -m compileall -q grailmp

.PRECIOUS: $(VENV)/with-%
$(VENV)/with-%: $(VENV)/built
	$(PIP) install --no-compile 'grailmp[$*]'
	touch $@
