"""A change of a grid, and the graph that it leads to."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gsc_grids.errors import SolveError
from gsc_grids.grid.network import Network
from gsc_grids.grid.powerflow import solve_power_flow

from ..graph import Graph, point_of, reweighted
from ..refinement.redrawing import LIGHT
from ..refinement.search import Effort


@dataclass(frozen=True, eq=False)
class Change:
    """What differs in one scenario. Buses, branches and units are addressed by their position in the network."""

    extra_demand: np.ndarray | None = None  # by bus, complex, p.u.; more generation counts as less demand
    damping: np.ndarray | None = None
    lost_circuits: tuple[int, ...] = ()  # one circuit of each of these branches
    lost_units: tuple[int, ...] = ()
    effort: Effort = LIGHT  # of any search for new zones

    @property
    def moves_power(self) -> bool:
        return self.extra_demand is not None or bool(self.lost_circuits or self.lost_units)


def changed_graph(graph: Graph, held: Network, change: Change) -> Graph:
    """The graph after a change of its `held_network`. A stored state has no power flow, and keeps its voltages."""
    if change.damping is not None:
        graph = replace(graph, damping=pd.Series(change.damping, graph.buses, name="damping"))
    if not change.moves_power:
        return graph
    network = held.without(change.lost_circuits) if change.lost_circuits else held
    if change.lost_units:
        network = _without_units(network, change.lost_units)
    if change.extra_demand is not None:
        network = replace(network, demand=network.demand + change.extra_demand)
    point = point_of(graph)
    voltages = (point.magnitudes, point.angles) if point.method == "stored" else solve_power_flow(network)
    return reweighted(graph, network, *voltages)


def _without_units(network: Network, lost: tuple[int, ...]) -> Network:
    """An island that loses its reference takes the bus of its largest remaining unit."""
    units = network.generators.drop(network.generators.index[list(lost)])
    site = np.delete(network.site, lost)
    island = network.islands()
    references = list(np.intersect1d(network.references, site))
    for bereft in np.setdiff1d(island, island[references]):
        local = np.flatnonzero(island[site] == bereft)
        if not len(local):
            raise SolveError("An island has lost its last generator, so it has no power flow.")
        references.append(site[local[units["pg_mw"].to_numpy()[local].argmax()]])
    return replace(network, generators=units, site=site, references=np.sort(references))
