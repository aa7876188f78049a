"""Simulated frequency swings, and the share of them that zones explain."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gsc_grids.errors import checked_seed, instance_of, one_of

from ..graph import Graph, point_of
from ..zones.quality import name_order
from ..zones.result import Zones
from .circuit import Circuit
from .model import ClassicalModel, classical_model
from .plants import Inertia, Machines, supplied_power

EVENTS = 100
FEW_LOADS = 200  # up to so many, a step at every load costs little more, and leaves nothing to chance
WEIGHTINGS = ("mw", "equal")
# The first moments show only which plant is nearest to the event, so each window leaves them out.
MACHINE_WINDOW = (0.3, 8.0)  # s
MACHINE_STEP = 1 / 30  # s; ten samples in a cycle of the fastest swings
INVERTER_START = 0.02  # s; two time constants of the power filter
INVERTER_LENGTH = 3  # of the slowest time constants, after which 5% of the slowest mode is left
STEPS_TO_DOUBLE = 4  # as the fast modes fade, the time steps grow in proportion to the time
NEGLIGIBLE = 1e-16  # of a frequency's square; a difference below this is rounding


@dataclass(frozen=True, eq=False)
class Window:
    """When the frequencies are sampled. The first `skipped` steps of the `spans` come before the window."""

    spans: list[tuple[float, int]]
    skipped: int

    @classmethod
    def of(cls, model: ClassicalModel) -> "Window":
        if model.plants["machine"].any():
            start, end = (round(time / MACHINE_STEP) for time in MACHINE_WINDOW)
            return cls([(MACHINE_STEP, end)], start - 1)
        doublings = np.log2(max(INVERTER_LENGTH / -model.motion.eigenvalues[0].real / INVERTER_START, 2))
        edges = INVERTER_START * np.logspace(0, doublings, int(np.ceil(doublings)) + 1, base=2)
        spans = [(length / STEPS_TO_DOUBLE, STEPS_TO_DOUBLE) for length in np.diff(edges, prepend=0)]
        return cls(spans, STEPS_TO_DOUBLE - 1)

    @property
    def durations(self) -> np.ndarray:
        """The time that each sample stands for, by the trapezoidal rule."""
        between = np.concatenate([np.full(count, length) for length, count in self.spans])[self.skipped + 1 :]
        return np.convolve(between, [0.5, 0.5])


@dataclass(frozen=True, eq=False)
class Swings:
    """The plants' `speeds` by event, sample and plant, scaled so that the buses' weighted squares add up to 1.

    `counts` says how much each event counts. Each bus has a weight and an island.
    """

    circuit: Circuit
    speeds: np.ndarray
    counts: np.ndarray
    weights: np.ndarray
    island: np.ndarray

    def differences(self, speeds: np.ndarray) -> np.ndarray:
        """Each bus's frequency less its island's mean, for each column of the plants' speeds."""
        frequency = self.circuit.at_every_bus(speeds)
        return frequency - (_means(self.island, self.weights) @ frequency)[self.island]

    def explained(self, assignment: np.ndarray, events: slice = slice(None)) -> float:
        """The share that the zones' means hold. A zone that spans islands counts as one in each."""
        if not len(self.counts):
            return 1.0
        _, first, part = np.unique(assignment * len(assignment) + self.island, return_index=True, return_inverse=True)
        means = _means(part, self.weights).T - _means(self.island, self.weights)[self.island[first]].T
        rows = self.circuit.through(means.toarray()) * np.sqrt(np.bincount(part, self.weights))[:, None]
        by_event = ((self.speeds[events] @ rows.T) ** 2).sum(axis=(1, 2))
        return float(np.clip(np.average(by_event, weights=self.counts[events]), 0, 1))


def simulated_swings(model: ClassicalModel, weights: str = "mw", seed: int = 0) -> Swings:
    """Simulate the load steps. An event after which all buses of its island agree is left out."""
    motion = model.motion
    circuit = motion.circuit
    island = point_of(model.graph).network.islands()
    bus_weight = bus_weights(model.graph, weights)
    island_means = _means(island, bus_weight)
    buses, counts = _drawn_buses(model.graph, seed)
    window = Window.of(model)
    durations = window.durations

    speeds = np.empty((len(buses), len(durations), motion.size))
    differences = np.zeros(len(buses))
    totals = np.zeros(len(buses))
    for sample, now in enumerate(motion.speeds(-circuit.pickup(buses), window.spans), -window.skipped):
        if sample >= 0:
            scaled = now * np.sqrt(durations[sample])
            frequency = circuit.at_every_bus(scaled)
            differences += bus_weight @ (frequency - (island_means @ frequency)[island]) ** 2
            totals += bus_weight @ frequency**2
            speeds[:, sample] = scaled.T
    differ = differences > NEGLIGIBLE * totals
    speeds /= np.sqrt(np.where(differ, differences, 1))[:, None, None]
    return Swings(circuit, speeds if differ.all() else speeds[differ], counts[differ], bus_weight, island)


def bus_weights(graph: Graph, weights: str) -> np.ndarray:
    """Each bus's load and generation, or 1 for each. A transformer's star point has no weight."""
    if one_of("weights", weights, WEIGHTINGS) == "equal":
        return graph.is_own * 1.0
    point = point_of(graph)
    load = point.network.buses["pd_mw"].abs().to_numpy()
    return load + np.abs(supplied_power(point).real) * point.grid.base_mva


def explained_share(
    zones: Zones, *, machines: Machines = (), inertia: Inertia = None, weights: str = "mw", seed: int = 0
) -> float:
    """The share of the differences between the buses' frequencies that the zones' mean frequencies explain.

    The frequencies are those of `classical_model` after a small step at each load. Each island's mean frequency is
    taken off. For one step the share is the zones' weighted sum of squares over the buses', as in an analysis of
    variance, and the steps count by their buses' demand. Past 200 loads, 100 steps are drawn in proportion to the
    demand instead. Lesson 14 derives it.

    Parameters
    ----------
    zones
        Any zones of a graph that came from a grid.
    machines
        As for `classical_model`. By default every plant is an inverter, and is followed from 0.02 s to three of the
        slowest time constants. With any machine the window is 0.3 to 8 s.
    inertia
        As for `classical_model`.
    weights
        "mw" weighs each bus by its load and generation, and "equal" weighs all alike.
    seed
        Fixes the buses of the steps, where they are drawn.

    Returns
    -------
    float
        From 0 to 1. More zones explain more, so compare at the same k. With one plant in each island the frequencies
        never differ, and the share is 1. If the model is unstable, an error says so.

    Examples
    --------
    >>> import gsc_helpers as gsc
    >>> zones = gsc.find_zones("kundur", 2, method="pf", damping_seed=None)
    >>> gsc.explained_share(zones) > 0.9
    True
    """
    instance_of("zones", zones, Zones, "cluster")
    one_of("weights", weights, WEIGHTINGS)
    model = classical_model(zones.graph, machines=machines, inertia=inertia)
    return simulated_swings(model, weights, checked_seed(seed)).explained(zones.assignment)


def _means(group: np.ndarray, weights: np.ndarray) -> sparse.csr_array:
    """The matrix that takes each group's weighted mean."""
    totals = np.bincount(group, weights)[group]
    shares = np.divide(weights, totals, out=np.zeros(len(group)), where=totals > 0)
    return sparse.csr_array((shares, (group, np.arange(len(group)))))


def _drawn_buses(graph: Graph, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The buses of the steps, and how much each counts.

    Evenly spaced marks along the cumulative demand give each bus its due, with far less noise than separate draws.
    """
    order = name_order(graph.buses)
    demand = point_of(graph).network.buses["pd_mw"].clip(lower=0).to_numpy()
    shares = (demand if demand.any() else graph.is_own * 1.0)[order]
    if np.count_nonzero(shares) <= FEW_LOADS:
        return order[shares > 0], EVENTS * shares[shares > 0] / shares.sum()
    cumulative = np.cumsum(shares)
    marks = (np.arange(EVENTS) + np.random.default_rng(seed).random()) / EVENTS
    drawn, counts = np.unique(np.searchsorted(cumulative, marks * cumulative[-1], side="right"), return_counts=True)
    return order[drawn], counts
