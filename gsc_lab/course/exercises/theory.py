"""Exercises of lessons 01 to 03."""

from itertools import product
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import linalg
from scipy.sparse.csgraph import connected_components, laplacian

from .common import CLUSTERING, Exercise, badness, damped_graph, labels, modes, number, numbers, weights


def _path(a: float, b: float) -> np.ndarray:
    return laplacian(np.array([[0, a, 0], [a, 0, b], [0, b, 0]]))


def _islands(random: Generator) -> tuple[np.ndarray]:
    W = linalg.block_diag(*(weights(random, int(random.integers(2, 5))) for _ in range(random.integers(1, 5))))
    order = random.permutation(len(W))
    return (W[order][:, order],)


def _side_of_first(W: np.ndarray, column: int = 1) -> np.ndarray:
    vector = modes(W, np.ones(len(W)))[1][:, column]
    return vector * vector[0] > 0


def _numpy_vectors(W: np.ndarray) -> np.ndarray:
    """With the arbitrary signs that a student's own call gives them."""
    return np.linalg.eigh(laplacian(W)).eigenvectors


def _signs_along_a_row(W: np.ndarray) -> np.ndarray:
    row = _numpy_vectors(W)[1]
    return row * row[0] > 0


def _clear_split(random: Generator) -> tuple[np.ndarray]:
    """A graph whose Fiedler vector is unique and has no entry near zero."""
    while True:
        W = weights(random)
        values, V = modes(W, np.ones(len(W)))
        if np.abs(V[:, 1]).min() > 1e-3 and values[2] > 1.001 * values[1]:
            return (W,)


def _subspace_values(W: np.ndarray, d: np.ndarray, X: np.ndarray) -> np.ndarray:
    basis = linalg.orth(np.sqrt(d)[:, None] * X) / np.sqrt(d)[:, None]
    return np.linalg.eigvalsh(basis.T @ laplacian(W) @ basis)


def _best_split(W: np.ndarray, d: np.ndarray, combine: Any = np.max) -> float:
    sides = np.array(list(product([0.0, 1.0], repeat=len(d)))[1:-1])
    phi = np.diag(sides @ laplacian(W) @ sides.T) / (sides @ d)
    return float(combine([phi, phi[::-1]], axis=0).min())


EXERCISES = {
    "path_energy": Exercise(
        lambda r: (number(r), number(r), numbers(r, 3, -2, 2)),
        lambda a, b, x: x @ _path(a, b) @ x,
        {
            "Each edge counts once, not once from each end.": lambda a, b, x: 2 * x @ _path(a, b) @ x,
            "Square the difference across each edge.": lambda a, b, x: -np.diff(x) @ [a, b],
        },
        "There is one term for each edge: its weight times a squared difference.",
    ),
    "count_islands": Exercise(
        _islands,
        lambda W: connected_components(W)[0],
        {
            "A connected graph has one island, and one zero eigenvalue.": lambda W: connected_components(W)[0] - 1,
            "Those are eigenvalues of W; take those of its Laplacian.": lambda W: np.sum(np.linalg.eigvalsh(W) < 1e-9),
            "That counts the eigenvalues that are not zero.": lambda W: len(W) - connected_components(W)[0],
        },
        "Count the zero eigenvalues of L. A computed zero is only near zero, so that takes a tolerance.",
        barred=("networkx.", "scipy.sparse.csgraph._validation."),
    ),
    "fiedler_side": Exercise(
        _clear_split,
        _side_of_first,
        {
            "Column 0 is the constant vector; the Fiedler vector is the next.": lambda W: _side_of_first(W, 0),
            "That is the third eigenvector; the Fiedler vector is column 1.": lambda W: _side_of_first(W, 2),
            "The eigenvectors are the columns of the matrix, not its rows.": _signs_along_a_row,
            "An eigenvector's sign is arbitrary, so compare each entry with the first, not with zero.": (
                lambda W: _numpy_vectors(W)[:, 1] > 0
            ),
        },
        "Take the eigenvector of L's second smallest eigenvalue, and compare each entry's sign with the first's.",
    ),
    "two_bus_rate": Exercise(
        lambda r: (number(r), number(r), number(r, 5, 30)),
        lambda w, d1, d2: modes(np.array([[0, w], [w, 0]]), np.array([d1, d2]))[0][1],
        {
            "The dampings do not add: each bus moves at its own rate.": lambda w, d1, d2: w / (d1 + d2),
            "That is the eigenvalue of L alone; bring in the damping.": lambda w, d1, d2: 2 * w,
            "Divide by the dampings: more damping makes a bus slower.": lambda w, d1, d2: w * (d1 + d2),
        },
        "One eigenvalue of D⁻¹L is zero, so the other is its trace.",
        most_solves=0,
    ),
    "badness": Exercise(
        lambda r: (*damped_graph(r), labels(r, k=2) == 1),
        badness,
        {
            "Divide by the zone's damping, not by its size.": lambda W, d, inside: badness(W, d**0, inside),
            "Divide by the zone's own damping, not by the whole grid's.": (
                lambda W, d, inside: inside @ W @ ~inside / d.sum()
            ),
            "The edges inside the zone are no part of its boundary.": (
                lambda W, d, inside: W[inside].sum() / (d @ inside)
            ),
            "That is the weight inside the zone; the boundary comes from L.": (
                lambda W, d, inside: inside @ W @ inside / (d @ inside)
            ),
        },
        "The numerator is the weight that leaves the zone, and the denominator is the damping inside it.",
        barred=("from_labels",),
    ),
    "settled_angle": Exercise(
        lambda r: (numbers(r, 4, 1, 30), numbers(r, 4, -1, 1)),
        lambda d, x0: np.average(x0, weights=d),
        {
            "That is the plain mean, but a well-damped bus moves less than the others.": lambda d, x0: x0.mean(),
            "That sum is what never changes; divide it by the total damping.": lambda d, x0: d @ x0,
        },
        "Multiply D ẋ = -L x on the left by a row of ones, and see what stays constant.",
    ),
    "rho_floor": Exercise(
        lambda r: (np.r_[0, np.sort(numbers(r, 5, 1, 3)), number(r, 6, 20)], int(r.integers(5, 8))),
        lambda values, k: max(values[k - 1] / 2, np.mean(values[:k])),
        {
            "λk itself is no lower bound.": lambda values, k: values[k - 1],
            "Both bounds hold, so return the larger.": lambda values, k: min(values[k - 1] / 2, np.mean(values[:k])),
            "That is one bound. The mean of the first k is another.": lambda values, k: values[k - 1] / 2,
            "That is one bound. Half of λk is another.": lambda values, k: np.mean(values[:k]),
            "The mean is over all of the first k eigenvalues, with λ1 = 0 among them.": (
                lambda values, k: max(values[k - 1] / 2, np.mean(values[1:k]))
            ),
        },
        "Work out half of λk and the mean of λ1 to λk, and return the larger. λk is values[k - 1].",
        barred=("lower_bound",),
    ),
    "worst_in_span": Exercise(
        lambda r: (*damped_graph(r), r.normal(size=(6, 2)).round(2)),
        lambda W, d, X: _subspace_values(W, d, X)[-1],
        {
            "That is the worst column; a combination of the columns can be worse.": (
                lambda W, d, X: (np.diag(X.T @ laplacian(W) @ X) / (d @ X**2)).max()
            ),
            "The damping is missing from the denominator.": lambda W, d, X: _subspace_values(W, d**0, X)[-1],
            "That is the smallest quotient in the span; return the largest.": lambda W, d, X: _subspace_values(W, d, X)[
                0
            ],
            "The columns are not D-orthonormal, so XᵀDX matters too.": (
                lambda W, d, X: np.linalg.eigvalsh(X.T @ laplacian(W) @ X)[-1]
            ),
        },
        "Put x = X c into the quotient: it becomes a small generalized Rayleigh quotient in c.",
    ),
    "best_split": Exercise(
        damped_graph,
        _best_split,
        {
            "A split is as bad as its worse side, not its better one.": lambda W, d: _best_split(W, d, np.min),
            "Judge a split by the larger of its two φ, not by their sum.": lambda W, d: _best_split(W, d, np.sum),
        },
        "Try every split with both sides non-empty, take the larger φ of each, and keep the least of those.",
        barred=CLUSTERING,
    ),
}
