"""Exercises of lessons 04 to 06."""

from functools import partial
from math import comb, factorial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.sparse.csgraph import laplacian
from scipy.special import stirling2

from .common import Exercise, damped_graph, gaps, labels, number, numbers, phi, rising, unit_rows, weights


def _outflows(C: np.ndarray, delta: np.ndarray) -> np.ndarray:
    phasor = np.exp(1j * delta)
    return (phasor * (C @ phasor.conj())).imag


def _best_move(W: np.ndarray, d: np.ndarray, zone: np.ndarray, bus: int, stay: bool = True) -> float:
    targets = [target for target in range(zone.max() + 1) if stay or target != zone[bus]]
    return min(phi(W, d, np.where(np.arange(len(d)) == bus, target, zone)).max() for target in targets)


def _movable(random: Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    zone = labels(random, 8)
    return *damped_graph(random, 8), zone, int(random.choice(np.flatnonzero(np.bincount(zone)[zone] > 1)))


def _line(random: Generator) -> tuple[float, ...]:
    """Two voltages, a resistance, a reactance and an angle."""
    return tuple(number(random, *span) for span in [(0.95, 1.05), (0.95, 1.05), (0.03, 0.1), (0.1, 0.3), (5, 60)])


def _weight(vi: float, vj: float, r: float, x: float, degrees: float) -> float:
    return -(vi * vj / complex(r, x)).imag * np.cos(np.radians(degrees))


def _cosines(delta: np.ndarray) -> np.ndarray:
    return np.cos(delta[:, None] - delta)


def _coupling(W: np.ndarray, zone: np.ndarray) -> np.ndarray:
    return np.eye(3)[zone].T @ (W * (zone[:, None] != zone)) @ np.eye(3)[zone]


def _least_phi(W: np.ndarray, d: np.ndarray, zone: np.ndarray, bus: int) -> float:
    return min(phi(W, d, np.where(np.arange(len(d)) == bus, target, zone)).min() for target in range(3))


def _margin(W: np.ndarray, d: np.ndarray, zone: np.ndarray, t: float, which: Any = np.min) -> float:
    return which((t - phi(W, d, zone)) * np.bincount(zone, d))


EXERCISES = {
    "line_weight": Exercise(
        _line,
        _weight,
        {
            "The susceptance is 1/x only when r = 0.": lambda vi, vj, r, x, degrees: _weight(vi, vj, 0, x, degrees),
            "np.cos takes radians.": lambda vi, vj, r, x, degrees: _weight(vi, vj, r, x, np.degrees(degrees)),
            "With the sine, that is the line's flow; the weight is its slope.": (
                lambda vi, vj, r, x, degrees: _weight(vi, vj, r, x, 90 - degrees)
            ),
        },
        "The weight is the slope of the line's power-angle curve at that angle.",
    ),
    "stiffness_left": Exercise(
        lambda r: (number(r, 0.1, 0.98),),
        lambda loading: np.cos(np.arcsin(loading)),
        {
            "The loading is the sine of the angle, not the angle.": np.cos,
            "The weight does not fall in a straight line; look at the power-angle curve.": lambda loading: 1 - loading,
            "That is cos²θ; take its square root.": lambda loading: 1 - loading**2,
            "The angle is not in proportion to the loading: the loading is its sine.": (
                lambda loading: np.cos(loading * np.pi / 2)
            ),
        },
        "The flow goes as sin θ and the weight as cos θ.",
    ),
    "linearize": Exercise(
        lambda r: (weights(r, 4), numbers(r, 4, -0.5, 0.5)),
        lambda C, delta: np.array([_outflows(C, delta + h) - _outflows(C, delta - h) for h in 1e-5 * np.eye(4)]) / 2e-5,
        {
            "Those are the capacities; multiply each by the cosine of its angle.": lambda C, delta: laplacian(C),
            "That is the weight matrix; return its Laplacian.": lambda C, delta: C * _cosines(delta),
            "Take the cosine of the angle across each line, not of one bus's angle.": (
                lambda C, delta: laplacian(C * np.cos(delta), use_out_degree=True)
            ),
            "The diagonal must add up the weights, not the capacities.": (
                lambda C, delta: np.diag(C.sum(axis=1)) - C * _cosines(delta)
            ),
        },
        "Form the weights from the cosines of the angle differences, then their Laplacian.",
    ),
    "choose_k": Exercise(
        lambda r: (rising(r),),
        lambda values: gaps(values).argmax() + 2,
        {
            "Off by one: λk is values[k - 1].": lambda values: gaps(values).argmax() + 1,
            "That is a position in the list of gaps, whose first entry is k = 2.": (
                lambda values: gaps(values).argmax()
            ),
            "That is the largest absolute gap; divide by λk.": lambda values: np.diff(values[1:]).argmax() + 2,
            "The gap at k = 1 divides by λ1 = 0, and so always wins; start at k = 2.": lambda values: 1,
        },
        "Start at k = 2, since λ1 = 0, and divide each gap by the eigenvalue below it.",
    ),
    "row_lengths": Exercise(
        lambda r: (numbers(r, 6, 1, 30), labels(r)),
        lambda d, zone: np.linalg.norm(np.eye(3)[zone] / np.sqrt(d @ np.eye(3)[zone]), axis=1),
        {
            "The D-norm has a square root.": lambda d, zone: 1 / np.bincount(zone, d)[zone],
            "Count each bus by its damping.": lambda d, zone: np.bincount(zone)[zone] ** -0.5,
            "An indicator's D-norm counts the damping of the whole zone, not of one bus.": lambda d, zone: d**-0.5,
        },
        "Scale each zone's indicator to D-norm 1. A bus's row then has one entry that is not zero.",
    ),
    # No lesson sets this one, but saved copies of lesson 05 check it.
    "embed": Exercise(
        lambda r: (numbers(r, (4, 2), 0.2, 3) * r.choice([-1, 1], (4, 2)), numbers(r, 4, 1, 30)),
        lambda X, d: unit_rows(X / np.linalg.norm(np.sqrt(d)[:, None] * X, axis=0)),
        {
            "The columns need scaling first.": lambda X, d: unit_rows(X),
            "Scale the columns by their D-norm, not their ordinary length.": (
                lambda X, d: unit_rows(X / np.linalg.norm(X, axis=0))
            ),
        },
        "Columns first, by the square root of Σ dᵢxᵢ²; then rows, by their ordinary length.",
    ),
    "zone_coupling": Exercise(
        lambda r: (weights(r), labels(r)),
        _coupling,
        {
            "An edge inside a zone couples it to no other.": lambda W, zone: np.eye(3)[zone].T @ W @ np.eye(3)[zone],
            "The matrix is symmetric; fill both of its triangles.": lambda W, zone: np.triu(_coupling(W, zone)),
        },
        "Entry (a, b) adds up the weights in the rows of zone a and the columns of zone b.",
        barred=("from_labels",),
    ),
    "count_partitions": Exercise(
        lambda r: (int(r.integers(4, 11)), int(r.integers(2, 5))),
        lambda n, k: stirling2(n, k, exact=True),
        {
            "kⁿ also counts empty zones, and every renumbering of the same zones.": lambda n, k: k**n,
            "The zones have no names, so their k! renumberings count as one.": (
                lambda n, k: factorial(k) * stirling2(n, k, exact=True)
            ),
            "That counts the ways to choose k buses, not to put every bus in a zone.": comb,
        },
        "The last bus either forms a zone alone, or joins one of the k zones of the others.",
        barred=("scipy.special.",),
    ),
    "margin": Exercise(
        lambda r: (*damped_graph(r), labels(r), number(r, 0.5, 2)),
        _margin,
        {
            "The margin is that of the worst zone, not the best.": partial(_margin, which=np.max),
            "The margin is in units of weight: do not divide by the damping.": (
                lambda W, d, zone, t: t - phi(W, d, zone).max()
            ),
        },
        "Take t × damping - boundary for each zone, and return the least.",
    ),
    "best_move": Exercise(
        _movable,
        _best_move,
        {
            "Staying put is one of the choices.": lambda W, d, zone, bus: _best_move(W, d, zone, bus, stay=False),
            "After each move, ρ is the largest φ of the three zones, not the least.": _least_phi,
        },
        "For each zone, copy the labels, put the bus there, and find the largest φ over all zones.",
    ),
}
