# Every target installs the Python packages that it needs in .venv. CONTRIBUTING.md lists the rest.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

CORE := $(wildcard src_c/*.[ch] src_c/*/*.[ch])
CYTHON := $(shell find araext/_native -name '*.pyx' -o -name '*.pxd')
GENERATED := $(patsubst %.pyx,build/cython/%.c,$(filter %.pyx,$(CYTHON)))
FUZZ_SECONDS ?= 600

.PHONY: demo test lint bench figures cross sanitize fuzz wheel windows free-threaded clean

demo: $(VENV)/built
	$(BIN)/araext roundtrip --loss 0.2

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
	! grep -l '__Pyx_ListComp_Append[A-Za-z]*(__pyx' $(GENERATED)
	@# A `with` on a Python object crashes on an exception without a traceback: see setup.py.
	! grep -l '__Pyx_PyObject_LookupSpecial(.*_exit' $(GENERATED)
	$(BIN)/python tools/releases.py

bench: $(VENV)/with-bench
	$(BIN)/python -m bench

figures: $(VENV)/with-research
	$(BIN)/python -m bench.figures

cross:
	$(MAKE) -C tests/c cross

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
	$(PYTHON) -m venv $(VENV)

$(VENV)/built: pyproject.toml setup.py $(CORE) $(CYTHON) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

# Installs an extra's packages by name, since `pip install .[extra]` would compile everything again.
$(VENV)/with-%: pyproject.toml | $(VENV)/built
	$(BIN)/python -c "$$LIST_EXTRA" $* > $@.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --requirement $@.txt
	touch $@

define LIST_EXTRA
import sys, tomllib
extras = tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]
print(*extras[sys.argv[1]], sep="\n")
endef
export LIST_EXTRA
