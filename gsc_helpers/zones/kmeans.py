"""k-means, run from enough starts to reach its best optimum."""

import numpy as np
import pandas as pd

LARGE_STARTS = 30
SMALL_POINTS = 200
MANY_POINTS = 5000  # from here the starts run on a summary of the points
SUMMARIES = 5
CELLS_PER_CLUSTER = 30
ROUNDING = 1e-12  # a smaller gain in squared distance is noise


def kmeans(points: np.ndarray, k: int, seed: int) -> np.ndarray:
    """Label each point 0..k-1."""
    if len(points) <= SMALL_POINTS:
        starts = min(max(2**k, 32), 512)  # local optima multiply with k
        return _all_starts_at_once(points, k, _spread_starts(points, k, starts, np.random.default_rng(seed)))
    if len(points) >= MANY_POINTS:
        return _starts_on_summaries(points, k, np.random.RandomState(seed))
    from sklearn.cluster import KMeans

    return KMeans(k, n_init=LARGE_STARTS, random_state=seed).fit_predict(points)


def _starts_on_summaries(points: np.ndarray, k: int, random: np.random.RandomState) -> np.ndarray:
    """Share the starts among a few summaries, and finish each summary's best on all the points."""
    from sklearn.cluster import KMeans

    finished = []
    for _ in range(SUMMARIES):
        means, counts = _summary(points, CELLS_PER_CLUSTER * k, random)
        rough = KMeans(k, n_init=LARGE_STARTS // SUMMARIES, random_state=random)
        centres = rough.fit(means, sample_weight=counts).cluster_centers_
        # With a tolerance the iteration can stop while a border still runs through a very strong line.
        finished.append(KMeans(k, init=centres, n_init=1, tol=0).fit(points))
    best = min(finished, key=lambda run: run.inertia_).labels_
    return _all_starts_at_once(points, k, best[None])  # for Hartigan's rule, which scikit-learn lacks


def _summary(points: np.ndarray, cells: int, random: np.random.RandomState) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the number of the points in each cell of a randomly placed lattice.

    The lattice is made finer until enough cells are occupied. Unlike a sample, it cannot miss a small,
    distant group such as an island.
    """
    shifted = points + random.random_sample(points.shape[1])
    mixer = random.randint(2**62, size=points.shape[1], dtype=np.int64)  # hashes a cell's coordinates
    for width in 0.5 ** np.arange(2, 20):
        cell = pd.factorize(np.floor(shifted / width).astype(np.int64) @ mixer)[0]
        if cell.max() >= cells:
            break
    counts = np.bincount(cell)
    return np.transpose([np.bincount(cell, column) / counts for column in points.T]), counts


def _all_starts_at_once(points: np.ndarray, k: int, labels: np.ndarray) -> np.ndarray:
    """Lloyd's iteration and then Hartigan's, from each row of `labels` side by side. Return the best row.

    On a few dozen points scikit-learn spends its time setting up each start, and would cost a scenario
    study more than its optimal power flows. It also stops where Lloyd's iteration does, which among small
    clusters is seldom the best optimum. Hartigan's rule goes on, since it counts how a point that changes
    cluster shifts both centres.
    """
    squares, inertia, active = (points**2).sum(axis=1), np.empty(len(labels)), np.arange(len(labels))
    while len(active):
        member = labels[active, None, :] == np.arange(k)[:, None]  # start, cluster, point
        sizes = member.sum(axis=2, keepdims=True, dtype=float)
        centres = member @ points / np.maximum(sizes, 1)
        distance = (centres**2).sum(axis=2, keepdims=True) - 2 * centres @ points.T + squares
        own = (member * distance).sum(axis=1)
        inertia[active] = own.sum(axis=1)

        # Lloyd: all points go to their nearest centre.
        lloyd = (distance.min(axis=1) < own - ROUNDING).any(axis=1)
        labels[active[lloyd]] = distance[lloyd].argmin(axis=1)

        # Hartigan, in the starts where that changes nothing: the one point that gains most changes cluster.
        leaving = own * (member * (sizes / np.maximum(sizes - 1, 1))).sum(axis=1)
        gain = np.where(member, 0, leaving[:, None] - distance * (sizes / (sizes + 1))).reshape(len(active), -1)
        hartigan = ~lloyd & (gain.max(axis=1) > ROUNDING)
        cluster, point = np.divmod(gain[hartigan].argmax(axis=1), len(points))
        labels[active[hartigan], point] = cluster
        active = active[lloyd | hartigan]
    return labels[inertia.argmin()]


def _spread_starts(points: np.ndarray, k: int, starts: int, random: np.random.Generator) -> np.ndarray:
    """Labels by the nearest of k points drawn by k-means++, one row for each start."""
    squares = (points**2).sum(axis=1)
    apart = np.maximum(squares[:, None] + squares - 2 * points @ points.T, 0)
    nearest = apart[random.integers(len(points), size=starts)]
    labels = np.zeros(nearest.shape, dtype=int)
    for cluster in range(1, k):
        # The largest of weight / exponential is a draw in proportion to the weights.
        distance = apart[(nearest / random.exponential(size=nearest.shape)).argmax(axis=1)]
        labels[distance < nearest] = cluster
        nearest = np.minimum(nearest, distance)
    return labels
