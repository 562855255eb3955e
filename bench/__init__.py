"""Benchmarks. `python -m bench` measures the performance page, and any script runs alone."""
