"""A grid's check of itself: do its stored voltages balance the power at each bus of our model?"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..display import WARNING
from ..errors import GscError, listed
from .network import Network, energize
from .tables import Grid

# A mismatch is large if, beyond what rounding explains, it passes both of these.
SHARE_OF_MEAN = 0.05  # of the mean power of the buses that have any, so that a feeder is judged as a continent is
SHARE_OF_FLOW = 0.02  # of the power through the bus, since impedances and ratios are rounded too
SHARE_OF_LOAD = 0.01  # a load that is met this closely was part of the solved state
SHARE_OF_GRID = 0.001  # of the grid's demand; mismatches that add up to less are named, but raise no alarm
# Decimals of p.u. and of degrees in the IEEE Common Data Format. Rounder values than these are guesses.
FEWEST_VM_DECIMALS, FEWEST_VA_DECIMALS = 3, 2
MOST_DECIMALS = 7
SET_POINT_MARGIN = 0.005  # p.u.
WORST_SHOWN = 3

FLAT = "The stored angles are all equal, so they are no solved state"
_MEANINGS = {
    "dispatch": "Only generators are off, within their limits, so the voltages are probably of another dispatch.",
    "stale": "Few loads are met, so the voltages are probably guesses or those of another loading, unless a unit or "
    "the base power is wrong throughout.",
    "local": "The rest is solved, so something there is misread, mistyped, or was changed after the solve",
    "unclear": "Too little is solved to tell stale voltages from something misread",
}


@dataclass(frozen=True, eq=False)
class Imbalance:
    """The buses at which the stored voltages are far out of balance, and what that probably means."""

    mismatch: pd.Series  # MW + j Mvar that the voltages inject beyond the tables' own, worst first
    checked: int
    verdict: str  # a key of _MEANINGS
    suspects: list[str]
    serious: bool  # whether it is more than another dispatch, and large for a grid of this size

    @property
    def doubts_reading(self) -> bool:
        return self.verdict in ("local", "unclear")

    def __str__(self) -> str:
        worst = self.mismatch.head(WORST_SHOWN)
        sizes = ", ".join(f"bus {bus} ({_power(power)})" for bus, power in worst.items())
        meaning = _MEANINGS[self.verdict]
        if self.doubts_reading:
            meaning += f"; check {', '.join(self.suspects)}."
        return (
            f"The stored voltages are out of balance at {len(self.mismatch)} of {self.checked} buses, "
            f"most at {sizes}. {meaning}"
        )


def with_balance_note(grid: Grid, *, named: bool = False) -> Grid:
    """Add what the check finds to the notes. A `named` case is no user's file, and raises no alarm."""
    if grid.buses["va_deg"].isna().all() or (named and grid.buses["va_deg"].nunique() == 1):
        return grid
    try:
        network = energize(grid)
    except GscError:  # the tables can still be looked at and mended; a solve reports the fault
        return grid
    if is_flat(network.buses):
        notes = [f"{FLAT} against which to check the reading."]
    else:
        notes = _unmet_set_points(network)
        if found := imbalance(grid, network):
            alarm = found.serious and found.doubts_reading and not named
            notes.append(f"{WARNING}{found}" if alarm else str(found))
    return replace(grid, notes=tuple(dict.fromkeys([*grid.notes, *notes]))) if notes else grid


def is_flat(buses: pd.DataFrame) -> bool:
    """Whether the stored angles are all there and all equal, but for those of the nodes that a reader added."""
    angles = buses.loc[~buses["auxiliary"], "va_deg"].to_numpy()
    return len(angles) > 1 and np.ptp(angles) == 0


def stored_mismatch(network: Network) -> tuple[np.ndarray, np.ndarray]:
    """The complex power that the stored voltages inject beyond the tables' own, and how much rounding explains.

    Both are by bus, in p.u. They are NaN at a bus that lacks a voltage, or whose neighbour does.
    """
    voltage = _stored_voltage(network)
    vm = np.abs(voltage)
    admittance = network.admittance()
    mismatch = voltage * (admittance @ voltage).conj() - network.set_points()[0]
    degrees = network.buses["va_deg"].to_numpy()
    magnitudes = network.buses["vm_pu"].where(network.buses["vm_pu"] > 0).to_numpy()
    error = _half_step(magnitudes, FEWEST_VM_DECIMALS) + np.deg2rad(_half_step(degrees, FEWEST_VA_DECIMALS))
    return mismatch, error * vm * (abs(admittance) @ vm)


def imbalance(grid: Grid, network: Network, ignored: np.ndarray | None = None) -> Imbalance | None:
    """Put the stored voltages into the grid's network. None means that no bus is far out of balance.

    A solve finds the active power of a reference bus and the reactive power of a bus that holds its voltage, so
    those are not compared. Nor is a bus that lacks a voltage, or whose neighbour does, or whose position is `ignored`.
    """
    voltage = _stored_voltage(network)
    admittance = network.admittance()
    wanted, target = network.set_points()
    mismatch, rounding = stored_mismatch(network)
    checked = np.isfinite(mismatch)
    if ignored is not None:
        checked[ignored] = False
    mismatch.real[network.references] = 0
    mismatch.imag[np.isfinite(target)] = 0

    excess = np.abs(mismatch) - rounding
    powers = np.abs(wanted[wanted != 0])
    mean_power = powers.mean() if len(powers) else 1.0
    allowed = np.maximum(SHARE_OF_MEAN * mean_power, SHARE_OF_FLOW * _through(network, voltage))
    off = checked & (excess > allowed)
    if not off.any():
        return None

    # A bus without load balances at any loading, so only loads show whether the state is this file's.
    loaded = checked & (np.abs(network.demand) > rounding)
    loaded[network.references] = False
    met = loaded & (excess <= SHARE_OF_LOAD * np.abs(network.demand))
    unexplained = off & ~_generators_could_take(network, mismatch, rounding + allowed)
    if not unexplained.any():
        verdict = "dispatch"
    elif met.sum() > loaded.sum() / 2:
        verdict = "local"
    elif met.sum() <= loaded.sum() / 4 and off.sum() > 2:  # one wrong branch upsets two buses
        verdict = "stale"
    else:
        verdict = "unclear"
    # Another dispatch must not hide a fault, so the buses at and beside the unexplained ones come first.
    telling = abs(admittance) @ unexplained > 0
    worst = np.flatnonzero(off)[np.lexsort((-np.abs(mismatch[off]), ~telling[off]))]
    by_bus = pd.Series(mismatch[worst] * network.base_mva, network.buses.index[worst])
    serious = np.abs(mismatch[unexplained]).sum() > SHARE_OF_GRID * np.abs(network.demand).sum()
    suspects = _suspects(grid, network, off, worst[:WORST_SHOWN])
    return Imbalance(by_bus, int(checked.sum()), verdict, suspects, bool(serious))


def _stored_voltage(network: Network) -> np.ndarray:
    vm = network.buses["vm_pu"].where(network.buses["vm_pu"] > 0).to_numpy()
    return vm * np.exp(1j * np.deg2rad(network.buses["va_deg"].to_numpy()))


def _unmet_set_points(network: Network) -> list[str]:
    """A wrong set point upsets no balance. It shows at a reference bus, which no reactive limit keeps from it."""
    stored = network.buses["vm_pu"].to_numpy()
    _, target = network.set_points()
    unmet = [
        f"{network.buses.index[bus]} ({stored[bus]:.3f} against {target[bus]:.3f} p.u.)"
        for bus in network.references
        if abs(stored[bus] - target[bus]) > SET_POINT_MARGIN
    ]
    note = f"Reference bus {listed(unmet)} is stored away from its set point; a power flow holds the set point."
    return [note] if unmet else []


def _half_step(values: np.ndarray, fewest: int) -> float:
    """The most that printing has changed the values by. A few longer ones, which a reader worked out, do not count."""
    values = values[np.isfinite(values)]
    for decimals in range(fewest, MOST_DECIMALS):
        if (np.abs(values - values.round(decimals)) < 1e-9).sum() >= 0.75 * len(values):
            return 0.5 * 10.0**-decimals
    return 0.5 * 10.0**-MOST_DECIMALS


def _through(network: Network, voltage: np.ndarray) -> np.ndarray:
    """The apparent power that passes through each bus: half of that in its branches."""
    flow = np.abs(network.series) * network.drops(voltage)
    return (network.at_buses(network.source) + network.at_buses(network.target)) @ flow / 2


def _generators_could_take(network: Network, mismatch: np.ndarray, margin: np.ndarray) -> np.ndarray:
    """Whether each bus's generators, within their limits or switched off, could account for its mismatch."""
    units = network.generators
    at_buses = network.at_buses(network.site) / network.base_mva
    possible = np.isin(np.arange(network.size), network.site)
    for part, output, least, most in (
        (mismatch.real, "pg_mw", "pmin_mw", "pmax_mw"),
        (mismatch.imag, "qg_mvar", "qmin_mvar", "qmax_mvar"),
    ):
        down = at_buses @ np.maximum(units[output] - units[least].clip(upper=0), 0).to_numpy()
        up = at_buses @ np.maximum(units[most] - units[output], 0).to_numpy()
        possible &= (-down - margin <= part) & (part <= up + margin)
    return possible


def _suspects(grid: Grid, network: Network, off: np.ndarray, worst: np.ndarray) -> list[str]:
    """What stands at the worst buses, the equipment that is easiest to misread first."""
    at_worst = np.isin(np.arange(network.size), worst)
    names = network.buses.index[worst]
    beside = at_worst[network.source] | at_worst[network.target]
    # A wrong branch upsets both of its ends, unless one of them takes up any power.
    upset = off | np.isin(np.arange(network.size), network.site) | network.buses["auxiliary"].to_numpy()
    between = beside & upset[network.source] & upset[network.target]
    kv = network.buses["base_kv"].to_numpy()
    transforms = (network.tap != 1) | (np.abs(kv[network.source] - kv[network.target]) > 0)
    shifts = network.shift != 0
    idle = grid.branches[~grid.branches["in_service"]]

    suspects = []
    if grid.dclines[["from_bus", "to_bus"]].isin(list(names)).any(axis=None):
        suspects.append("the DC converters' power")
    for what, which in (
        ("the phase shift and ratio", between & shifts),
        ("the ratio, shift and impedance", between & transforms & ~shifts),
        ("the impedance", beside & off[network.source] & off[network.target] & ~transforms & ~shifts),
    ):
        if which.any():
            suspects.append(f"{what} of branch {_nearest(network, which, worst)}")
    if idle[["from_bus", "to_bus"]].isin(list(names)).any(axis=None):
        suspects.append("the branches that are out of service there")
    if network.shunt[worst].any():
        suspects.append("the shunts")
    return [*suspects, "the loads and generation, and whether a switch, a tie line or other equipment is missing"]


def _nearest(network: Network, which: np.ndarray, worst: np.ndarray) -> str:
    """Name the one of these branches that is at the worst bus."""
    touching = [np.flatnonzero(which & ((network.source == bus) | (network.target == bus))) for bus in worst]
    return network.branch_name(int(np.concatenate(touching)[0]))


def _power(power: complex) -> str:
    """Three digits of each part that matters."""
    parts = {"MW": power.real, "Mvar": power.imag}
    shown = {unit: float(f"{part:.3g}") for unit, part in parts.items() if abs(part) > 0.05 * abs(power)}
    return " and ".join(f"{part:+g} {unit}" for unit, part in shown.items())
