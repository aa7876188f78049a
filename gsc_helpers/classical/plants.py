"""The plants of the classical model: which buses have one, and its reactance, damping and inertia."""

from collections.abc import Hashable, Iterable
from os import PathLike
from typing import TypeAlias

import numpy as np
import pandas as pd

from gsc_grids.errors import GscError, listed
from gsc_grids.formats.dyr.swing import USUAL_H
from gsc_grids.formats.tables.by_bus import read_inertia
from gsc_grids.grid.damping import ByBus, on_grid
from gsc_grids.grid.point import OperatingPoint
from gsc_grids.grid.ratings import nominal_speed, ratings

from ..graph import Graph, point_of

# Usual figures. The reactances are in p.u. on the plant's rating.
INVERTER_REACTANCE = 0.15  # of its output filter and transformer
MACHINE_REACTANCE = 0.25  # the transient reactance
FILTER_TIME = 0.01  # s; an inverter's power filter acts as an inertia of this times its damping
MACHINE_DECAY = 0.5  # 1/s; a machine's damping over its inertia, which gives a swing of 1 Hz a damping ratio of 4%

Machines: TypeAlias = str | Iterable[Hashable]
Inertia: TypeAlias = ByBus | str | PathLike[str] | None


def plant_table(graph: Graph, machines: Machines, inertia: Inertia) -> pd.DataFrame:
    """By bus, the columns of `ClassicalModel.plants`."""
    point = point_of(graph)
    rating = _plant_ratings(graph)
    size = rating / point.grid.base_mva
    usual = 2 * USUAL_H * size / nominal_speed(point.grid, None, [])
    rotor = _rotor_inertia(point, inertia, usual)
    is_machine = _chosen(graph, rating.index, machines) & (rotor > 0)

    # Loads have no damping here, so the inverters carry the graph's whole damping between them.
    own_damping = graph.damping[rating.index]
    droop = own_damping * graph.damping.sum() / own_damping.sum()
    columns = {
        "machine": is_machine,
        "rating_mva": rating,
        "reactance": np.where(is_machine, MACHINE_REACTANCE, INVERTER_REACTANCE) / size,
        "damping": droop.mask(is_machine, MACHINE_DECAY * rotor),
        "inertia": rotor.where(is_machine, FILTER_TIME * droop),
    }
    return pd.DataFrame(columns)


def supplied_power(point: OperatingPoint) -> np.ndarray:
    """The complex power that each bus's generators deliver at the point's voltages, p.u."""
    voltage = point.magnitudes * np.exp(1j * point.angles)
    return voltage * (point.network.admittance() @ voltage).conj() + point.network.demand


def _plant_ratings(graph: Graph) -> pd.Series:
    """By plant, in MVA: the larger of its units' ratings and the apparent power that it delivers."""
    point = point_of(graph)
    grid = point.grid
    rated = ratings(grid, []).groupby(grid.generators["bus"]).sum().reindex(graph.buses, fill_value=0.0)
    # A generator bus with damping and no rating, such as an added inverter, is as large as its damping says.
    per_damping = rated.sum() / graph.damping[rated > 0].sum() if rated.any() else grid.base_mva / graph.damping.max()
    sources = graph.buses.isin(graph.generators)
    island = point.network.islands()
    unfed = ~np.isin(island, island[sources | (rated > 0)])
    sources[point.network.site] |= unfed[point.network.site]  # an island needs a voltage, if only a condenser's
    rated = rated.mask(sources & (rated == 0), per_damping * graph.damping)
    delivered = np.abs(supplied_power(point)) * grid.base_mva
    return np.maximum(rated, delivered)[rated > 0]


def _rotor_inertia(point: OperatingPoint, inertia: Inertia, usual: pd.Series) -> pd.Series:
    if inertia is None:
        return usual
    if isinstance(inertia, str | PathLike):
        inertia = read_inertia(inertia, point.grid)
    given = on_grid("inertia", inertia, point.grid, zero=True).reindex(usual.index)
    if given.isna().any():
        raise GscError(f"The inertia of bus {listed(given.index[given.isna()])} is missing; give one for each plant.")
    return given


def _chosen(graph: Graph, plants: pd.Index, machines: Machines) -> np.ndarray:
    if isinstance(machines, str) and machines == "all":
        return ~plants.isin(graph.inverters)
    if isinstance(machines, str) or not isinstance(machines, Iterable):
        raise GscError(f"machines = {machines!r} cannot be used; give 'all', or a list of the plants' buses.")
    merged = point_of(graph).grid.merged
    buses = [merged.get(bus, bus) for bus in machines]
    if strays := [bus for bus in buses if bus not in plants]:
        raise GscError(f"Bus {listed(strays)} has no plant, so it cannot have a machine; choose from {listed(plants)}.")
    return plants.isin(buses)
