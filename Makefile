# Every target installs the Python packages that it needs in .venv. CONTRIBUTING.md lists the rest.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
NEW_VENV := $(filter-out $(wildcard $(VENV)),$(VENV))
PIP_INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

CORE := $(wildcard src_c/*.[ch] src_c/*/*.[ch])
CYTHON := $(shell find araext/_native -name '*.pyx' -o -name '*.pxd')
GENERATED := $(patsubst %.pyx,build/cython/%.c,$(filter %.pyx,$(CYTHON)))
FUZZ_SECONDS ?= 600
# `! grep` would also pass if grep could not read a file.
FOUND_NOTHING = test $$? = 1

.PHONY: demo test lint docs bench figures cross zig sanitize fuzz wheel windows free-threaded clean

demo: $(VENV)/built
	$(BIN)/araext roundtrip --loss 0.2
	@echo
	$(BIN)/python examples/bits.py

# Each core has a worker already, so BLAS needs no threads of its own.
test: $(VENV)/with-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist worksteal

lint: $(VENV)/with-test $(VENV)/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest araext --concise --allowlist tools/stubtest-allowlist.txt
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(CYTHON)
	$(MAKE) -C tests/c warnings
	@# Cython 3.3 frees the item of a list comprehension twice if its append fails: write a loop.
	grep -l '__Pyx_ListComp_Append[A-Za-z]*(__pyx' $(GENERATED); $(FOUND_NOTHING)
	@# A `with` on a Python object crashes on an exception without a traceback: see setup.py.
	grep -l '__Pyx_PyObject_LookupSpecial(.*_exit' $(GENERATED); $(FOUND_NOTHING)
	$(BIN)/python tools/releases.py

docs: $(VENV)/with-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs/site . build/manual
	@echo "The manual is in build/manual/index.html"

bench: $(VENV)/with-bench
	$(BIN)/python -m bench

figures: $(VENV)/with-research
	$(BIN)/python -m bench.figures

cross:
	$(MAKE) -C tests/c cross

zig: $(VENV)/with-zig
	$(MAKE) -C tests/c zig ZIG="$(abspath $(BIN)/python) -m ziglang"

sanitize: $(VENV)/with-test $(VENV)/with-dev
	$(MAKE) -C tests/c sanitize
	tools/sanitize "$(abspath $(BIN)/python)" $(TESTS)

fuzz: $(VENV)/with-test $(VENV)/with-dev $(VENV)/with-fuzz
	tools/fuzz "$(abspath $(BIN)/python)" $(FUZZ_SECONDS) $(HARNESSES)

wheel: $(VENV)/with-dev
	tools/wheel "$(abspath $(BIN)/python)"
	tools/frozen "$(abspath $(BIN)/python)"

windows: $(VENV)/with-dev
	tools/windows "$(abspath $(BIN)/python)" $(TESTS)

free-threaded:
	tools/free-threaded $(TESTS)

clean:
	rm -rf $(VENV) build dist *.egg-info araext/_native/*.so araext/_native/*/*.so

$(BIN)/python:
	@$(PYTHON) -c "$$CHECK_PYTHON" "name another, as in: make PYTHON=python3.13"
	$(PYTHON) -m venv $(VENV) || { rm -f $@; rm -rf $(NEW_VENV); exit 1; }

# With the build tools in .venv, a rebuild needs no network. setup.py compiles only what has changed.
$(VENV)/built: pyproject.toml setup.py $(CORE) $(CYTHON) | $(VENV)/build-tools
	$(PIP_INSTALL) --no-build-isolation --editable .
	touch $@

$(VENV)/build-tools: pyproject.toml | $(BIN)/python
	@$(BIN)/python -c "$$CHECK_PYTHON" "move or delete $(VENV), which was made with it, and run make again"
	$(BIN)/python -c "$$LIST_PACKAGES" build-system requires > $@.txt
	$(PIP_INSTALL) --requirement $@.txt
	touch $@

# Installs an extra's packages by name, since `pip install .[extra]` would compile everything again.
$(VENV)/with-%: pyproject.toml | $(VENV)/built
	$(BIN)/python -c "$$LIST_PACKAGES" project optional-dependencies $* > $@.txt
	$(PIP_INSTALL) --requirement $@.txt
	touch $@

# Ends with its argument as advice if this Python is too old. It must run on any version.
define CHECK_PYTHON
import platform, sys
if sys.version_info < (3, 11):
    sys.exit("araext needs Python 3.11 or later, but %s is %s: %s"
             % (sys.executable, platform.python_version(), sys.argv[1]))
endef
export CHECK_PYTHON

# Prints the list that its arguments lead to in pyproject.toml.
define LIST_PACKAGES
import functools, sys, tomllib
settings = tomllib.load(open("pyproject.toml", "rb"))
print(*functools.reduce(dict.get, sys.argv[1:], settings), sep="\n")
endef
export LIST_PACKAGES
