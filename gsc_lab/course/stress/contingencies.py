"""N-1 contingencies."""

OWN_USE = 0.1
