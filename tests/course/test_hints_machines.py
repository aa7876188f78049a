"""Mistakes as students write them in lesson 14. Each gets a hint that names it, or one that claims nothing."""

from functools import partial

import numpy as np
import pytest
from hints import UNNAMED, assert_hints
from scipy import linalg


def gains(W, d, m, square=np.square, two=2, sign=1):
    zero = np.zeros_like(W)
    one = np.eye(len(d))
    forces = np.block([[zero, one], [W - np.diag(W.sum(axis=1)), -np.diag(d)]])
    roots, states = linalg.eig(forces, linalg.block_diag(one, np.diag(m)))
    slowest = np.where(np.isfinite(roots) & (roots.imag > 0.01), roots.imag, np.inf).argmin()
    s = roots[slowest]
    squares = square(states[: len(d), slowest])
    return sign * (s * squares / ((two * s * m + d) @ squares)).real


def root(tau, value):
    return np.sqrt(max(4 * tau * value - 1, 0))


MISTAKES = {
    "bus_damping": [
        (lambda S, R, load, hertz: (sum(S / R) + load) / (100 * hertz), "radians"),
        (lambda S, R, load, hertz: (sum(S / R) + load) / 100, "per unit of frequency"),
        (lambda S, R, load, hertz: (sum(S / R) + load) / (100 * 2 * np.pi * 60), "not always 60"),
        (lambda S, R, load, hertz: sum(S / R) / (200 * np.pi * hertz), "demand damps"),
        (lambda S, R, load, hertz: (S @ R + load) / (200 * np.pi * hertz), "divide by it"),
        (lambda S, R, load, hertz: (S.sum() / R.mean() + load) / (200 * np.pi * hertz), "mean droop"),
        (lambda S, R, load, hertz: (sum(S / R) - load) / (200 * np.pi * hertz), UNNAMED),
    ],
    "ringing_hz": [
        (lambda tau, value: root(tau, value) / (2 * tau), "rad/s"),
        (lambda tau, value: root(tau, value) / 2 * tau / (2 * np.pi), "brackets"),
        (lambda tau, value: abs(np.emath.sqrt(1 - 4 * tau * value)) / (4 * np.pi * tau), "return 0"),
        (lambda tau, value: np.sqrt(value / tau) / (2 * np.pi) if root(tau, value) else 0, "without damping"),
        (lambda tau, value: root(tau, value) / (2 * np.pi * tau), "2 times"),
    ],
    "battery_gains": [
        (partial(gains, square=lambda v: abs(v) ** 2), "not Hermitian"),
        (partial(gains, sign=-1), "mind the sign"),
        (partial(gains, two=1), "2sM"),
        (partial(gains, square=abs), "Entry 0 should be"),
    ],
}


@pytest.mark.parametrize("name", MISTAKES)
def test_a_natural_mistake_is_named_rightly_or_not_at_all(name, capsys):
    assert_hints(name, MISTAKES[name], capsys)
