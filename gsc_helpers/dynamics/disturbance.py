"""A change in one bus's injection, fixed before any integration starts."""

from dataclasses import dataclass

import numpy as np

from ..errors import checked_seed, one_of, real_number

SHAPES = ("noise", "pulse", "step")
HARMONICS = 10  # in half a second, the fastest turns every 50 ms


@dataclass(frozen=True)
class Disturbance:
    """Extra injection ξ(t) from `onset` (s), of `size` (p.u.).

    A "pulse" is constant for `duration` and a "step" for ever. "noise" lasts `duration` too: it is a sine
    series with random coefficients, so it is smooth, starts and ends at zero, and has the r.m.s. value `size`.

    >>> Disturbance("pulse", size=0.2, onset=1.0)([0.5, 1.2, 2.0])
    array([0. , 0.2, 0. ])
    """

    shape: str = "noise"
    size: float = 0.5
    onset: float = 3.0
    duration: float = 0.5
    seed: int = 0

    def __post_init__(self) -> None:
        one_of("shape", self.shape, SHAPES)
        real_number("size", -self.size if isinstance(self.size, float | int) and self.size < 0 else self.size)
        real_number("onset", self.onset, zero=True)
        real_number("duration", self.duration)
        checked_seed(self.seed)

    @property
    def end(self) -> float:
        """When the disturbance stops, s."""
        return np.inf if self.shape == "step" else self.onset + self.duration

    def __call__(self, time: np.ndarray | float) -> np.ndarray:
        time = np.asarray(time, dtype=float)
        amplitudes, rates = self._waves()
        value = (np.exp(np.multiply.outer(time - self.onset, rates)) @ amplitudes).real
        return np.where((time >= self.onset) & (time < self.end), value, 0.0)

    def _waves(self) -> tuple[np.ndarray, np.ndarray]:
        """Amplitudes c and imaginary rates s such that ξ(onset + τ) = Re Σ c exp(s τ) while it lasts."""
        if self.shape != "noise":
            return np.array([complex(self.size)]), np.zeros(1, complex)
        sines = np.random.default_rng(self.seed).standard_normal(HARMONICS)
        sines *= self.size * np.sqrt(2) / np.linalg.norm(sines)
        return -1j * sines, 1j * np.pi * np.arange(1, HARMONICS + 1) / self.duration
