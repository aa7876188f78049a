"""Refinement: connected zones with a smaller largest φ."""

import numpy as np

from ..errors import GscError, checked_seed, instance_of, whole_number
from .coarsening import Level, Needs, coarsen
from .moves import improve
from .quality import name_order
from .result import Zones, checked_k, make_zones

STARTS = 12
CROSSINGS = 36
POOL = 6


def refine(zones: Zones, *, generator_in_each: bool = False, min_buses: int = 1, seed: int = 0) -> Zones:
    instance_of("zones", zones, Zones, "cluster")
    graph = zones.graph
    k = checked_k(graph, zones.k)
    needs = Needs(whole_number("min_buses", min_buses, 1), int(generator_in_each))
    order = name_order(graph.buses)
    edges = graph.weights[order][:, order].sorted_indices().tocoo()
    gens = graph.buses.isin([] if graph.generators is None else graph.generators)
    level = Level(
        edges.row.astype(int),
        edges.col.astype(int),
        edges.data,
        graph.damping.to_numpy()[order],
        np.ones(len(order)),
        gens[order].astype(float),
    )
    best = _search(level, zones._assignment[order], k, needs, np.random.default_rng(checked_seed(seed)))
    if _score(level, best, needs)[0]:
        raise GscError("No zones were found that meet the constraints; relax them.")
    return make_zones(graph, best[order.argsort()], "refinement")


def _score(level, assignment, needs):
    z = level.contracted(assignment)
    return (needs.shortfall(z.buses, z.generators).sum(), *np.sort(z.phi)[::-1].tolist())


def _cycle(level, region, k, needs, random):
    assignment = np.arange(k)
    for finer, group in reversed(coarsen(level, k, needs, region, random)):
        assignment = improve(finer, assignment[group], needs)
    return assignment


def _search(level, given, k, needs, random):
    pool = {}

    def add(region):
        a = _cycle(level, region, k, needs, random)
        pool[_score(level, a, needs)] = a

    add(given)
    for _ in range(STARTS):
        add(np.zeros_like(given))
    for _ in range(CROSSINGS):
        best = sorted(pool)[:POOL]
        a, b = (pool[best[i]] for i in random.choice(len(best), 2, replace=len(best) < 2))
        add(a * k + b)
    return pool[min(pool)]
