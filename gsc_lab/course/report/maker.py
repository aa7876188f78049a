"""Algorithm 1 on one graph for any number of zones, from a single eigenvalue problem."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gsc_helpers.graph import Graph, point_of
from gsc_helpers.refinement.captured import MODES_PER_ZONE
from gsc_helpers.spectral import LARGEST_AUTOMATIC_K, Spectrum, spectrum
from gsc_helpers.zones.algorithm import from_modes
from gsc_helpers.zones.compliance import Compliance, captured_share
from gsc_helpers.zones.result import Zones

from ..stress.contingencies import OWN_USE
from .choice import Gaps
from .tables import bus_generation, tie_flows

MOST_AREAS = 100  # each costs an eigenvector; with more, the areas get no captured share


@dataclass(frozen=True, eq=False)
class ZoneMaker:
    """A graph's slow modes, which serve the choice of k, Algorithm 1, the refinement and every captured share."""

    gaps: Gaps
    compliance: Compliance
    _made: dict[int, Zones] = field(default_factory=dict)

    @classmethod
    def of(cls, graph: Graph, inputs: dict[str, Any], asked: int, group_counts: list[int]) -> "ZoneMaker":
        """With enough modes for a report's parameters, for the `asked` number of zones, and for the file's groups."""
        compliance = Compliance.of(graph)
        islands = compliance.islands
        n = len(graph.buses)
        most_zones = max(islands + inputs["k_max"], asked, LARGEST_AUTOMATIC_K if inputs["k_rule"] == "gap" else 0)
        wanted = max([islands + MODES_PER_ZONE * most_zones, *(k for k in group_counts if k <= MOST_AREAS)])
        counts = range(max(2, islands), min(n, islands + inputs["k_max"]))
        return cls(Gaps(graph, spectrum(graph, min(n, wanted)), counts, inputs["seed"]), compliance)

    @property
    def modes(self) -> Spectrum:
        return self.gaps.modes

    def algorithm_1(self, k: int) -> Zones:
        if k not in self._made:
            self._made[k] = from_modes(self.gaps.graph, self.modes, k, self.gaps.seed)
        return self._made[k]

    def captured(self, zones: Zones) -> float:
        """NaN for more zones than there are modes."""
        if zones.k > len(self.modes.values):
            return np.nan
        return captured_share(self.compliance, zones.assignment, self.modes.values)


def choice_row(zones: Zones, gap: float, captured: float) -> dict[str, float]:
    """What a planner weighs in choosing this number of zones."""
    point = point_of(zones.graph)
    load = np.bincount(zones.assignment, point.network.buses["pd_mw"])
    ties = tie_flows(zones, point)
    return {
        "eigengap": round(gap, 2),
        "captured (%)": round(100 * captured),
        "smallest load (MW)": load.min(),
        "largest load (MW)": load.max(),
        "tie lines": len(ties),
        "tie flow (MW)": ties["flow (MW)"].sum(),
        "zones without a generator": (zones.table["generators"] == 0).sum(),
    }


def lone_plants(zones: Zones) -> dict[int, Hashable]:
    """The zones that hold one station and next to no load, each with the bus of that station's main plant."""
    graph = zones.graph
    point = point_of(graph)
    load = point.network.buses["pd_mw"].abs().to_numpy()
    output = bus_generation(point)
    is_plant = graph.buses.isin(graph.generators)
    found = {}
    for zone in range(zones.k):
        inside = zones.assignment == zone
        plants = (inside & is_plant).sum()
        # A station's units have a bus each, and share a few more.
        is_station = plants and (inside & graph.is_own).sum() <= 2 * plants + 2
        if is_station and load[inside].sum() <= OWN_USE * abs(output[inside].sum()) + 1e-6:
            found[zone + 1] = graph.damping[inside & is_plant].idxmax()
    return found
