"""Coarser and coarser versions of a graph, whose nodes are connected groups of buses."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Level:
    """A graph of groups. Each edge is listed from both ends, in ascending order of `tail`."""

    tail: np.ndarray
    head: np.ndarray
    weight: np.ndarray
    damping: np.ndarray
    buses: np.ndarray  # how many each group holds
    generators: np.ndarray

    def __len__(self) -> int:
        return len(self.damping)

    @cached_property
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

    def contracted(self, group: np.ndarray) -> "Level":
        """The graph with one node for each group 0, 1, ..."""
        count = int(group.max()) + 1
        tail, head = group[self.tail], group[self.head]
        between = tail != head
        pairs, pair = np.unique(tail[between] * count + head[between], return_inverse=True)
        totals = (np.bincount(group, values) for values in (self.damping, self.buses, self.generators))
        return Level(*np.divmod(pairs, count), np.bincount(pair, self.weight[between]), *totals)


@dataclass(frozen=True)
class Needs:
    """The least that each zone must hold."""

    buses: int
    generators: int

    def shortfall(self, buses, generators):
        """Zero for a zone that has enough. Squared, so that a small zone gains by taking from a larger one."""
        missing = self.buses - buses
        return (missing > 0) * missing**2 + (generators < self.generators)


def coarsen(level, k, needs, region, random):
    bias = random.random()
    steps = []
    while len(level) > k:
        inside = region[level.tail] == region[level.head]
        if not inside.any():
            region = np.zeros_like(region)
            continue
        group = _merge_worst(level, inside, int(np.ceil((len(level) - k) * SHARE)), needs, bias, random)
        steps.append((level, group))
        level = level.contracted(group)
        coarse = np.empty(len(level), dtype=int)
        coarse[group] = region
        region = coarse
    return steps


NOISE = 0.3


def _merge_worst(level, allowed, count, needs, bias, random):
    n = len(level)
    tail, head = level.tail[allowed], level.head[allowed]
    pull = level.weight[allowed] / level.damping[head] ** bias * np.exp(NOISE * random.standard_normal(len(tail)))
    strongest = np.zeros(n)
    np.maximum.at(strongest, tail, pull)
    best = pull == strongest[tail]
    partner = np.arange(n)
    partner[tail[best]] = head[best]
    short = needs.shortfall(level.buses, level.generators) > 0
    order = np.lexsort((level.phi * np.exp(NOISE * random.standard_normal(n)), short, strongest > 0))
    partner[order[:-count]] = order[:-count]
    joins = sparse.csr_array((np.ones(n), partner, np.arange(n + 1)), (n, n))
    return connected_components(joins, directed=False)[1].astype(int)
