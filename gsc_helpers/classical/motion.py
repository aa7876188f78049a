"""The linear swing equations ``M δ'' + D δ' + K δ = p``: their eigenvalues, and their motion after a step of p.

The speeds ω = δ' obey the same equations with no p, so the state is ω above ω'. Few plants get dense matrices and
exact steps. Many get sparse solves, whose work grows only in proportion to the grid.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, eigs

from .circuit import Circuit

DENSE_PLANTS = 300
SLOWEST = 12  # eigenvalues that are found on a larger grid
SHIFT = 0.01  # 1/s; they are sought around this, since zero itself is one
WATCHED_STEPS = 150  # in each quarter of the test for growth
GROWTH = 1.02  # from one quarter's peak to the next; less may come from where the steps fall in a cycle
FADED = 1e-6  # of the first peak; what is smaller may be rounding
# exp(x) is close to 2 Re(RESIDUE / (POLE - x)): its (1, 2) Padé approximant, which damps what it cannot resolve.
POLE = 2 + 1j * np.sqrt(2)
RESIDUE = -1 + 5j / np.sqrt(2)

Step = Callable[[np.ndarray], np.ndarray]


class Motion:
    """The plants of a circuit, with their `inertia` and `damping`. Each of the `islands` can turn freely."""

    def __init__(self, circuit: Circuit, inertia: np.ndarray, damping: np.ndarray, islands: int) -> None:
        self.circuit = circuit
        self.inertia = inertia[:, None]
        self.damping = damping[:, None]
        self.islands = islands
        self.size = len(inertia)

    @cached_property
    def matrix(self) -> np.ndarray:
        """The dense state matrix A."""
        identity = np.eye(self.size)
        forces = np.hstack([self.circuit.stiffness(), self.damping * identity])
        return np.vstack([np.hstack([0 * identity, identity]), -forces / self.inertia])

    @cached_property
    def eigenvalues(self) -> np.ndarray:
        """Those of A but the islands' zeros, the slowest to decay first. For many plants, those nearest to zero."""
        if self.size <= DENSE_PLANTS:
            values = linalg.eigvals(self.matrix)
        else:
            solve = self._resolvent(SHIFT)
            inverse = LinearOperator((2 * self.size,) * 2, lambda state: solve(state[:, None]).real, dtype=float)
            start = np.random.default_rng(0).standard_normal(2 * self.size)
            count = min(self.islands + SLOWEST, 2 * self.size - 2)
            values = SHIFT - 1 / eigs(inverse, count, v0=start, tol=1e-9, return_eigenvectors=False)
        values = values[np.abs(values).argsort()][self.islands :]
        return values[np.lexsort((values.imag, np.abs(values.imag), -values.real.round(9)))]

    @cached_property
    def is_stable(self) -> bool:
        """Whether every motion dies away."""
        if self.eigenvalues[0].real >= 0:
            return False
        return self.size <= DENSE_PLANTS or not self._grows()

    def speeds(self, power: np.ndarray, spans: Iterable[tuple[float, int]]) -> Iterator[np.ndarray]:
        """The speeds after each time step, for each column of `power`. A span is a step's length and a count."""
        state = np.vstack([0 * power, power / self.inertia])
        for length, count in spans:
            step = self._step(length)
            for _ in range(count):
                state = step(state)
                yield state[: self.size]

    def _step(self, length: float) -> Step:
        if self.size <= DENSE_PLANTS:
            return linalg.expm(length * self.matrix).__matmul__
        solve = self._resolvent(POLE / length)
        return lambda state: 2 * (RESIDUE / length * solve(state)).real

    def _resolvent(self, s: complex) -> Step:
        """Applies the inverse of s - A."""
        drag = s * self.inertia + self.damping
        solve = self.circuit.solver(s * drag[:, 0])

        def apply(state: np.ndarray) -> np.ndarray:
            upper, lower = np.split(state, 2)
            found = solve(drag * upper + self.inertia * lower)
            return np.vstack([found, s * found - upper])

        return apply

    def _grows(self) -> bool:
        """Follow a random push by the trapezoidal rule, under which a mode grows only if it is unstable.

        Only the last two quarters are compared. Earlier, the many modes that fade would hide one that grows.
        """
        pace = np.sqrt(np.median(np.abs(self.circuit.own) / self.inertia[:, 0]))  # of a plant against its own bus
        solve = self._resolvent(pace)
        push = np.random.default_rng(0).standard_normal((self.size, 1))
        state = np.vstack([0 * push, push])
        sizes = np.empty((4, WATCHED_STEPS))
        for position in np.ndindex(sizes.shape):
            state = 2 * pace * solve(state).real - state
            sizes[position] = np.linalg.norm(np.sqrt(self.inertia) * state[self.size :])
            if sizes[position] > 1e12:
                return True
        peaks = sizes.max(axis=1)
        return bool(peaks[3] > max(GROWTH * peaks[2], FADED * peaks[0]))
