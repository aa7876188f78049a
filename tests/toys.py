"""Small random graphs, and their best partitions by exhaustive search."""

import itertools

import networkx as nx
import numpy as np

import gsc_helpers as gsc


def random_graph(seed, n=8, density=0.3):
    """A connected graph with uneven weights and damping."""
    rng = np.random.default_rng(seed)
    joined = np.triu(rng.random((n, n)) < density, 1)
    for bus in range(1, n):
        joined[rng.integers(bus), bus] = True
    weights = joined * rng.uniform(0.2, 5, (n, n))
    return gsc.Graph.from_matrix(weights + weights.T, rng.uniform(0.5, 10, n))


def brute_force(graph, k, connected=False):
    """The least largest φ over all partitions into k zones."""
    laplacian, damping = graph.laplacian.toarray(), graph.damping.to_numpy()
    labels = np.array([(0, *rest) for rest in itertools.product(range(k), repeat=len(damping) - 1)])
    member = (labels[:, None, :] == np.arange(k)[:, None]).astype(float)
    member = member[member.any(axis=2).all(axis=1)]
    worst = (((member @ laplacian) * member).sum(axis=2) / (member @ damping)).max(axis=1)
    network = nx.from_scipy_sparse_array(graph.weights)
    for best in worst.argsort():
        if not connected or all(nx.is_connected(network.subgraph(np.flatnonzero(z))) for z in member[best]):
            return worst[best]
