"""What each refined zone must hold, and whether a graph can give it."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree

from gsc_grids.errors import GscError, listed, whole_number

from ..graph import Graph
from .level import Level

Count = TypeVar("Count", float, np.ndarray)


@dataclass(frozen=True)
class Needs:
    """The least number of buses and of generator buses in each zone. An island with less is a zone by itself."""

    buses: int
    generators: int

    def shortfall(self, buses: Count, generators: Count) -> Count:
        """Zero for a zone that has enough. Squared, so that a small zone gains by taking from a larger one."""
        missing = self.buses - buses
        return (missing > 0) * missing**2 + (generators < self.generators)

    def are_met(self, graph: Graph, assignment: np.ndarray) -> bool:
        """Whether every zone has enough."""
        if self.buses > 1 and np.bincount(assignment, graph.is_own).min() < self.buses:
            return False
        return not self.generators or bool(np.bincount(assignment, graph.buses.isin(graph.generators)).all())

    def level(self, graph: Graph, order: np.ndarray) -> Level:
        """The finest level, on which an island that falls short counts as just meeting the needs."""
        level = Level.of(graph, order)
        island = connected_components(level.matrix, directed=False)[1]
        first = np.unique(island, return_index=True)[1]
        _, held, units = level.totals(island)
        buses, generators = level.buses.copy(), level.generators.copy()
        buses[first] += np.maximum(self.buses - held, 0)
        generators[first] += np.maximum(self.generators - units, 0)
        return replace(level, buses=buses, generators=generators)

    def __str__(self) -> str:
        return " and ".join([f"at least {self.buses} buses"] * (self.buses > 1) + ["a generator"] * self.generators)


def checked_needs(graph: Graph, k: int, generator_in_each: bool, min_buses: int) -> Needs:
    """Return the needs, unless counting alone shows that k connected zones cannot meet them."""
    if not isinstance(generator_in_each, bool | np.bool_):
        raise GscError(f"generator_in_each = {generator_in_each!r} cannot be used; give True or False.")
    needs = Needs(whole_number("min_buses", min_buses, 1), int(generator_in_each))
    island = connected_components(graph.weights, directed=False)[1]
    room = np.bincount(island, graph.is_own).astype(int) // needs.buses  # the most zones that each island can hold
    remedy = "lower min_buses"
    if generator_in_each:
        if graph.generators is None:
            raise GscError("The graph's generators are unknown; make it with generators=, or drop generator_in_each.")
        generators = np.bincount(island, graph.buses.isin(graph.generators)).astype(int)
        if generators.sum() < k or not generators.all():
            remedy = "drop generator_in_each"
        room = np.minimum(room, generators)
    if len(room) > 1 and not room.all():
        buses = listed(graph.buses[island == room.argmin()])
        raise GscError(f"The island of bus {buses} cannot hold a zone with {needs}; remove the island, or {remedy}.")
    if room.sum() < k:
        raise GscError(
            f"The graph has room for at most {room.sum()} zones with {needs}, not {k}; "
            f"ask for fewer zones, or {remedy}."
        )
    return needs


def carve(level: Level, needs: Needs, random: np.random.Generator) -> np.ndarray:
    """Cut a random spanning forest into as many connected parts as can meet the needs, and label them.

    From the leaves up, a subtree is cut off as soon as it has enough. No other way gets more parts out of
    that forest, so with generators as the only need there is one part for each.
    """
    n = len(level)
    degree = np.bincount(level.tail, minlength=n)
    # Edges between nodes with few neighbours come first: that gives long paths, which divide with little waste.
    length = (degree[level.tail] + degree[level.head]) * random.uniform(1, 4, len(level.tail))
    forest = minimum_spanning_tree(sparse.csr_array((length, (level.tail, level.head)), (n, n)))
    island = connected_components(forest, directed=False)[1]
    buses, generators, part = level.buses.copy(), level.generators.copy(), np.arange(n)
    for root in np.unique(island, return_index=True)[1]:
        order, parent = breadth_first_order(forest, root, directed=False)
        joined, last_cut = [], root
        for node in order[:0:-1]:
            if needs.shortfall(buses[node], generators[node]):
                buses[parent[node]] += buses[node]
                generators[parent[node]] += generators[node]
                joined.append(node)
            else:
                last_cut = node
        if needs.shortfall(buses[root], generators[root]):
            part[root] = last_cut  # the cut nearest to the root, whose part takes the remainder
        for node in reversed(joined):
            part[node] = part[parent[node]]
    return part
