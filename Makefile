# Every target sets up what it needs in .venv.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

C_SOURCES := $(wildcard src_c/*.c src_c/kernels/*.c)
C_HEADERS := $(wildcard src_c/*.h src_c/kernels/*.h)
CYTHON := $(wildcard araext/_native/*.pyx araext/_native/*.pxi araext/_native/*.pxd)
WARNINGS := -std=c11 -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wstrict-prototypes -Werror

.PHONY: demo test lint bench clean

demo: $(VENV)/built
	$(BIN)/araext roundtrip --loss 0.2

test: $(VENV)/with-test
	$(BIN)/python -m pytest

lint: $(VENV)/with-test $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest araext._native --concise
	$(BIN)/cython-lint $(CYTHON)
	for file in $(C_SOURCES); do $(CC) $(WARNINGS) -O2 -c $$file -o /dev/null || exit 1; done

bench: $(VENV)/with-bench
	$(BIN)/python -m bench

clean:
	rm -rf $(VENV) build dist *.egg-info araext/_native/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/built: pyproject.toml setup.py $(C_SOURCES) $(C_HEADERS) $(CYTHON) | $(BIN)/python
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
