"""Mistakes as students write them, in lessons 12 and 13 and the projects. A hint names the real one, or none."""

from functools import partial
from itertools import permutations, product

import numpy as np
import pytest
from hints import UNNAMED, assert_hints
from scipy import linalg
from scipy.sparse.csgraph import connected_components, laplacian


def modes(W, d):
    return linalg.eigh(laplacian(W), np.diag(d))


def mean_angles_apart(w, d, size, weighted=True):
    power = np.r_[d[:size] / d[:size].sum(), -d[size:] / d[size:].sum()]
    angles = np.r_[0, -np.cumsum(np.cumsum(power)[:-1] / w)]
    weights = d**weighted
    return np.average(angles[:size], weights=weights[:size]) - np.average(angles[size:], weights=weights[size:])


def points(W, d, exponent=0.5):
    values, V = modes(W, d)
    return V[:, 1:] / values[1:] ** exponent


def ward(W, d, zone, exponent=0.5, weighted=True):
    Y = points(W, d, exponent)
    one, other = (np.average(Y[zone == a], axis=0, weights=d[zone == a] ** weighted) for a in (0, 1))
    return ((one - other) ** 2).sum() / (1 / d[zone == 0].sum() + 1 / d[zone == 1].sum())


def time_kept(Y, d, zone):
    weighted = d * (zone == np.unique(zone)[:, None])
    return (((weighted @ Y) ** 2).sum(axis=1) / weighted.sum(axis=1)).sum()


def moved(zone, bus, to):
    return np.where(np.arange(len(zone)) == bus, to, zone)


def one_pass(W, d, zone, choose=max):
    score = partial(time_kept, points(W, d), d)
    for bus in range(len(d)):
        if (zone == zone[bus]).sum() > 1:
            zone = choose((moved(zone, bus, to) for to in range(4)), key=score)
    return zone


def phis(W, d, zone):
    return np.array([W[zone == a][:, zone != a].sum() / d[zone == a].sum() for a in range(3)])


def exports(W, zone, x):
    return np.bincount(zone, laplacian(W) @ x)


def modal_gain(W, d, gamma):
    values, V = modes(W, d)
    return V @ np.diag(np.sqrt(values**2 + gamma**2) - values) @ V.T


def best_move(W, d, acting, zone, all_act=False, spread_at_generators=False):
    a = d * (acting | all_act)
    spread = a if spread_at_generators else d

    def leak(zone):
        P = np.eye(4)[zone]
        effort = a[:, None] * P
        x = np.linalg.solve(laplacian(W) + effort / (a @ P) @ effort.T, spread[:, None] * P / (spread @ P))
        return 1 - np.trace(effort.T @ x) / 4

    tries = [moved(zone, bus, to) for bus in np.flatnonzero(~acting) for to in set(zone[W[bus] > 0]) - {zone[bus]}]
    ranked = sorted([zone, *tries], key=leak)
    return next(each for each in ranked if connected_components(W * (each[:, None] == each))[0] == 4)


def without_the_pair(ends):
    W = np.zeros((30, 30))
    W[ends[:, 0], ends[:, 1]] = 1
    splits = []
    for a, b in ends:
        left = W.copy()
        left[a, b] = left[b, a] = 0
        splits.append(connected_components(left, directed=False)[0] > 1)
    return splits


def staying(before, after, d):
    return max(d[np.array(order)[before] == after].sum() for order in permutations(range(4))) / d.sum()


def digitized(load, count):
    bins = np.digitize(load, np.linspace(load.min(), load.max(), count + 1))
    groups = [load[bins == each] for each in range(1, count + 1) if (bins == each).any()]
    return [each.mean() for each in groups], [len(each) for each in groups]


def equal_phi(boundary, damping, budget):
    return boundary / (boundary.sum() / (damping.sum() + budget)) - damping


def slopes(W, d, k, relative=True):
    values, V = modes(W, d)
    changes = -(V**2) * (1 if relative else values)
    return changes[:, k] - changes[:, k - 1]


def best_places_at_once(W, d, k, size, count):
    spectra = np.array([modes(W, d + extra)[0] for extra in size * np.eye(len(d))])
    return np.argsort(-spectra[:, k] / spectra[:, k - 1])[:count]


def outside(fine, coarse, d):
    return 1 - sum(np.bincount(coarse[fine == a], d[fine == a]).max() for a in set(fine)) / d.sum()


def merged_by_tie(W, d, zone, k):
    while len(set(zone)) > k:
        pairs = [(a, b) for a in set(zone) for b in set(zone) if a < b]
        a, b = max(pairs, key=lambda pair: W[zone == pair[0]][:, zone == pair[1]].sum())
        zone = np.where(zone == a, b, zone)
    return zone


def best_columns(kept, total):
    ways = [way for way in product(range(5), repeat=4) if sum(way) + 4 == total]
    return np.array(max(ways, key=lambda way: kept[range(4), way].sum()))


MISTAKES = {
    "chain_stiffness": [
        (mean_angles_apart, "reciprocal"),
        (lambda w, d, size: 1 / mean_angles_apart(w, d, size, weighted=False), "weighted by damping"),
        (lambda w, d, size: 1 / mean_angles_apart(w, d, size + 1), UNNAMED),
    ],
    "merge_loss": [
        (partial(ward, exponent=1), "square root"),
        (partial(ward, weighted=False), "weighted by damping"),
        (partial(ward, exponent=0), UNNAMED),
    ],
    "climb_captured": [
        (one_pass, "would still raise"),
        (partial(one_pass, choose=min), "should rise"),
        (lambda W, d, zone: np.minimum(zone, 2), "empty"),
    ],
    "needed_gain": [
        (lambda W, d, zone, limit: phis(W, d, zone).max() * limit / (1 - limit), "share that stays"),
        (lambda W, d, zone, limit: phis(W, d, zone) * (1 - limit) / limit, "one number"),
        (lambda W, d, zone, limit: phis(W, d**0, zone).max() * (1 - limit) / limit, UNNAMED),
    ],
    "area_errors": [
        (lambda W, d, zone, x, omega: np.bincount(zone, d * omega) - exports(W, zone, x), "leaves"),
        (lambda W, d, zone, x, omega: exports(W, zone, x) - np.bincount(zone, d * omega), "added"),
        (lambda W, d, zone, x, omega: exports(W, zone, x) + np.bincount(zone, omega), UNNAMED),
    ],
    "ideal_gain": [
        (modal_gain, "VᵀDx, and D is missing"),
        (lambda W, d, gamma: modal_gain(W, d, gamma) @ np.diag(d), "Multiply its rows"),
        (lambda W, d, gamma: -np.diag(d) @ modal_gain(W, d, gamma) @ np.diag(d), "wrong sign"),
    ],
    "move_border": [
        (partial(best_move, all_act=True), "Only the generators act"),
        (partial(best_move, spread_at_generators=True), "over all its buses"),
        (lambda W, d, acting, zone: best_move(W, d, acting, best_move(W, d, acting, zone)), "only one may"),
    ],
    "splitting_branches": [
        (without_the_pair, "double line"),
        (lambda ends: [min((ends == a).sum(), (ends == b).sum()) == 1 for a, b in ends], "single bus"),
    ],
    "moved_share": [
        (lambda before, after, d: d @ (before != after) / d.sum(), "match the zones first"),
        (staying, "stays."),
    ],
    "load_levels": [
        (digitized, "peak hour"),
        (lambda load, count: np.histogram(load, count)[0], "shape"),
    ],
    "share_budget": [
        (equal_phi, "taken away"),
        (lambda *given: equal_phi(*given).clip(0), "overspends"),
        (lambda boundary, damping, budget: budget * boundary / boundary.sum(), UNNAMED),
    ],
    "gap_slopes": [
        (lambda W, d, k: slopes(W, d, k + 1), "column k - 1"),
        (partial(slopes, relative=False), "logarithm"),
    ],
    "place_batteries": [
        (best_places_at_once, "best place for the next"),
        (lambda W, d, k, size, count: np.argsort(-slopes(W, d, k))[:count], "small battery"),
    ],
    "nesting_error": [
        (lambda fine, coarse, d: outside(fine, coarse, np.ones(len(d))), "by its damping"),
        (lambda fine, coarse, d: outside(coarse, fine, d), "not the reverse"),
    ],
    "merge_zones": [
        (merged_by_tie, "strongest tie"),
        (lambda W, d, zone, k: merged_by_tie(W, d, zone, k + 1), "There are 4 zones"),
        (lambda W, d, zone, k: zone % k, "in pieces"),
    ],
    "allot_zones": [
        (best_columns, "j + 1 zones"),
        (lambda kept, total: best_columns(kept.cumsum(axis=1), total) + 1, "whole gain"),
    ],
}


@pytest.mark.parametrize("name", MISTAKES)
def test_a_natural_mistake_is_named_rightly_or_not_at_all(name, capsys):
    assert_hints(name, MISTAKES[name], capsys)
