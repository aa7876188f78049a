"""Benchmarks. Run one from the root of the repository with ``python -m benchmarks.NAME``."""
