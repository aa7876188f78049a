"""k-means, run from enough starts to reach its best optimum."""

import numpy as np
import pandas as pd

LARGE_STARTS = 30
SMALL_POINTS = 200
MANY_POINTS = 5000  # from here the starts run on a summary of the points
SUMMARIES = 5
CELLS_PER_CLUSTER = 30


def kmeans(points: np.ndarray, k: int, seed: int) -> np.ndarray:
    """Label each point 0..k-1."""
    if len(points) <= SMALL_POINTS:
        return _all_starts_at_once(points, k, np.random.default_rng(seed))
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
    return min(finished, key=lambda run: run.inertia_).labels_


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


def _all_starts_at_once(points: np.ndarray, k: int, random: np.random.Generator) -> np.ndarray:
    """Lloyd's iteration from k-means++ starts, side by side.

    On a few dozen points scikit-learn spends its time setting up each start, and would cost a scenario
    study more than its optimal power flows.
    """
    # On the 30-bus system one start in five finds the best optimum at k = 5, and fewer do as k grows.
    starts = int(np.clip(4 ** (k - 2), 64, 2048))
    squares = (points**2).sum(axis=1)
    apart = np.maximum(squares[:, None] + squares - 2 * points @ points.T, 0)
    chosen = [random.integers(len(points), size=starts)]
    nearest = apart[chosen[0]]
    for _ in range(k - 1):
        # The largest of weight / exponential is a draw in proportion to the weights.
        chosen.append((nearest / random.exponential(size=nearest.shape)).argmax(axis=1))
        nearest = np.minimum(nearest, apart[chosen[-1]])

    centres = points[np.transpose(chosen)]  # start, cluster, coordinate
    labels = np.full((starts, len(points)), -1)
    for _ in range(300):
        distance = (centres**2).sum(axis=2, keepdims=True) - 2 * centres @ points.T
        previous, labels = labels, distance.argmin(axis=1)
        member = (labels[:, None, :] == np.arange(k)[:, None]).astype(float)
        sizes = member.sum(axis=2, keepdims=True)
        if (labels == previous).all():
            break
        centres = np.where(sizes > 0, member @ points / np.maximum(sizes, 1), centres)
    inertia = np.where((sizes > 0).all(axis=(1, 2)), distance.min(axis=1).sum(axis=1), np.inf)
    return labels[inertia.argmin()]
