"""The problems of lessons 05 and 06."""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import optimize

from gsc_helpers.zones.kmeans_few import kmeans_few

from .common import CLUSTERING, Exercise, badness, modes, remembered, shuffled_graph, together, unit_rows, zoning_fault

SLACK = 1.02  # a grouping this close to the best known one passes


def _scatter(W: np.ndarray, d: np.ndarray, k: int, zone: np.ndarray) -> float:
    points = unit_rows(modes(W, d)[1][:, :k])
    return sum(points[zone == each].var(axis=0).sum() * (zone == each).sum() for each in np.unique(zone))


@remembered
def _algorithm(W: np.ndarray, d: np.ndarray, k: int, scaled: bool = True, first: int = 0) -> np.ndarray:
    points = modes(W, d)[1][:, first : first + k]
    return kmeans_few(unit_rows(points) if scaled else points, k, 0)


def _algorithm_fault(result: Any, W: np.ndarray, d: np.ndarray, k: int) -> str:
    if fault := zoning_fault(result, len(d), k):
        return fault
    ours, best = _scatter(W, d, k, np.asarray(result)), _scatter(W, d, k, _algorithm(W, d, k))
    if ours <= SLACK * best:
        return ""
    return (
        f"In the true embedding these groups have a sum of squares of {ours:.3f}, and {best:.3f} can be had. The check "
        "cannot tell whether your embedding differs from lines 4 to 12, or your k-means stops short of the best."
    )


def _one_generator(random: Generator) -> tuple[np.ndarray, np.ndarray, int, np.ndarray]:
    W, d = shuffled_graph(random)
    bus, *others = random.permutation(np.flatnonzero(d > 10))
    return W, d, int(bus), np.array(others)


@remembered
def _best_zone(W: np.ndarray, d: np.ndarray, bus: int, others: np.ndarray, once: bool = False) -> np.ndarray:
    """Dinkelbach's iteration. Each step is a minimum cut, so its linear program has a whole-number solution."""
    n, (i, j) = len(d), np.nonzero(np.triu(W))
    ends, minus = np.eye(n)[i] - np.eye(n)[j], -np.eye(len(i))
    cut = optimize.LinearConstraint(np.block([[ends, minus], [-ends, minus]]), ub=0)
    variables = np.arange(n + len(i))
    bounds = optimize.Bounds(variables == bus, ~np.isin(variables, others))
    inside = np.arange(n) == bus
    while True:
        t = badness(W, d, inside)
        found = optimize.milp(np.r_[-t * d, W[i, j]], bounds=bounds, constraints=cut).x[:n] > 0.5
        if badness(W, d, found) > t - 1e-9:
            return inside
        if once:
            return found
        inside = found


def _grown(W: np.ndarray, d: np.ndarray, bus: int, others: np.ndarray) -> np.ndarray:
    inside, single = np.arange(len(d)) == bus, np.delete(np.eye(len(d), dtype=bool), others, axis=0)
    while badness(W, d, best := min(inside | single, key=lambda each: badness(W, d, each))) < badness(W, d, inside):
        inside = best
    return inside


def _best_zone_fault(result: Any, W: np.ndarray, d: np.ndarray, bus: int, others: np.ndarray) -> str:
    if np.shape(result) != d.shape:
        return "Return one boolean for each bus."
    inside = np.asarray(result) > 0.5
    if not inside[bus] or inside[others].any():
        return "The zone must hold `bus`, and none of `others`."
    ours, best = badness(W, d, inside), badness(W, d, _best_zone(W, d, bus, others))
    return f"That zone has φ = {ours:.4f}, and there is a better one." * bool(ours > best * (1 + 1e-3))


EXERCISES = {
    "algorithm_one": Exercise(
        lambda r: (*shuffled_graph(r), int(r.integers(4, 6))),
        lambda W, d, k: _algorithm(W, d, k),
        {
            "Those are the zones of L alone; use the pair (L, D).": lambda W, d, k: _algorithm(W, d**0, k),
            "Scale each row to length 1 before k-means.": partial(_algorithm, scaled=False),
            "Take the first k eigenvectors, the constant one among them.": partial(_algorithm, first=1),
        },
        "Return one zone number for each bus.",
        fault=_algorithm_fault,
        trials=10,
        barred=(*CLUSTERING, "spectrum", "kmeans", "kmeans_few"),
        canonical=together,
        randomized=True,
    ),
    "best_zone": Exercise(
        _one_generator,
        lambda W, d, bus, others: _best_zone(W, d, bus, others),
        {
            "The generator alone is only the start.": lambda W, d, bus, others: np.arange(len(d)) == bus,
            "Adding one bus at a time stops early: some buses pay only together.": _grown,
            "The widest margin is not yet the least φ; lower t, and solve again.": partial(_best_zone, once=True),
        },
        "Return one boolean for each bus.",
        fault=_best_zone_fault,
        trials=3,
    ),
}
