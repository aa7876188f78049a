"""Where each bus is drawn."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.sparse.linalg import spsolve

from ..graph import Graph, laplacian

SPRING_BUSES = 300
PIVOTS = 60


def positions(graph: Graph) -> np.ndarray:
    """The case's coordinates where it has them; otherwise a layout that depends on the topology alone."""
    links = sparse.csr_array((graph.weights > 0).astype(float))
    island = connected_components(links, directed=False)[1]
    if graph.point is not None:
        given = graph.point._network.buses[["x", "y"]].to_numpy(copy=True)
        known = np.isfinite(given).all(axis=1)
        if known.mean() > 0.5 and np.isin(island, island[known]).all() and np.ptp(given[known], axis=0).any():
            if not known.all():  # put each bus without coordinates at the mean of its neighbours
                rows = laplacian(links)[~known]
                given[~known] = spsolve(rows[:, ~known].tocsc(), -rows[:, known] @ given[known])
            return given
    placed, left = np.zeros((len(island), 2)), 0.0
    for members in (np.flatnonzero(island == each) for each in range(island.max() + 1)):
        xy = _connected_layout(links[members][:, members]) if len(members) > 2 else np.eye(2)[: len(members)]
        xy = (xy - xy.min(axis=0)) * np.sqrt(len(members)) / max(np.ptp(xy), 1e-9)
        placed[members] = xy + [left, -xy[:, 1].max() / 2]
        left += xy[:, 0].max() + 1
    return placed


def _connected_layout(links: sparse.csr_array) -> np.ndarray:
    """Distances on the page imitate hop counts: to a few pivots (Brandes and Pich), then between all pairs."""
    hops = [shortest_path(links, unweighted=True, indices=0)]
    for _ in range(min(PIVOTS, links.shape[0]) - 1):
        hops.append(shortest_path(links, unweighted=True, indices=np.min(hops, axis=0).argmax()))
    squares = np.transpose(hops) ** 2
    xy = _widest_first(squares - squares.mean(axis=1, keepdims=True))
    if links.shape[0] > SPRING_BUSES or np.ptp(xy[:, 1]) < 1e-6 * np.ptp(xy[:, 0]):  # large, or a straight chain
        return xy
    import networkx as nx

    start = xy / np.abs(xy).max() + np.random.default_rng(0).normal(0, 0.03, xy.shape)  # parts coincident buses
    layout = nx.kamada_kawai_layout(nx.from_scipy_sparse_array(links), pos=dict(enumerate(start)))
    return _widest_first(np.array([layout[node] for node in range(len(xy))]))


def _widest_first(points: np.ndarray) -> np.ndarray:
    """The first two principal components, with the first bus at the upper left."""
    vectors, lengths, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    xy = vectors[:, :2] * lengths[:2]
    return xy * np.where(xy[0] > 0, 1, -1) * [-1, 1]
