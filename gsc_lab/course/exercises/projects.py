"""The milestones of the three projects."""

from functools import partial
from itertools import permutations
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import optimize
from scipy.sparse.csgraph import connected_components, dijkstra, laplacian

from .common import (
    FEW_SOLVES,
    Exercise,
    kept_time,
    labels,
    modes,
    number,
    numbers,
    pieces,
    points,
    remembered,
    shuffled_graph,
    together,
    zoning_fault,
)


def _branch_list(random: Generator) -> tuple[np.ndarray]:
    """The 30-bus system less two lines, with a few circuits doubled."""
    while True:
        ends = random.permutation(np.argwhere(np.triu(shuffled_graph(random)[0])))[2:]
        if _pieces(ends) == 1:
            return (random.permutation(np.r_[ends, ends[:8, ::-1]]),)


def _pieces(ends: np.ndarray) -> int:
    W = np.zeros((30, 30))
    W[ends[:, 0], ends[:, 1]] = 1
    return connected_components(W, directed=False)[0]


def _splitting(ends: np.ndarray) -> np.ndarray:
    """A branch is a bridge if all of a transfer between its ends must go through it."""
    B = np.eye(30)[ends[:, 0]] - np.eye(30)[ends[:, 1]]
    return np.diag(B @ np.linalg.solve(B.T @ B + 1, B.T)) > 1 - 1e-9


def _splitting_as_one(ends: np.ndarray) -> np.ndarray:
    single, which = np.unique(np.sort(ends), axis=0, return_inverse=True)
    return _splitting(single)[which.ravel()]


def _at_lone_ends(ends: np.ndarray) -> np.ndarray:
    return (np.bincount(ends.ravel())[ends] == 1).any(axis=1)


def _two_zonings(random: Generator, k: int = 4, other: int = 4) -> tuple[np.ndarray, ...]:
    return labels(random, 14, k), labels(random, 14, other), numbers(random, 14, 1, 30)


def _shared(one: np.ndarray, other: np.ndarray, d: np.ndarray) -> np.ndarray:
    return np.eye(one.max() + 1)[one].T * (d / d.sum()) @ np.eye(other.max() + 1)[other]


def _moved(before: np.ndarray, after: np.ndarray, d: np.ndarray) -> float:
    shared = _shared(before, after, d)
    return 1 - max(np.trace(shared[list(order)]) for order in permutations(range(len(shared))))


def _nested_share(fine: np.ndarray, coarse: np.ndarray, d: np.ndarray) -> float:
    return _shared(fine, coarse, d).max(axis=1).sum()


def _bin_means(load: np.ndarray, bins: np.ndarray) -> np.ndarray:
    return np.array([[load[bins == each].mean(), (bins == each).sum()] for each in np.unique(bins)]).T


def _levels(load: np.ndarray, count: int) -> np.ndarray:
    return _bin_means(load, np.minimum((load - load.min()) / np.ptp(load) * count, count - 1).astype(int))


def _levels_without_peak(load: np.ndarray, count: int) -> np.ndarray:
    bins = np.digitize(load, np.linspace(load.min(), load.max(), count + 1)) - 1
    return _bin_means(load[bins < count], bins[bins < count])


def _levels_at_middles(load: np.ndarray, count: int) -> np.ndarray:
    hours, edges = np.histogram(load, count)
    return np.array([(edges[:-1] + edges[1:]) / 2, hours])[:, hours > 0]


def _levelled(boundary: np.ndarray, damping: np.ndarray, budget: float) -> np.ndarray:
    def needed(rho: float) -> np.ndarray:
        return np.maximum(boundary / rho - damping, 0)

    return needed(optimize.brentq(lambda rho: needed(rho).sum() - budget, 1e-6, 1e6, xtol=1e-14))


def _levelled_and_clipped(boundary: np.ndarray, damping: np.ndarray, budget: float) -> np.ndarray:
    return np.maximum(_all_levelled(boundary, damping, budget), 0)


def _all_levelled(boundary: np.ndarray, damping: np.ndarray, budget: float) -> np.ndarray:
    return boundary * (damping.sum() + budget) / boundary.sum() - damping


def _log_ratio(W: np.ndarray, d: np.ndarray, k: int) -> float:
    values = modes(W, d)[0]
    return np.log(values[k] / values[k - 1])


def _slopes(W: np.ndarray, d: np.ndarray, k: int) -> np.ndarray:
    V = modes(W, d)[1]
    return V[:, k - 1] ** 2 - V[:, k] ** 2


def _slopes_of_difference(W: np.ndarray, d: np.ndarray, k: int) -> np.ndarray:
    values, V = modes(W, d)
    return values[k - 1] * V[:, k - 1] ** 2 - values[k] * V[:, k] ** 2


@remembered
def _ratios_with_battery(W: np.ndarray, d: np.ndarray, k: int, size: float) -> np.ndarray:
    """The ratio of eigenvalues k + 1 and k, with one more battery at each bus in turn."""
    roots = np.sqrt(d + size * np.eye(len(d)))
    values = np.linalg.eigvalsh(laplacian(W) / roots[:, None] / roots[:, :, None])
    return values[:, k] / values[:, k - 1]


def _placed(W: np.ndarray, d: np.ndarray, k: int, size: float, count: int) -> list[int]:
    chosen = []
    for _ in range(count):
        chosen.append(int(_ratios_with_battery(W, d, k, size).argmax()))
        d = d + size * np.eye(len(d))[chosen[-1]]
    return chosen


def _placed_by_slope(W: np.ndarray, d: np.ndarray, k: int, size: float, count: int) -> list[int]:
    chosen: list[int] = []
    for _ in range(count):
        chosen.append(int(_slopes(W, d + size * np.bincount(np.array(chosen, int), minlength=len(d)), k).argmax()))
    return chosen


def _placed_fault(result: Any, W: np.ndarray, d: np.ndarray, k: int, size: float, count: int) -> str:
    if np.shape(result) != (count,):
        return f"Return {count} positions, one for each battery."
    ours, wanted = (
        np.expm1(_log_ratio(W, d + size * np.bincount(buses, minlength=len(d)), k))
        for buses in (result, _placed(W, d, k, size, count))
    )
    return (
        f"That gives a relative eigengap of {ours:.3f}, and {wanted:.3f} is possible." if ours < 0.99 * wanted else ""
    )


def _fine_zones(random: Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    W, d = shuffled_graph(random)
    return W, d, dijkstra(W, indices=random.choice(30, 8, replace=False)).argmin(axis=0), 3


@remembered
def _merged(W: np.ndarray, d: np.ndarray, zone: np.ndarray, k: int, by_tie: bool = False) -> np.ndarray:
    Y = points(W, d)
    while len(np.unique(zone)) > k:
        P = np.eye(zone.max() + 1)[zone]
        ties = np.triu(P.T @ W @ P, 1)
        tries = [np.where(zone == b, a, zone) for a, b in np.argwhere(ties)]
        zone = tries[np.argmax(ties[ties > 0] if by_tie else [kept_time(Y, d, each) for each in tries])]
    return np.unique(zone, return_inverse=True)[1]


def _merged_fault(result: Any, W: np.ndarray, d: np.ndarray, zone: np.ndarray, k: int) -> str:
    if fault := zoning_fault(result, len(d), k):
        return fault
    coarse = np.asarray(result)
    if len(set(zip(zone, coarse, strict=True))) > len(set(zone)):
        return "One of the given zones has been split."
    if pieces(W, coarse) > k:
        return "A zone is in pieces; merge only zones that share a line."
    ours, wanted = (kept_time(points(W, d), d, each) for each in (coarse, _merged(W, d, zone, k)))
    return f"These zones have Σ 1/μ = {ours:.3f} s, and {wanted:.3f} s is possible." if ours < wanted - 1e-6 else ""


def _allotted(kept: np.ndarray, total: int) -> np.ndarray:
    zones, most = kept.shape
    ways = np.indices([most] * zones).reshape(zones, -1).T + 1
    ways = ways[ways.sum(axis=1) == total]
    return ways[kept[np.arange(zones), ways - 1].sum(axis=1).argmax()]


def _allotted_greedily(kept: np.ndarray, total: int) -> np.ndarray:
    counts = np.ones(len(kept), int)
    gains = np.diff(kept, append=-np.inf)
    while counts.sum() < total:
        counts[gains[np.arange(len(kept)), counts - 1].argmax()] += 1
    return counts


EXERCISES = {
    "splitting_branches": Exercise(
        _branch_list,
        _splitting,
        {
            "One circuit of a double line does not split the grid.": _splitting_as_one,
            "That finds only the branches that cut off a single bus. A branch can cut off several.": _at_lone_ends,
        },
        "Remove each branch in turn, and count the connected components of what is left.",
        trials=4,
    ),
    "moved_share": Exercise(
        _two_zonings,
        _moved,
        {
            "Weigh each bus by its damping.": lambda before, after, d: _moved(before, after, d**0),
            "The matching must be one to one.": lambda before, after, d: 1 - _shared(before, after, d).max(1).sum(),
            "The two arrays number their zones differently, so match the zones first.": (
                lambda before, after, d: d[before != after].sum() / d.sum()
            ),
            "That is the share that stays.": lambda before, after, d: 1 - _moved(before, after, d),
        },
        "Match the zones so that the most damping stays, and return the share that does not.",
    ),
    "load_levels": Exercise(
        lambda r: (r.beta(2, 3, 500), int(r.integers(4, 8))),
        _levels,
        {
            "Return each bin's hours, not its share.": lambda load, count: _levels(load, count) / [[1], [len(load)]],
            "The peak hour is missing. It lies on the last edge, and belongs to the last bin.": _levels_without_peak,
            "Return the mean of the loads in each bin, and not the bin's middle.": _levels_at_middles,
        },
        "Put each hour in one of the equal bins between the least load and the peak. "
        "Return the bins' mean loads, and their hours.",
    ),
    "share_budget": Exercise(
        lambda r: (numbers(r, 5, 5, 20), numbers(r, 5, 20, 60), number(r, 10, 40)),
        _levelled,
        {
            "Once the worst zone has caught up, the next one needs some too.": (
                lambda boundary, damping, budget: budget * np.eye(5)[(boundary / damping).argmax()]
            ),
            "Damping cannot be taken away from a zone.": _all_levelled,
            "Setting the negative amounts to zero overspends the budget. Share it again among the other zones.": (
                _levelled_and_clipped
            ),
            "Return the damping that is added, and not each zone's new total.": (
                lambda boundary, damping, budget: damping + _levelled(boundary, damping, budget)
            ),
        },
        "All zones that get something end at the same φ, and the others lie below it.",
    ),
    "gap_slopes": Exercise(
        lambda r: (*shuffled_graph(r), int(r.integers(2, 7))),
        _slopes,
        {
            "More damping lowers an eigenvalue; mind the sign.": lambda W, d, k: -_slopes(W, d, k),
            "Columns count from 0, so the eigenvector of λk is column k - 1.": lambda W, d, k: _slopes(W, d, k + 1),
            "That is the derivative of the difference. For the logarithm, divide each term by its eigenvalue.": (
                _slopes_of_difference
            ),
        },
        "Differentiate the Rayleigh quotient at its eigenvector, where the vector's own change does not count.",
        trials=4,
        most_solves=FEW_SOLVES,
    ),
    "place_batteries": Exercise(
        lambda r: (*shuffled_graph(r), 6, number(r, 8, 15), 3),
        _placed,
        {
            "The slopes hold for a small battery only; try each place at full size.": (
                lambda W, d, k, size, count: _slopes(W, d, k).argsort()[-count:]
            ),
            "Even fresh slopes mislead; try each place at full size.": _placed_by_slope,
            "Each battery changes the best place for the next. Add it to the damping before you go on.": (
                lambda W, d, k, size, count: _ratios_with_battery(W, d, k, size).argsort()[-count:]
            ),
        },
        "Return the position of each battery's bus; a bus may get several.",
        fault=_placed_fault,
        trials=2,
        canonical=np.sort,
    ),
    "nesting_error": Exercise(
        lambda r: _two_zonings(r, 5, 3),
        lambda fine, coarse, d: 1 - _nested_share(fine, coarse, d),
        {
            "Each fine zone picks a coarse one, not the reverse.": (
                lambda fine, coarse, d: 1 - _nested_share(coarse, fine, d)
            ),
            "Weigh each bus by its damping.": lambda fine, coarse, d: 1 - _nested_share(fine, coarse, d**0),
            "That is the share that can stay where it is.": _nested_share,
        },
        "Give each fine zone to the coarse zone that holds most of its damping; return the share left outside.",
    ),
    "merge_zones": Exercise(
        _fine_zones,
        lambda W, d, zone, k: _merged(W, d, zone, k),
        {
            "The strongest tie is not the merger that loses least; the dampings count too.": (
                partial(_merged, by_tie=True)
            ),
        },
        "Return one zone number for each bus.",
        fault=_merged_fault,
        trials=3,
        canonical=together,
    ),
    "allot_zones": Exercise(
        lambda r: (r.exponential(size=(4, 5)).cumsum(axis=1), int(r.integers(7, 13))),
        _allotted,
        {
            "Adding one zone at a time can miss a large gain that comes second.": _allotted_greedily,
            "Those are column positions. Column j stands for j + 1 zones.": (
                lambda kept, total: _allotted(kept, total) - 1
            ),
            "Each entry is already a region's whole gain, so do not add up along a row.": (
                lambda kept, total: _allotted(kept.cumsum(axis=1), total)
            ),
        },
        "Among all ways to give each region at least one zone, and `total` in all, find the largest sum of gains.",
    ),
}
