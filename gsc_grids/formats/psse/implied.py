"""Equipment that we do not model, as the fixed injections that a solved case's voltages imply at its buses.

Only those buses are touched, so the self-check still judges every other. At those buses the power must be one that
the devices' own records allow, or the file is refused.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

from ...display import WARNING
from ...errors import listed
from ...grid.balance import imbalance, stored_mismatch
from ...grid.network import Network, energize
from ...grid.tables import Grid
from .case import ANY, Device, Span

_MARGIN = 0.002  # of a bus's implied power, and of the system base: PSS/E itself stops at a mismatch of 0.1 MVA
_UNSEEN_WEIGHT = 1e-3  # of a bus's misfit where a generator or converter could have taken it up
_MOST_NAMED = 20
_IMPLIED = "Equipment that is not modelled is no edge, and injects the fixed power that the stored voltages imply"
_UNCHECKED = f"{WARNING}No record tells that equipment's power, so a misread would pass for it at bus"


@dataclass(frozen=True)
class _Fit:
    """One part, active or reactive, of the power at each terminal. All is in MW or Mvar."""

    injected: np.ndarray  # by terminal
    misfit: np.ndarray  # by terminal: what is left over at its bus, if rounding does not explain it, and else 0


def with_implied_injections(grid: Grid, devices: list[Device]) -> Grid:
    """Give the devices' terminals, which are idle rows of `dclines`, their power."""
    network = energize(grid)
    rows = [row for device in devices for row in device.rows]
    owners = np.repeat(np.arange(len(devices)), [len(device.terminals) for device in devices])
    sites = network.buses.index.get_indexer(grid.dclines.loc[rows, "to_bus"])  # -1 where a bus is left out
    power, faults = _checked_power(grid, network, devices, sites, owners)
    for number, fault in faults.items():
        if not devices[number].fallback:
            devices[number].refuse(fault)

    is_used = (sites >= 0) & ~np.isin(owners, list(faults))
    table = pd.DataFrame({"bus": grid.dclines.loc[rows, "to_bus"], "power": power, "owner": owners})[is_used]
    notes = _notes(table, devices, [devices[number] for number in faults])
    return replace(_with_power(grid, rows, table, devices), notes=(*grid.notes, *notes))


def _checked_power(
    grid: Grid, network: Network, devices: list[Device], sites: np.ndarray, owners: np.ndarray
) -> tuple[np.ndarray, dict[int, str]]:
    """Each terminal's complex injection, and why some devices, by their position, cannot have one."""
    mismatch, rounding = (values * grid.base_mva for values in stored_mismatch(network))
    live = sites[sites >= 0]
    elsewhere = imbalance(grid, network, ignored=live)
    if not np.isfinite(mismatch[live]).all() or (elsewhere and elsewhere.verdict in ("stale", "unclear")):
        return np.zeros(len(sites)), dict.fromkeys(range(len(devices)), "the stored voltages are no solved state")

    margin = rounding + _MARGIN * (np.abs(mismatch) + grid.base_mva)
    terminals = [terminal for device in devices for terminal in device.terminals]
    is_reference = np.isin(np.arange(network.size), network.references)
    is_held = np.isfinite(network.set_points()[1])
    freed = sites[(sites >= 0) & np.array([devices[owner].frees_voltage for owner in owners])]
    is_held[np.setdiff1d(freed, network.site)] = False
    losses = [device.loss_mw for device in devices]
    active = _fit(mismatch.real, margin, is_reference, sites, [each.mw for each in terminals], owners, losses)
    reactive = _fit(mismatch.imag, margin, is_held, sites, [each.mvar for each in terminals], owners, [])

    faults: dict[int, str] = {}
    for fit, unit, implied in ((active, "MW", mismatch.real), (reactive, "Mvar", mismatch.imag)):
        for at in np.flatnonzero(fit.misfit):
            faults.setdefault(
                int(owners[at]),
                f"the stored voltages imply {implied[sites[at]]:+.1f} {unit} at bus {network.buses.index[sites[at]]}, "
                f"{abs(fit.misfit[at]):.1f} {unit} from what the record allows, so something at its buses is "
                "misread or was changed after the solve",
            )
    return active.injected + 1j * reactive.injected, faults


def _fit(
    implied: np.ndarray,
    margin: np.ndarray,
    is_unseen: np.ndarray,
    sites: np.ndarray,
    spans: list[Span],
    owners: np.ndarray,
    losses: list[Span],
) -> _Fit:
    """The injections, within their spans and each device's losses, that come nearest to the `implied` ones.

    A linear program shares a bus's power among its terminals. Its variables are the injections, each bus's misfit
    above and below, and each device's loss.
    """
    live = np.flatnonzero(sites >= 0)
    buses, row = np.unique(sites[live], return_inverse=True)
    count = len(sites)
    at_buses = sparse.csr_array((np.ones(len(live)), (row, live)), shape=(len(buses), count))
    of_devices = sparse.csr_array((np.ones(count), (owners, np.arange(count))))
    each_bus = sparse.eye_array(len(buses))
    each_device = sparse.eye_array(of_devices.shape[0])
    equations = sparse.block_array([[at_buses, each_bus, -each_bus, None], [of_devices, None, None, each_device]])
    weights = np.where(is_unseen[buses], _UNSEEN_WEIGHT, 1.0)
    found = linprog(
        np.concatenate([np.zeros(count), weights, weights, np.zeros(of_devices.shape[0])]),
        A_eq=equations,
        b_eq=np.concatenate([implied[buses], np.zeros(of_devices.shape[0])]),
        bounds=[*spans, *[(0, None)] * (2 * len(buses)), *(losses or [ANY] * of_devices.shape[0])],
    )
    if not found.success:
        raise ValueError("the schedules of its DC lines or FACTS devices contradict each other")
    injected = found.x[:count]
    left = implied[buses] - at_buses @ injected
    # A device's loss ties its buses together, so the rounding at one may show at another.
    device_margin = np.bincount(owners[live], margin[sites[live]], of_devices.shape[0])
    allowed = np.zeros(len(buses))
    np.maximum.at(allowed, row, device_margin[owners[live]])
    misfit = np.zeros(count)
    misfit[live] = np.where((np.abs(left) > allowed) & ~is_unseen[buses], left, 0)[row]
    return _Fit(injected, misfit)


def _with_power(grid: Grid, rows: list[str], table: pd.DataFrame, devices: list[Device]) -> Grid:
    """Machines join their bus's demand. The others stay DC lines, which no study takes for loads."""
    is_load = np.array([devices[owner].is_load for owner in table["owner"]], dtype=bool)
    drawn = -table[is_load].groupby("bus")["power"].sum().reindex(grid.buses.index, fill_value=0).to_numpy(complex)
    buses = grid.buses.assign(pd_mw=grid.buses["pd_mw"] + drawn.real, qd_mvar=grid.buses["qd_mvar"] + drawn.imag)
    frees = np.array([devices[owner].frees_voltage for owner in table["owner"]], dtype=bool)
    buses.loc[table.loc[frees, "bus"], "vset_pu"] = np.nan
    kept = table[~is_load]
    dclines = grid.dclines.drop(pd.Index(rows).difference(kept.index))
    dclines.loc[kept.index, "pt_mw"] = kept["power"].to_numpy(complex).real
    dclines.loc[kept.index, "qt_mvar"] = kept["power"].to_numpy(complex).imag
    dclines.loc[kept.index, "in_service"] = True
    return replace(grid, buses=buses, dclines=dclines)


def _notes(table: pd.DataFrame, devices: list[Device], unfitted: list[Device]) -> list[str]:
    named: dict[str, list[object]] = defaultdict(list)  # by sentence
    for owner in table["owner"].unique():
        device = devices[owner]
        ends = table[table["owner"] == owner]
        powers = [f"{_rounded(power)} at bus {bus}" for bus, power in zip(ends["bus"], ends["power"], strict=True)]
        named[_IMPLIED].append(f"{device.name} ({', '.join(powers)})")
        if device.loss_mw == ANY and all(terminal.mw == ANY for terminal in device.terminals):
            named[_UNCHECKED] += ends["bus"].tolist()
    for device in unfitted:
        named[device.fallback].append(device.name)
    return [f"{sentence}: {listed(names, _MOST_NAMED)}." for sentence, names in named.items()]


def _rounded(power: complex) -> str:
    return f"{round(power.real, 1) + 0:+.1f} MW and {round(power.imag, 1) + 0:+.1f} Mvar"
