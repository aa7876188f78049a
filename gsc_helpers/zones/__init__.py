"""Zones: Algorithm 1, their quality, refinement and the exact optimum."""
