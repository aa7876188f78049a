"""The graph as the refinement sees it: plain arrays, whose nodes may stand for groups of buses."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import sparse

from ..graph import Graph


@dataclass(frozen=True, eq=False)
class Level:
    """A graph of groups. Each edge is listed from both ends, in ascending order of `tail`."""

    tail: np.ndarray
    head: np.ndarray
    weight: np.ndarray
    damping: np.ndarray
    buses: np.ndarray  # how many each group holds
    generators: np.ndarray  # how many generator buses

    @classmethod
    def of(cls, graph: Graph, order: np.ndarray) -> "Level":
        """The finest level: one node for each bus, in the given order."""
        edges = graph.weights[order][:, order].sorted_indices().tocoo()
        generators = graph.buses.isin([] if graph.generators is None else graph.generators)
        nodes = graph.damping.to_numpy()[order], np.ones(len(order)), generators[order].astype(float)
        return cls(edges.row.astype(int), edges.col.astype(int), edges.data, *nodes)

    def __len__(self) -> int:
        return len(self.damping)

    @property
    def matrix(self) -> sparse.csr_array:
        """The edge weights as a symmetric matrix."""
        return sparse.csr_array((self.weight, (self.tail, self.head)), (len(self), len(self)))

    @property
    def phi(self) -> np.ndarray:
        """Each group's boundary over its damping."""
        return np.bincount(self.tail, self.weight, len(self)) / self.damping

    @cached_property
    def neighbours(self) -> Callable[[int], dict[int, float]]:
        """Look up a node's edge weights by neighbour. Most nodes are far from a border and never asked for."""
        start, head, weight = np.searchsorted(self.tail, np.arange(len(self) + 1)), self.head, self.weight

        @cache
        def of(node: int) -> dict[int, float]:
            edges = slice(start[node], start[node + 1])
            return dict(zip(head[edges].tolist(), weight[edges].tolist(), strict=True))

        return of

    def totals(self, group: np.ndarray) -> list[np.ndarray]:
        """The damping, buses and generators of each group 0, 1, ..."""
        return [np.bincount(group, values) for values in (self.damping, self.buses, self.generators)]

    def contracted(self, group: np.ndarray) -> "Level":
        """The graph with one node for each group 0, 1, ..."""
        count = int(group.max()) + 1
        tail, head = group[self.tail], group[self.head]
        between = tail != head
        pairs, pair = np.unique(tail[between] * count + head[between], return_inverse=True)
        return Level(pairs // count, pairs % count, np.bincount(pair, self.weight[between]), *self.totals(group))
