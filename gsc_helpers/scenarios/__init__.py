"""Robustness: the zones over many random operating points."""
