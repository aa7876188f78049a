"""Coarser and coarser versions of a graph, whose nodes are connected groups of buses."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .level import Level
from .needs import Needs

SHARE = 0.5  # of the nodes beyond k, this many join a neighbour in each step
NOISE = 0.3  # the spread of the random factors that make one coarsening differ from the next


def coarsen(
    level: Level, k: int, needs: Needs, region: np.ndarray, random: np.random.Generator
) -> list[tuple[Level, np.ndarray]]:
    """Merge neighbours until k groups are left. Return each level, finest first, with its nodes' groups.

    Nodes of different regions merge only once no others can. So k connected regions come out as they are.
    """
    bias = random.random()
    steps = []
    while len(level) > k:
        inside = region[level.tail] == region[level.head]
        if not inside.any():
            region, inside = np.zeros_like(region), ~inside
        partner = _partners(level, inside, bias, random)
        group = _merge_worst(level, partner, int(np.ceil((len(level) - k) * SHARE)), needs, random)
        steps.append((level, group))
        level = level.contracted(group)
        coarse = np.empty(len(level), dtype=int)
        coarse[group] = region
        region = coarse
    return steps


def _partners(level: Level, allowed: np.ndarray, bias: float, random: np.random.Generator) -> np.ndarray:
    """The neighbour that pulls hardest on each node, or the node itself. `bias` favours light neighbours."""
    tail, head = level.tail[allowed], level.head[allowed]
    pull = level.weight[allowed] / level.damping[head] ** bias * _noise(len(tail), random)
    strongest = np.zeros(len(level))
    np.maximum.at(strongest, tail, pull)
    best = pull == strongest[tail]
    partner = np.arange(len(level))
    partner[tail[best]] = head[best]
    return partner


def _merge_worst(
    level: Level, partner: np.ndarray, count: int, needs: Needs, random: np.random.Generator
) -> np.ndarray:
    """Join the `count` nodes that would make the worst zones to their partners, and number the groups."""
    n = len(level)
    short = needs.shortfall(level.buses, level.generators) > 0
    staying = np.lexsort((level.phi * _noise(n, random), short, partner != np.arange(n)))[:-count]
    partner[staying] = staying
    joins = sparse.csr_array((np.ones(n), partner, np.arange(n + 1)), (n, n))
    return connected_components(joins, directed=False)[1].astype(int)


def _noise(count: int, random: np.random.Generator) -> np.ndarray:
    return np.exp(NOISE * random.standard_normal(count))
