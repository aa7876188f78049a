"""The problems of lessons 01 to 03."""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import optimize
from scipy.sparse.csgraph import laplacian

from .common import CLUSTERING, Exercise, modes, number, phi, pieces, remembered, shuffled_graph, together, zoning_fault


@remembered
def _with_each_line(W: np.ndarray, weight: float) -> np.ndarray:
    """λ2 with a new line between each pair of buses that has none."""
    i, j = np.nonzero(np.triu(W == 0, 1))
    ends = np.eye(len(W))[i] - np.eye(len(W))[j]
    found = np.zeros(W.shape)
    found[i, j] = found[j, i] = np.linalg.eigvalsh(laplacian(W) + weight * ends[:, :, None] * ends[:, None])[:, 1]
    return found


def _new_line_fault(result: Any, W: np.ndarray, weight: float) -> str:
    (i, j), table = result, _with_each_line(W, weight)
    if i == j or W[i, j]:
        return "Choose two different buses that no line joins yet."
    return "" if table[i, j] > table.max() - 1e-9 else f"That line gives {table[i, j]:.4f}; another gives more."


def _fiedler_ends(W: np.ndarray, weight: float) -> tuple[int, int]:
    vector = modes(W, np.ones(len(W)))[1][:, 1]
    return int(vector.argmin()), int(vector.argmax())


def _settling(W: np.ndarray, d: np.ndarray, bus: int, spread: float) -> float:
    values, V = modes(W, d)
    start = V[bus] * d[bus]
    return optimize.brentq(lambda t: np.ptp(V @ (np.exp(-values.clip(0) * t) * start)) - spread, 0, 1e4)


def _sweeps(W: np.ndarray, d: np.ndarray, zone: np.ndarray, weighted: bool, signs: bool) -> np.ndarray:
    """The best way to cut one more zone off one of the present ones."""
    tries = []
    for members in (np.flatnonzero(zone == each) for each in np.unique(zone)):
        vector = modes(W[np.ix_(members, members)], d[members] ** weighted)[1][:, min(1, len(members) - 1)]
        for level in [0] if signs else np.sort(vector)[:-1]:
            tries.append(zone.copy())
            tries[-1][members[vector > level]] = zone.max() + 1
    return min(tries, key=lambda each: phi(W, d, each).max())


@remembered
def _three_zones(W: np.ndarray, d: np.ndarray, weighted: bool = True, signs: bool = False) -> np.ndarray:
    halves = _sweeps(W, d, np.zeros(len(d), int), weighted, signs)
    return _sweeps(W, d, halves, weighted, signs)


def _whole_halves(random: Generator) -> tuple[np.ndarray, np.ndarray]:
    """A graph whose first sweep leaves two connected halves, so that the second is well defined."""
    while True:
        W, d = shuffled_graph(random)
        zone = _sweeps(W, d, np.zeros(len(d), int), True, False)
        if pieces(W, zone) == 2:
            return W, d


def _three_zones_fault(result: Any, W: np.ndarray, d: np.ndarray) -> str:
    if fault := zoning_fault(result, len(d), 3):
        return fault
    ours, wanted = phi(W, d, np.asarray(result)).max(), phi(W, d, _three_zones(W, d)).max()
    return f"These zones have ρ = {ours:.4f}, and two sweeps reach {wanted:.4f}." * bool(ours > wanted + 1e-9)


EXERCISES = {
    "best_new_line": Exercise(
        lambda r: (shuffled_graph(r)[0], number(r, 5, 40)),
        lambda W, weight: divmod(_with_each_line(W, weight).argmax(), len(W)),
        {"The two ends of the Fiedler vector are best only for a very weak line.": _fiedler_ends},
        "Return the positions of the two buses, counted from 0.",
        fault=_new_line_fault,
        trials=2,
        canonical=sorted,
    ),
    "settling_time": Exercise(
        lambda r: (*shuffled_graph(r), int(r.integers(30)), number(r, 0.1, 0.5) / 50),
        lambda W, d, bus, spread: _settling(W, d, bus, spread),
        {
            "That counts one mode, at full size; the start excites each mode by its own amount.": (
                lambda W, d, bus, spread: -np.log(spread) / modes(W, d)[0][1]
            ),
            "The damping is missing: use the pair (L, D).": lambda W, d, bus, spread: _settling(W, d**0, bus, spread),
            "With D-orthonormal modes the start has the coordinates VᵀD x, not Vᵀx.": (
                lambda W, d, bus, spread: _settling(W, d, bus, spread * d[bus])
            ),
        },
        "Write the angles at time t from the modes, and find the t at which the largest less the smallest is `spread`.",
        trials=4,
    ),
    "three_zones": Exercise(
        _whole_halves,
        lambda W, d: _three_zones(W, d),
        {
            "Cutting at zero is one threshold of many; try them all.": partial(_three_zones, signs=True),
            "Sort by the eigenvector of (L, D), not of L.": partial(_three_zones, weighted=False),
        },
        "Return 0, 1 or 2 for each bus.",
        fault=_three_zones_fault,
        trials=3,
        barred=CLUSTERING,
        canonical=together,
    ),
}
