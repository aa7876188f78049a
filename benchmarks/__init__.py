"""Benchmarks. From the root of the repository, ``python -m benchmarks [NAME ...]`` runs all or some."""
