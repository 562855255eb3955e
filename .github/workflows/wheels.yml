name: wheels

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheels:
    name: ${{ matrix.runner }} ${{ matrix.wheels }}
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, wheels: manylinux_x86_64 }
          - { runner: ubuntu-24.04, wheels: musllinux_x86_64 }
          - { runner: ubuntu-24.04-arm, wheels: manylinux_aarch64 }
          - { runner: ubuntu-24.04-arm, wheels: musllinux_aarch64 }
          - { runner: macos-15-intel, wheels: macosx_x86_64 }
          - { runner: macos-15, wheels: macosx_arm64 }
          - { runner: windows-2025, wheels: win_amd64 }
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      # cibuildwheel runs the tests that pyproject.toml names against each wheel, on every Python
      # from 3.11 to 3.15, and on the free-threaded 3.14 and 3.15.
      - uses: pypa/cibuildwheel@v4.4.0
        env:
          CIBW_BUILD: cp3*-${{ matrix.wheels }}
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.wheels }}
          path: wheelhouse/*.whl
          if-no-files-found: error

  sdist:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - run: pipx run build --sdist
      - uses: actions/upload-artifact@v7
        with:
          name: sdist
          path: dist/*.tar.gz

  checks:
    name: make ${{ matrix.target }}
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix:
        target: [test, lint, docs, sanitize]
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
          fetch-depth: 0 # `make lint` compares the interface with that of each release.
      - run: sudo apt-get update && sudo apt-get install --yes clang libclang-rt-dev python3-venv
      - run: make ${{ matrix.target }}
