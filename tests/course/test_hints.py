"""Mistakes as students write them. Each gets a hint that names it, or is told that the check cannot name it."""

from functools import partial
from itertools import combinations, product
from math import comb, factorial

import numpy as np
import pytest
from hints import UNNAMED, assert_hints
from scipy import linalg
from scipy.optimize import brentq


def lap(W):
    return np.diag(W.sum(axis=1)) - W


def modes(W, d):
    return linalg.eigh(lap(W), np.diag(d))


def fiedler(W):
    return np.linalg.eigh(lap(W))[1][:, 1]


def leaving(W, inside):
    return W[inside][:, ~inside].sum()


def phis(W, d, zone):
    return [leaving(W, zone == a) / d[zone == a].sum() for a in set(zone)]


def splits(n):
    return [np.array(side) for side in product([0, 1], repeat=n)][1:-1]


def ends_of_fiedler(W, weight):
    return fiedler(W).argmax(), fiedler(W).argmin()


def settling(W, d, bus, spread, weighted=True, size=np.ptp):
    values, V = modes(W, d)
    start = V[bus, 1:] * (d[bus] if weighted else 1)
    return brentq(lambda t: size(V[:, 1:] @ (np.exp(-values[1:] * t) * start)) - spread, 0, 1e3)


def two_sweeps(W, d, damped=True, at_zero=False):
    zone = np.zeros(len(d), int)
    for new in (1, 2):
        tries = []
        for members in (np.flatnonzero(zone == a) for a in range(new)):
            vector = modes(W[np.ix_(members, members)], d[members] ** damped)[1][:, 1]
            for level in [0] if at_zero else np.sort(vector)[1:]:
                tries.append(zone.copy())
                tries[-1][members[vector < level]] = new
        zone = min(tries, key=lambda each: max(phis(W, d, each)))
    return zone


def iterated_flow(Y, s, rounds=30, conjugate=np.conj):
    U = np.ones(len(s), complex)
    for _ in range(rounds):
        U[1:] = np.linalg.solve(Y[1:, 1:], conjugate(s[1:] / U[1:]) - Y[1:, 0])
    return U


def dc_transfer(C, p, source, sink):
    inverse = np.linalg.pinv(lap(C))
    i, j = np.nonzero(C)
    base = inverse @ p
    slope = inverse[source] - inverse[sink]
    rise = slope[i] - slope[j]
    return ((np.pi / 3 - base[i] + base[j])[rise > 1e-9] / rise[rise > 1e-9]).min()


def clustered(W, d, k, damped=True, scaled=True, first=0, starts=30):
    Y = modes(W, d**damped)[1][:, first : first + k]
    if scaled:
        Y = Y / np.linalg.norm(Y, axis=1, keepdims=True)
    random = np.random.default_rng(1)
    centres = np.array([random.choice(Y, k, replace=False) for _ in range(starts)])
    for _ in range(12):
        squares = ((Y[:, None] - centres[:, None]) ** 2).sum(axis=3)  # by start, bus and centre
        members = np.eye(k)[squares.argmin(axis=2)]
        centres = members.transpose(0, 2, 1) @ Y / members.sum(axis=1)[..., None].clip(1)
    return squares[squares.min(axis=2).sum(axis=1).argmin()].argmin(axis=1)


def moved(zone, bus, to):
    return np.where(np.arange(len(zone)) == bus, to, zone)


def response(W, d, x0, t, first=0, weighted=True):
    values, V = modes(W, d)
    return V[:, first:] @ (np.exp(-values * t) * (V.T @ (d**weighted * x0)))[first:]


def located(W, d, meters, times, angles, delay=0.5):
    values, V = modes(W, d)
    fading = np.exp(-np.outer(times - delay, values[1:])) * (1 - np.exp(-0.5 * values[1:])) / values[1:]
    units = [(np.c_[np.full(len(times), 0.5), fading] * row) @ V[meters].T for row in V]
    sizes = [(unit * angles).sum() / (unit**2).sum() for unit in units]
    bus = np.argmin([np.linalg.norm(size * unit - angles) for size, unit in zip(sizes, units, strict=True)])
    return bus, sizes[bus]


def two_worst_singles(W, d, k):
    def gap(line):
        left = W.copy()
        left[line[0], line[1]] = left[line[1], line[0]] = 0
        values = linalg.eigvalsh(lap(left), np.diag(d))
        return values[k] / values[k - 1] if values[1] > 1e-9 else np.inf

    return sorted(np.argwhere(np.tril(W)), key=gap)[1::-1]


def attack(W, d, k, eps, low, relative=True):
    values, V = modes(W, d)
    lower, upper = ((V[:, None, i] - V[:, i]) ** 2 / values[i] ** relative for i in (k + low, k + low + 1))
    return W * (1 + eps * np.sign(lower - upper))


MISTAKES = {
    "path_energy": [
        (lambda a, b, x: a * (x[0] - x[1]) + b * (x[1] - x[2]), "Square"),
        (lambda a, b, x: (a * (x[0] - x[1]) ** 2 + b * (x[1] - x[2]) ** 2) / 2, "0.5 times"),
        (lambda a, b, x: a * (x[1] - x[2]) ** 2 + b * (x[2] - x[3]) ** 2, "count from 0"),
    ],
    "count_islands": [
        (lambda W: np.sum(np.linalg.eigvalsh(lap(W)) == 0), "tolerance"),
        (lambda W: np.sum(np.linalg.eigvalsh(W) < 1e-9), "of W"),
        (lambda W: np.sum(np.linalg.eigvalsh(lap(W)) > 1e-9), "not zero"),
    ],
    "fiedler_side": [
        (lambda W: fiedler(W) > 0, "sign is arbitrary"),
        (lambda W: (row := np.linalg.eigh(lap(W))[1][1]) * row[0] > 0, "columns"),
        (lambda W: (v := np.linalg.eigh(lap(W))[1][:, 2]) * v[0] > 0, "column 1"),
    ],
    "best_new_line": [
        (ends_of_fiedler, "very weak line"),
        (lambda W, weight: ends_of_fiedler(W, weight)[::-1], "very weak line"),
        (lambda W, weight: 1.2, "form"),
    ],
    "badness": [
        (lambda W, d, inside: leaving(W, inside) / d.sum(), "whole grid"),
        (lambda W, d, inside: W[inside].sum() / d[inside].sum(), "inside the zone"),
        (lambda W, d, inside: d[inside].sum() / leaving(W, inside), "reciprocal"),
    ],
    "two_bus_rate": [
        (lambda w, d1, d2: -w / d1 - w / d2, "wrong sign"),
        (lambda w, d1, d2: w * (d1 + d2), "Divide"),
        (lambda w, d1, d2: 2 * w / (d1 + d2), UNNAMED),
    ],
    "settled_angle": [
        (lambda d, x0: np.mean(x0), "plain mean"),
        (lambda d, x0: d @ x0, "total damping"),
        (lambda d, x0: np.mean(d * x0), UNNAMED),
    ],
    "settling_time": [
        (partial(settling, weighted=False), "VᵀD"),
        (partial(settling, size=lambda x: abs(x).max()), UNNAMED),
        (lambda W, d, bus, spread: round(settling(W, d, bus, spread), 2), "digits"),
    ],
    "best_split": [
        (lambda W, d: min(phis(W, d, side)[0] for side in splits(6)), "worse side"),
        (lambda W, d: min(sum(phis(W, d, side)) for side in splits(6)), "sum"),
        (lambda W, d: min(leaving(W, side == 1) for side in splits(6)), UNNAMED),
    ],
    "worst_in_span": [
        (lambda W, d, X: max(x @ lap(W) @ x / (x @ (d * x)) for x in X.T), "worst column"),
        (lambda W, d, X: linalg.eigvalsh(X.T @ lap(W) @ X, X.T @ X)[-1], "damping"),
        (lambda W, d, X: linalg.eigvalsh(X.T @ lap(W) @ X, X.T @ np.diag(d) @ X)[0], "smallest"),
    ],
    "rho_floor": [
        (lambda values, k: max(values[k] / 2, values[:k].mean()), "count from 0"),
        (lambda values, k: max(values[k - 1] / 2, values[1:k].mean()), "λ1 = 0"),
        (lambda values, k: max(values[k - 1] / 2, values.mean()), UNNAMED),
    ],
    "three_zones": [
        (partial(two_sweeps, damped=False), "not of L"),
        (partial(two_sweeps, at_zero=True), "Cutting at zero"),
    ],
    "line_power": [
        (lambda Ui, Uj, Z: Ui * (Ui - Uj) / Z, "Conjugate"),
        (lambda Ui, Uj, Z: (Ui - Uj) * np.conj((Ui - Uj) / Z), "absorbs"),
        (lambda Ui, Uj, Z: np.conj(Ui) * (Ui - Uj) / Z, "not the voltage"),
    ],
    "load_voltage": [
        (lambda X, p, q: (h := 0.5 - q * X) + np.sqrt(h**2 - (p**2 + q**2) * X**2), "square root"),
        (lambda X, p, q: np.sqrt(0.5 + np.sqrt(0.25 - (p * X) ** 2)), "reactive"),
        (lambda X, p, q: np.sqrt((h := 0.5 - q * X) + np.sqrt(h**2 - (p * X) ** 2)), "small term"),
    ],
    "droop_shares": [
        (lambda ratings, droops, step: step / droops / np.sum(1 / droops), "rating"),
        (lambda ratings, droops, step: ratings / droops / np.sum(ratings / droops), "step"),
        (lambda ratings, droops, step: step * ratings * droops / np.sum(ratings * droops), "weaker"),
    ],
    "solve_flow": [
        (partial(iterated_flow, conjugate=np.array), "conjugate"),
        (partial(iterated_flow, rounds=3), "miss an injection"),
        (lambda Y, s: iterated_flow(Y, -s), "generation less demand"),
        (lambda Y, s: iterated_flow(Y, s)[1:], "all 30"),
    ],
    "line_weight": [
        (lambda vi, vj, r, x, degrees: vi * vj * x / (r**2 + x**2) * np.cos(degrees), "radians"),
        (lambda vi, vj, r, x, degrees: vi * vj * x / (r**2 + x**2) * np.sin(np.radians(degrees)), "flow"),
        (lambda vi, vj, r, x, degrees: vi * vj / x * np.cos(np.radians(degrees)), "1/x"),
    ],
    "stiffness_left": [
        (lambda loading: 1 - loading**2, "square root"),
        (lambda loading: np.cos(loading * np.pi / 2), "not in proportion"),
    ],
    "linearize": [
        (lambda C, delta: -lap(C * np.cos(delta[:, None] - delta)), "wrong sign"),
        (lambda C, delta: lap(C * np.cos(delta)), "across"),
        (lambda C, delta: np.diag(C.sum(axis=1)) - C * np.cos(delta[:, None] - delta), "diagonal"),
    ],
    "transfer_limit": [
        (dc_transfer, "linear estimate"),
        (lambda C, p, source, sink: C[source].sum() * np.sin(np.pi / 3), UNNAMED),
    ],
    "choose_k": [
        (lambda values: np.diff(values).argmax() + 1, "absolute gap"),
        (lambda values: np.diff(values)[1:].argmax() + 2, "absolute gap"),
        (lambda values: (np.diff(values) / values[:-1]).argmax() + 1, "λ1 = 0"),
        (lambda values: (values[2:] / values[1:-1]).argmax() + 1, "Off by one"),
    ],
    "row_lengths": [
        (lambda d, zone: 1 / np.sqrt(d), "whole zone"),
        (lambda d, zone: 1 / np.sqrt(np.bincount(zone, d)), "shape"),
        (lambda d, zone: np.sqrt(np.bincount(zone, d))[zone], "reciprocal"),
    ],
    "zone_coupling": [
        (lambda W, zone: np.eye(3)[zone].T @ W @ np.eye(3)[zone], "inside a zone"),
        (lambda W, zone: np.triu(np.eye(3)[zone].T @ W @ np.eye(3)[zone], 1), "symmetric"),
        (
            lambda W, zone: [[2 * (a != b) * W[zone == a][:, zone == b].sum() for a in range(3)] for b in range(3)],
            "2 times",
        ),
    ],
    "algorithm_one": [
        (partial(clustered, damped=False), "L alone"),
        (partial(clustered, scaled=False), "Scale each row"),
        (partial(clustered, first=1), "constant"),
        (partial(clustered, starts=2), UNNAMED),
    ],
    "count_partitions": [
        (lambda n, k: sum((-1) ** j * comb(k, j) * (k - j) ** n for j in range(k)), "no names"),
        (lambda n, k: comb(n, k), "choose"),
        (lambda n, k: k**n // factorial(k), UNNAMED),
    ],
    "margin": [
        (lambda W, d, zone, t: t - max(phis(W, d, zone)), "do not divide"),
        (lambda W, d, zone, t: [t * d[zone == a].sum() - leaving(W, zone == a) for a in range(3)], "shape"),
        (lambda W, d, zone, t: min(t * d[zone == a].sum() - W[zone == a].sum() for a in range(3)), UNNAMED),
    ],
    "best_move": [
        (lambda W, d, zone, bus: min(min(phis(W, d, moved(zone, bus, to))) for to in range(3)), "largest φ"),
        (lambda W, d, zone, bus: np.argmin([max(phis(W, d, moved(zone, bus, to))) for to in range(3)]), UNNAMED),
    ],
    "best_zone": [
        (lambda W, d, bus, others: np.arange(30) == bus, "only the start"),
        (lambda W, d, bus, others: np.array([bus]), "one boolean"),
        (lambda W, d, bus, others: np.ones(30, bool), "none of `others`"),
    ],
    "free_response": [
        (partial(response, weighted=False), "VᵀD"),
        (partial(response, first=1), "constant mode"),
        (lambda W, d, x0, t: np.exp(-t * lap(W) / d[:, None]) @ x0, "expm"),
    ],
    "settled_frequency": [
        (lambda p, d: np.mean(p / d), "totals"),
        (lambda p, d: p @ d / d.sum(), "mean of the injections"),
        (lambda p, d: p / d, "shape"),
    ],
    "pair_coherence": [
        (lambda fi, fj, sync: fi @ fj / np.sqrt((fi @ fi) * (fj @ fj)), "Subtract"),
        (lambda fi, fj, sync: (fi - sync) @ (fj - sync), "lengths"),
        (lambda fi, fj, sync: (a := fi - sync) @ (b := fj - sync) / ((a @ a) * (b @ b)), UNNAMED),
    ],
    "locate_pulse": [
        (lambda *event: (located(*event)[0], located(*event)[1] / 2), "energy"),
        (lambda *event: located(*event)[::-1], "position first"),
        (partial(located, delay=0), UNNAMED),
    ],
    "half_width": [
        (lambda variance: np.sqrt(12 * variance), "whole width"),
        (lambda variance: np.sqrt(3) * variance, "standard deviation"),
        (lambda variance: 3 * variance, "square root"),
    ],
    "count_moves": [
        (lambda before, after: np.sum(before != after), "match them first"),
        (lambda before, after: 10 - sum(np.bincount(after[before == a]).max() for a in range(3)), "Two old zones"),
    ],
    "unseen_rate": [
        (lambda trials, alpha: 1 - (1 - alpha) ** (1 / trials), "no event"),
        (lambda trials, alpha: alpha / trials, UNNAMED),
        (lambda trials, alpha: alpha ** (1 / trials), "in one trial"),
    ],
    "worst_pair": [
        (two_worst_singles, "single"),
        (lambda W, d, k: next(combinations(range(41), 2)), "form"),
    ],
    "chordal": [
        (lambda a, b: (a - b) / np.sqrt((1 + a**2) * (1 + b**2)), "never negative"),
        (lambda a, b: abs(a - b) / np.sqrt(1 + a**2) * np.sqrt(1 + b**2), "brackets"),
    ],
    "eigenvalue_range": [
        (lambda W, W_new, value: (value * (W_new / W).min(), value * (W_new / W).max()), "0 / 0"),
        (lambda W, W_new, value: value * np.sort(W[W > 0] / W_new[W > 0])[[0, -1]], "new weight over"),
        (lambda W, W_new, value: value * (1 + np.array([-1, 1]) * np.nanmax(abs(W_new / W - 1))), "narrowest"),
    ],
    "worst_gap": [
        (lambda values, k, eps: (1 + eps) * values[k] / ((1 - eps) * values[k - 1]) - 1, "widest"),
        (lambda values, k, eps: (1 - eps) * values[k] - (1 + eps) * values[k - 1], "absolute"),
        (lambda values, k, eps: (1 - eps) * (values[k] / values[k - 1] - 1), UNNAMED),
    ],
    "narrowest_gap": [
        (partial(attack, low=0), "column k - 1"),
        (partial(attack, low=-1, relative=False), "own eigenvalue"),
        (lambda W, d, k, eps: attack(W, d, k, -eps, -1), "widens"),
    ],
}


@pytest.mark.parametrize("name", MISTAKES)
def test_a_natural_mistake_is_named_rightly_or_not_at_all(name, capsys):
    assert_hints(name, MISTAKES[name], capsys)
