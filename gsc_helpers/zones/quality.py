"""Measures of a partition, on plain arrays. `assignment` gives each node's zone as 0..k-1."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components


def boundaries(weights: sparse.csr_array, assignment: np.ndarray) -> np.ndarray:
    """The weight of the edges that leave each zone."""
    edges = weights.tocoo()
    crossing = assignment[edges.row] != assignment[edges.col]
    return np.bincount(assignment[edges.row], edges.data * crossing, assignment.max() + 1)


def badness(weights: sparse.csr_array, damping: np.ndarray, assignment: np.ndarray) -> np.ndarray:
    """Each zone's φ: its boundary over its damping."""
    return boundaries(weights, assignment) / np.bincount(assignment, damping)


def pieces(weights: sparse.csr_array, assignment: np.ndarray) -> np.ndarray:
    """Number the connected pieces of all zones, and give each node's piece."""
    edges = weights.tocoo()
    inside = assignment[edges.row] == assignment[edges.col]
    within = sparse.csr_array((edges.data[inside], (edges.row[inside], edges.col[inside])), weights.shape)
    return connected_components(within, directed=False)[1]


def name_order(buses: pd.Index) -> np.ndarray:
    """The positions of the buses in ascending order of name; as text, if the names do not compare."""
    try:
        return buses.argsort()
    except TypeError:
        return buses.map(str).argsort()
