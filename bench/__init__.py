"""Benchmarks. `python -m bench` runs the suite, and `python -m bench.NAME` one part of it."""
