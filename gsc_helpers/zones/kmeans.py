"""k-means, run from enough starts to reach its best optimum."""

import numpy as np

LARGE_STARTS = 30
SMALL_POINTS = 200


def kmeans(points: np.ndarray, k: int, seed: int) -> np.ndarray:
    """Label each point 0..k-1."""
    if len(points) <= SMALL_POINTS:
        return _all_starts_at_once(points, k, np.random.default_rng(seed))
    from sklearn.cluster import KMeans

    return KMeans(k, n_init=LARGE_STARTS, random_state=seed).fit_predict(points)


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
