"""The classical model's network: voltage sources behind reactances, and loads that are impedances.

It is linear in the voltages, so one sparse factorization answers every question.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from gsc_grids.errors import SolveError
from gsc_grids.grid.point import OperatingPoint

from .plants import supplied_power

FEW_SOURCES = 300  # up to so many, a dense product is quicker than a sparse solve
BLOCK = 5  # right-hand sides at once; more would overflow the processor's cache on a large grid


class Circuit:
    """Sources with the voltages `emf` feed the buses at `site` through the admittances `coupling`.

    `passive` is the admittance matrix of the branches, the shunts and the loads. Everything is in p.u.
    """

    def __init__(self, passive: sparse.csr_array, site: np.ndarray, coupling: np.ndarray, emf: np.ndarray) -> None:
        self.passive = passive
        self.site = site
        self.coupling = coupling
        self.emf = emf
        self.at_buses = sparse.eye_array(passive.shape[0], format="csc")[:, site]
        self.admittance = passive + sparse.diags_array(self.at_buses @ coupling)
        self.factor = _factor(self.admittance)
        self.voltage = self.factor.solve(self.at_buses @ (coupling * emf))
        # Turning a source by one radian feeds this current into its bus.
        self.turning = self.at_buses @ sparse.diags_array(1j * coupling * emf)
        # A source delivers Re(sensing × V) at the bus voltage V, and gains `own` for each radian that it alone turns.
        self.sensing = -coupling * emf.conj()
        self.own = (self.sensing * self.voltage[site]).imag

    @classmethod
    def at(cls, point: OperatingPoint, site: np.ndarray, reactance: np.ndarray) -> "Circuit":
        """The circuit whose voltages are the operating point's. What is not a plant becomes an impedance."""
        voltage = point.magnitudes * np.exp(1j * point.angles)
        supplied = supplied_power(point)
        drawn = point.network.demand - supplied
        drawn[site] = point.network.demand[site]
        passive = point.network.admittance() + sparse.diags_array(drawn.conj() / point.magnitudes**2)
        current = (supplied / voltage).conj()[site]
        return cls(passive, site, 1 / (1j * reactance), voltage[site] + 1j * reactance * current)

    def keeping(self, kept: np.ndarray) -> "Circuit":
        """The circuit just after the other sources have tripped, before any angle has moved."""
        return Circuit(self.passive, self.site[kept], self.coupling[kept], self.emf[kept])

    @property
    def power(self) -> np.ndarray:
        """What each source delivers."""
        return (self.sensing * self.voltage[self.site]).real

    def stiffness(self) -> np.ndarray:
        """The dense matrix K of the derivatives of `power` by the sources' angles: a Kron reduction."""
        moved = self.factor.solve(self.turning.toarray())[self.site]
        return np.diag(self.own) + (self.sensing[:, None] * moved).real

    def pickup(self, buses: np.ndarray) -> np.ndarray:
        """By source and bus: what the source takes on at once, for each p.u. of new load at that bus."""
        current = np.zeros((len(self.voltage), len(buses)), complex)
        current[buses, np.arange(len(buses))] = -1 / self.voltage[buses].conj()
        return (self.sensing[:, None] * self.factor.solve(current)[self.site]).real

    def at_every_bus(self, speeds: np.ndarray) -> np.ndarray:
        """How fast each bus's voltage turns, for each column of the sources' speeds."""
        if len(self.site) <= FEW_SOURCES:
            return self._by_each_source @ speeds
        return _in_blocks(self._turning_rates, speeds)

    @cached_property
    def _by_each_source(self) -> np.ndarray:
        return _in_blocks(self._turning_rates, np.eye(len(self.site)))

    def _turning_rates(self, speeds: np.ndarray) -> np.ndarray:
        return (self.factor.solve(self.turning @ speeds) / self.voltage[:, None]).imag

    def through(self, weights: np.ndarray) -> np.ndarray:
        """The matrix that takes the sources' speeds to ``weights.T @ at_every_bus(speeds)``."""
        adjoint = self.factor.solve(weights / self.voltage[:, None], trans="T")
        return (self.turning.T @ adjoint).imag.T

    def solver(self, diagonal: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """Solves ``(K + diag(diagonal)) x = b`` without forming K.

        The unknowns are x, the buses' voltages and their conjugates. Kept apart, the last two let x be complex.
        """
        sensing = sparse.diags_array(self.sensing / 2) @ self.at_buses.T
        blocks = [
            [sparse.diags_array(self.own + diagonal), sensing, sensing.conj()],
            [-self.turning, self.admittance, None],
            [-self.turning.conj(), None, self.admittance.conj()],
        ]
        factor = _factor(sparse.block_array(blocks))
        sources = len(self.site)

        def solve(power: np.ndarray) -> np.ndarray:
            padded = np.zeros((factor.shape[0], power.shape[1]), complex, order="F")
            padded[:sources] = power
            return factor.solve(padded)[:sources]

        return lambda power: _in_blocks(solve, power)


def _in_blocks(solve: Callable[[np.ndarray], np.ndarray], columns: np.ndarray) -> np.ndarray:
    return np.hstack([solve(columns[:, first : first + BLOCK]) for first in range(0, columns.shape[1], BLOCK)])


def _factor(matrix: sparse.sparray) -> SuperLU:
    """The pattern is symmetric, so pivots on the diagonal keep the factors sparse. Only a small one is passed over."""
    options = {"SymmetricMode": True, "PanelSize": 1, "Relax": 1}
    try:
        return splu(sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options=options)
    except RuntimeError as error:
        raise SolveError("The classical model's network is in resonance; check its capacitors.") from error
