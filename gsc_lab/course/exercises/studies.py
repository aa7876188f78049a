"""Exercises of lessons 07 to 09."""

from functools import partial
from itertools import permutations

import numpy as np
from numpy.random import Generator
from scipy import linalg, optimize
from scipy.sparse.csgraph import laplacian
from scipy.spatial.distance import cosine

from .common import Exercise, damped_graph, gaps, labels, number, numbers, rising, weights


def _renumbered(random: Generator) -> tuple[np.ndarray, np.ndarray]:
    before = labels(random, 10)
    after = np.where(random.random(10) < 0.25, random.integers(3, size=10), before)
    return before, random.permutation(3)[after]


def _moves(before: np.ndarray, after: np.ndarray, axis: int) -> int:
    """If each zone on one side simply takes its best match."""
    return len(before) - (np.eye(3)[before].T @ np.eye(3)[after]).max(axis=axis).sum()


def _response(W: np.ndarray, d: np.ndarray, x0: np.ndarray, t: float) -> np.ndarray:
    return linalg.expm(-t * laplacian(W) / d[:, None]) @ x0


def _deviations_dot(fi: np.ndarray, fj: np.ndarray, sync: float) -> float:
    return (fi - sync) @ (fj - sync)


def _widest_factor(W: np.ndarray, W_new: np.ndarray, value: float) -> np.ndarray:
    eps = abs(_factors(W, W_new) - 1).max()
    return value * np.array([1 - eps, 1 + eps])


def _rescaled(random: Generator) -> tuple[np.ndarray, np.ndarray]:
    W, factors = weights(random, 4), numbers(random, (4, 4), 0.6, 1.4)
    return W, W * (factors + factors.T) / 2


def _factors(W: np.ndarray, W_new: np.ndarray) -> np.ndarray:
    return np.sort(W_new[W > 0] / W[W > 0])


def _worst_gap(values: np.ndarray, k: int, eps: float, low: float = 1.0) -> float:
    return values[k] * (1 - eps) / (values[k - 1] * (1 + low * eps)) - 1


def _lasting_gap(random: Generator) -> tuple[np.ndarray, int, float]:
    """Eigenvalues, a k, and a change too small to close its gap."""
    values = rising(random)
    k = int(gaps(values).argmax()) + 2
    closing = (values[k] - values[k - 1]) / (values[k] + values[k - 1])
    return values, k, round(closing * random.uniform(0.2, 0.8), 3)


EXERCISES = {
    "settled_frequency": Exercise(
        lambda r: (numbers(r, 4, -1, 1), numbers(r, 4, 1, 30)),
        lambda p, d: np.average(p / d, weights=d),
        {
            "Divide the totals; do not average the buses' own ratios.": lambda p, d: np.mean(p / d),
            "That is a weighted mean of the injections, which is a power and no frequency.": (
                lambda p, d: np.average(p, weights=d)
            ),
        },
        "Add the equations of all buses: each line's flow enters once with each sign.",
    ),
    "pair_coherence": Exercise(
        lambda r: (numbers(r, 6, -1, 2), numbers(r, 6, -1, 2), number(r, 0.2, 0.8)),
        lambda fi, fj, sync: 1 - cosine(fi - sync, fj - sync),
        {
            "Subtract the synchronous frequency first.": lambda fi, fj, sync: 1 - cosine(fi, fj),
            "That is the inner product; divide it by the two vectors' lengths.": _deviations_dot,
            "That is the correlation, which subtracts each signal's own mean.": (
                lambda fi, fj, sync: np.corrcoef(fi, fj)[0, 1]
            ),
        },
        "It is the cosine of the angle between the two deviation vectors.",
    ),
    "free_response": Exercise(
        lambda r: (*damped_graph(r, 4), numbers(r, 4, -1, 1), number(r, 0.1, 1)),
        _response,
        {
            "The damping is missing: use the pair (L, D).": lambda W, d, x0, t: _response(W, d**0, x0, t),
            "The modes decay: mind the sign in the exponent.": lambda W, d, x0, t: _response(W, d, x0, -t),
            "The starting coordinates are VᵀD x0, not Vᵀx0.": lambda W, d, x0, t: _response(W, d, x0 / d, t),
            "The constant mode is missing. It never decays, but it counts.": (
                lambda W, d, x0, t: _response(W, d, x0, t) - np.average(x0, weights=d)
            ),
            "np.exp works entry by entry; the exponential of a matrix is linalg.expm.": (
                lambda W, d, x0, t: np.exp(-t * laplacian(W) / d[:, None]) @ x0
            ),
        },
        "Write x0 in the modes, let each decay at its own rate, and add them up again.",
    ),
    "half_width": Exercise(
        lambda r: (number(r, 1, 9),),
        lambda variance: np.sqrt(3 * variance),
        {
            "That is the whole width of the interval.": lambda variance: np.sqrt(12 * variance),
            "That is the standard deviation; a uniform law reaches further.": np.sqrt,
            "The argument is the variance, not the standard deviation.": lambda variance: np.sqrt(3) * variance,
            "That is a²; take its square root.": lambda variance: 3 * variance,
        },
        "Integrate x² over [-a, a] with density 1/(2a), and solve for a.",
    ),
    "count_moves": Exercise(
        _renumbered,
        lambda before, after: min((np.array(new)[after] != before).sum() for new in permutations(range(3))),
        {
            "The zones' numbers are arbitrary; match them first.": lambda before, after: (before != after).sum(),
            "Two old zones cannot both be matched to one new zone.": partial(_moves, axis=1),
            "Two new zones cannot both be matched to one old zone.": partial(_moves, axis=0),
        },
        "Count the buses shared by each pair of zones, find the matching that keeps the most, and subtract.",
    ),
    "unseen_rate": Exercise(
        lambda r: (int(r.integers(20, 1000)), float(r.choice([0.01, 0.025, 0.05, 0.1]))),
        lambda trials, alpha: optimize.brentq(lambda p: (1 - p) ** trials - alpha, 0, 1),
        {
            "That is an approximation; solve the equation exactly.": lambda trials, alpha: -np.log(alpha) / trials,
            "That is the chance of no event in one trial.": lambda trials, alpha: alpha ** (1 / trials),
            "`alpha` is the probability of no event at all, not of at least one.": (
                lambda trials, alpha: 1 - (1 - alpha) ** (1 / trials)
            ),
        },
        "The chance of no event in all the trials is a power of 1 - p.",
    ),
    "chordal": Exercise(
        lambda r: (number(r, 0, 3), number(r, 0, 9)),
        lambda a, b: abs(np.sin(np.arctan(a) - np.arctan(b))),
        {
            "The denominator has square roots.": lambda a, b: abs(a - b) / ((1 + a * a) * (1 + b * b)),
            "Both roots belong in the denominator; put brackets round their product.": (
                lambda a, b: abs(a - b) / np.hypot(1, a) * np.hypot(1, b)
            ),
            "A distance is never negative.": lambda a, b: np.sin(np.arctan(a) - np.arctan(b)),
        },
        "It is the sine of the angle between two lines through the origin, of slopes a and b.",
        barred=("chordal_distance",),
    ),
    "eigenvalue_range": Exercise(
        lambda r: (*_rescaled(r), number(r)),
        lambda W, W_new, value: value * _factors(W, W_new)[[0, -1]],
        {
            "Those are the factors; apply them to the eigenvalue.": lambda W, W_new, value: _factors(W, W_new)[[0, -1]],
            "Where there is no line, W_new / W is 0 / 0; take the factors over the edges alone.": (
                lambda W, W_new, value: [np.nan, np.nan]
            ),
            "A factor is the new weight over the old.": lambda W, W_new, value: value * _factors(W_new, W)[[0, -1]],
            "That range holds, but is not the narrowest; use the least and the greatest factor.": _widest_factor,
        },
        "Find the factor by which each edge's weight changed. The least and the greatest bound the eigenvalue's.",
    ),
    "worst_gap": Exercise(
        _lasting_gap,
        lambda values, k, eps: _worst_gap(values, k, eps),
        {
            "Both eigenvalues can move, in opposite directions.": lambda values, k, eps: _worst_gap(values, k, eps, 0),
            "That is the ratio; the gap is the ratio less one.": lambda values, k, eps: _worst_gap(values, k, eps) + 1,
            "That is the widest that the gap can become.": lambda values, k, eps: _worst_gap(values, k, -eps),
            "That is the absolute gap; divide it by the new λk.": (
                lambda values, k, eps: (1 - eps) * values[k] - (1 + eps) * values[k - 1]
            ),
        },
        "The gap is least when λ(k+1) falls and λk rises. λk is values[k - 1].",
    ),
}
