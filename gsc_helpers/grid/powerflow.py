"""AC power flow by Newton's method in polar coordinates."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..errors import SolveError
from .network import Network, energize
from .tables import PQ, Grid

TOLERANCE = 1e-8  # p.u. of power, as in MATPOWER
MAX_ITERATIONS = 30


def solve_power_flow(network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Return voltage magnitudes (p.u.) and angles (rad). Reactive limits are not enforced.

    Newton's method starts from the stored voltages, and from a DC power flow if those are absent or fail.
    """
    wanted, target = _set_points(network)
    held = np.isfinite(target)
    free_angles = np.setdiff1d(np.arange(network.size), network.references)
    free_magnitudes = np.flatnonzero(~held)

    stored_vm, stored_va = network.buses["vm_pu"].to_numpy(), np.deg2rad(network.buses["va_deg"].to_numpy())
    starts = [(np.ones(network.size), network.start_angles(wanted.real - network.shunt.real))]
    # Equal angles mean that the case was never solved.
    if np.isfinite(stored_va).all() and (stored_vm > 0).all() and np.ptp(stored_va) > 0:
        starts.insert(0, (stored_vm.copy(), stored_va))
    admittance = network.admittance()
    for vm, va in starts:
        vm[held] = target[held]
        if _newton(admittance, wanted, vm, va, free_angles, free_magnitudes):
            return vm, va
    raise SolveError(
        "The power flow did not converge; check the loads and set points, or use method='opf' or 'stored'."
    )


def with_auxiliary_voltages(grid: Grid) -> Grid:
    """Work out the stored voltages that auxiliary nodes lack, if every other bus has one."""
    lacking = grid.buses[["vm_pu", "va_deg"]].isna().any(axis=1)
    if lacking.all() or not (lacking & grid.buses["auxiliary"]).any():
        return grid
    network = energize(grid)
    unknown = lacking[network.buses.index].to_numpy()
    if not unknown.any() or not network.buses["auxiliary"][unknown].all():
        return grid
    nodes, admittance = np.flatnonzero(unknown), network.admittance()
    vm, va = network.buses["vm_pu"].to_numpy(copy=True), np.deg2rad(network.buses["va_deg"].to_numpy())
    # With no current into them, the nodes' voltages are linear in their neighbours'. That is Newton's start.
    inflow = admittance[nodes] @ np.where(unknown, 0, vm * np.exp(1j * va))
    start = splu(admittance[nodes][:, nodes].tocsc()).solve(-inflow)
    wanted, target = _set_points(network)
    vm[nodes], va[nodes] = np.where(np.isnan(target[nodes]), np.abs(start), target[nodes]), np.angle(start)
    if not _newton(admittance, wanted, vm, va, nodes, nodes[np.isnan(target[nodes])]):
        raise SolveError("The voltages give the auxiliary nodes no solution; check their values and units.")
    buses = grid.buses.copy()
    buses.loc[network.buses.index[nodes], ["vm_pu", "va_deg"]] = np.c_[vm, np.rad2deg(va)][nodes]
    note = "The stored voltages of auxiliary nodes are worked out from their neighbours'."
    return replace(grid, buses=buses, notes=tuple(dict.fromkeys([*grid.notes, note])))


def _set_points(network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Each bus's complex injection, and the magnitude that is held there (NaN if none is)."""
    units = network.generators
    supply = network.at_buses(network.site) @ (units["pg_mw"] + 1j * units["qg_mvar"]).to_numpy()
    regulates = network.buses["type"].to_numpy()[network.site] != PQ
    regulates |= np.isin(network.site, network.references)
    target = network.buses["vset_pu"].to_numpy(copy=True)
    target[network.site[regulates]] = units["vg_pu"].to_numpy()[regulates]
    return supply / network.base_mva - network.demand, target


def _newton(
    admittance: sparse.csr_array,
    wanted: np.ndarray,
    vm: np.ndarray,
    va: np.ndarray,
    free_angles: np.ndarray,
    free_magnitudes: np.ndarray,
) -> bool:
    """Update vm and va in place, and say whether they converged."""
    unknowns = np.concatenate([free_angles, len(vm) + free_magnitudes])
    for _ in range(MAX_ITERATIONS):
        voltage = vm * np.exp(1j * va)
        power = voltage * (admittance @ voltage).conj()
        mismatch = np.concatenate([(power - wanted).real, (power - wanted).imag])[unknowns]
        worst = np.abs(mismatch).max(initial=0)
        # Very short branches have admittances so large that rounding alone passes the tolerance.
        if worst < max(TOLERANCE, 1e-15 * np.abs(admittance.data).max()):
            return bool((vm > 0).all())
        if not worst < 1e12:
            return False
        exchange = sparse.diags_array(voltage) @ (admittance @ sparse.diags_array(voltage)).conj()
        by_angle = 1j * (sparse.diags_array(power) - exchange)
        by_magnitude = (sparse.diags_array(power) + exchange) @ sparse.diags_array(1 / vm)
        both = sparse.hstack([by_angle, by_magnitude], format="csr")
        jacobian = sparse.vstack([both.real, both.imag], format="csr")[unknowns][:, unknowns]
        try:
            step = splu(jacobian.tocsc()).solve(mismatch)
        except RuntimeError:  # a singular Jacobian
            return False
        va[free_angles] -= step[: len(free_angles)]
        vm[free_magnitudes] -= step[len(free_angles) :]
    return False
