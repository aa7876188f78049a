"""The problems of lessons 07 to 09."""

from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import linalg
from scipy.sparse.csgraph import laplacian

from .common import Exercise, modes, number, remembered, shuffled_graph

TIMES = np.array([1.0, 1.5, 2.0, 3.0])
PULSE = 0.5


def _readings(W: np.ndarray, d: np.ndarray, meters: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The angles after a unit pulse, by struck bus, time and meter."""
    n, J = len(d), -laplacian(W) / d[:, None]
    at_end = linalg.expm(PULSE * np.block([[J, np.diag(1 / d)], [np.zeros((n, 2 * n))]]))[:n, n:]
    return np.array([linalg.expm((t - PULSE) * J)[meters] @ at_end for t in times]).transpose(2, 0, 1)


def _event(random: Generator) -> tuple[np.ndarray, ...]:
    W, d = shuffled_graph(random)
    meters, size = np.flatnonzero(d > 10), number(random, 0.2, 0.9) * random.choice([-1, 1])
    return W, d, meters, TIMES, size * _readings(W, d, meters, TIMES)[random.choice(np.flatnonzero(d < 10))]


def _locate(W: np.ndarray, d: np.ndarray, meters: np.ndarray, times: np.ndarray, angles: np.ndarray) -> Any:
    unit = _readings(W, d, meters, times).reshape(len(d), -1)
    sizes = unit @ angles.ravel() / (unit**2).sum(axis=1)
    bus = np.linalg.norm(sizes[:, None] * unit - angles.ravel(), axis=1).argmin()
    return bus, sizes[bus]


@remembered
def _pair_gaps(W: np.ndarray, d: np.ndarray, k: int) -> np.ndarray:
    """The gap at k without each pair of lines (one line, on the diagonal); infinite where the grid splits."""
    i, j = np.nonzero(np.triu(W))
    ends = (np.eye(len(d))[i] - np.eye(len(d))[j]) * np.sqrt(W[i, j])[:, None] / np.sqrt(d)
    lines = ends[:, :, None] * ends[:, None]
    a, b = np.triu_indices(len(i))
    values = np.linalg.eigvalsh(lines.sum(axis=0) - lines[a] - (a != b)[:, None, None] * lines[b])
    gaps = np.empty((len(i), len(i)))
    gaps[a, b] = gaps[b, a] = np.where(values[:, 1] > 1e-9, values[:, k] / values[:, k - 1] - 1, np.inf)
    return gaps


def _lines(W: np.ndarray, numbers: Any) -> np.ndarray:
    return np.argwhere(np.triu(W))[list(numbers)]


def _pairs_only(W: np.ndarray, d: np.ndarray, k: int) -> np.ndarray:
    gaps = _pair_gaps(W, d, k)
    np.fill_diagonal(gaps, np.inf)
    return gaps


def _worst_pair(W: np.ndarray, d: np.ndarray, k: int) -> np.ndarray:
    gaps = _pairs_only(W, d, k)
    return _lines(W, divmod(gaps.argmin(), len(gaps)))


def _greedy_pair(W: np.ndarray, d: np.ndarray, k: int) -> np.ndarray:
    first = np.diag(_pair_gaps(W, d, k)).argmin()
    return _lines(W, (first, _pairs_only(W, d, k)[first].argmin()))


def _in_order(lines: Any) -> list[list[int]]:
    return sorted(sorted(line) for line in lines)


def _pair_fault(result: Any, W: np.ndarray, d: np.ndarray, k: int) -> str:
    known, gaps = np.argwhere(np.triu(W)).tolist(), _pairs_only(W, d, k)
    first, second = (known.index(sorted(line)) for line in np.asarray(result).tolist())
    if np.isinf(gaps[first, second]):
        return "Give two different lines, without which the grid is still connected."
    worst = gaps[first, second] < gaps.min() + 1e-9
    return "" if worst else f"Those leave a gap of {gaps[first, second]:.3f}; another pair leaves less."


def _gap(W: np.ndarray, d: np.ndarray, k: int) -> float:
    values = modes(W, d)[0]
    return values[k] / values[k - 1] - 1


def _narrowing(W: np.ndarray, d: np.ndarray, k: int, eps: float, relative: bool = True) -> np.ndarray:
    values, V = modes(W, d)
    slope = [(V[:, None, i] - V[:, i]) ** 2 / values[i] ** relative for i in (k, k - 1)]
    return W * (1 - eps * np.sign(slope[0] - slope[1]))


def _narrowing_fault(result: Any, W: np.ndarray, d: np.ndarray, k: int, eps: float) -> str:
    new = np.asarray(result, float)
    if new.shape != W.shape or not np.allclose(new, new.T) or (abs(new - W) > eps * W + 1e-9).any():
        return "Return a symmetric matrix in which no weight has changed by more than the share eps."
    ours, wanted = _gap(new, d, k), _gap(_narrowing(W, d, k, eps), d, k)
    return f"These weights leave a gap of {ours:.3f}; {wanted:.3f} can be had." * bool(ours > 1.01 * wanted)


EXERCISES = {
    "locate_pulse": Exercise(
        _event,
        _locate,
        {
            "The meter that moves most is only near the pulse.": (
                lambda *event: (event[2][abs(event[4][0]).argmax()], _locate(*event)[1])
            ),
            "That is the pulse's energy; return its power.": (
                lambda *event: (_locate(*event)[0], PULSE * _locate(*event)[1])
            ),
            "Return the bus's position first, and then the size.": lambda *event: _locate(*event)[::-1],
        },
        "Work out what each bus would have caused, fit the size by least squares, and return (bus, size). "
        "A pulse is a step up at 0 s and a step down at 0.5 s.",
        trials=3,
    ),
    "worst_pair": Exercise(
        lambda r: (*shuffled_graph(r), 5),
        _worst_pair,
        {
            "The two worst single outages need not be the worst pair.": (
                lambda W, d, k: _lines(W, np.diag(_pair_gaps(W, d, k)).argsort()[:2])
            ),
            "The worst pair need not hold the worst single line; try them all.": _greedy_pair,
        },
        "Return two lines of the grid, each as the positions of its two buses.",
        fault=_pair_fault,
        trials=2,
        canonical=_in_order,
    ),
    "narrowest_gap": Exercise(
        lambda r: (*shuffled_graph(r), 5, number(r, 0.1, 0.24)),
        lambda W, d, k, eps: _narrowing(W, d, k, eps),
        {
            "Scaling every weight alike leaves each ratio of eigenvalues as it was.": (
                lambda W, d, k, eps: W * (1 - eps)
            ),
            "That widens the gap; mind the sign.": lambda W, d, k, eps: _narrowing(W, d, k, -eps),
            "That attacks the next gap; λk belongs to column k - 1.": lambda W, d, k, eps: _narrowing(W, d, k + 1, eps),
            "The gap is a ratio, so divide each slope by its own eigenvalue.": partial(_narrowing, relative=False),
        },
        "Return the new weight matrix.",
        fault=_narrowing_fault,
        trials=4,
    ),
}
