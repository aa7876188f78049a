"""Refinement: connected zones with a smaller largest φ."""

import numpy as np

from ..errors import GscError, checked_seed, instance_of
from .coarsening import coarsen
from .level import Level
from .moves import improve
from .needs import Needs, carve, checked_needs
from .quality import name_order
from .result import Zones, checked_k, make_zones

STARTS = 12  # partitions made from nothing
CROSSINGS = 36  # partitions made from two earlier ones
PARENTS = 6  # the best so many take part in crossings

Score = tuple[float, ...]  # the shortfall, then every φ from the largest down; less is better


def refine(zones: Zones, *, generator_in_each: bool = False, min_buses: int = 1, seed: int = 0) -> Zones:
    """Search for as many zones as given, each connected, with the least largest φ.

    Each zone gets at least `min_buses` buses, and a generator if `generator_in_each` is set; if no such
    zones are found, that is an error. If the given zones are connected and meet these needs, the result is
    no worse than they are. It need not resemble them, and is not proven optimal. The same seed gives the
    same zones.

    >>> from gsc_helpers import Graph, Zones
    >>> path = Graph.from_matrix([[0, 5, 0, 0], [5, 0, 1, 0], [0, 1, 0, 5], [0, 0, 5, 0]])
    >>> refine(Zones.from_labels(path, ["a", "b", "b", "a"])).labels.tolist()
    [1, 1, 2, 2]
    """
    instance_of("zones", zones, Zones, "cluster")
    graph, random = zones.graph, np.random.default_rng(checked_seed(seed))
    k = checked_k(graph, zones.k)
    needs = checked_needs(graph, k, generator_in_each, min_buses)
    order = name_order(graph.buses)  # so that the order of the file does not matter
    found = _search(Level.of(graph, order), zones._assignment[order], k, needs, random)
    if found is None:
        raise GscError(
            f"The search found no {k} connected zones with {needs}; "
            "lower min_buses, ask for fewer zones, or try another seed."
        )
    return make_zones(graph, found[order.argsort()], "refinement")


def _search(level: Level, given: np.ndarray, k: int, needs: Needs, random: np.random.Generator) -> np.ndarray | None:
    """Breed partitions: from the given one, from nothing, then from what two good ones agree on."""
    pool: dict[Score, np.ndarray] = {}

    def add(region: np.ndarray) -> float:
        assignment = _cycle(level, region, k, needs, random)
        score = _score(level, assignment, needs)
        pool[score] = assignment
        return score[0]

    add(given)
    for _ in range(STARTS):
        if add(np.zeros_like(given)):  # it falls short of the needs, so start from parts that meet them
            add(carve(level, needs, random))
    for _ in range(CROSSINGS):
        best = sorted(pool)[:PARENTS]
        one, other = (pool[best[each]] for each in random.permutation(len(best))[[0, -1]])
        add(one * k + other)
    score = min(pool)
    return None if score[0] else pool[score]


def _cycle(level: Level, region: np.ndarray, k: int, needs: Needs, random: np.random.Generator) -> np.ndarray:
    """Coarsen to k groups, take them as zones, and improve them on each level on the way back."""
    assignment = np.arange(k)
    for finer, group in reversed(coarsen(level, k, needs, region, random)):
        assignment = improve(finer, assignment[group], needs)
    return assignment


def _score(level: Level, assignment: np.ndarray, needs: Needs) -> Score:
    zones = level.contracted(assignment)
    return needs.shortfall(zones.buses, zones.generators).sum(), *sorted(zones.phi, reverse=True)
