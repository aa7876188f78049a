"""AC power flow by Newton's method in polar coordinates."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..errors import SolveError
from .network import Network
from .tables import PQ

TOLERANCE = 1e-8  # p.u. of power, as in MATPOWER
MAX_ITERATIONS = 30


def solve_power_flow(network: Network) -> tuple[np.ndarray, np.ndarray]:
    """Return voltage magnitudes (p.u.) and angles (rad). Reactive limits are not enforced.

    Newton's method starts from the stored voltages, and from a DC power flow if those are absent or fail.
    """
    units = network.generators
    supply = network.at_buses(network.site) @ (units["pg_mw"] + 1j * units["qg_mvar"]).to_numpy()
    wanted = supply / network.base_mva - network.demand
    regulates = (network.buses["type"].to_numpy()[network.site] != PQ) | np.isin(
        network.site, network.references
    )
    held = network.site[regulates]
    free_angles = np.setdiff1d(np.arange(network.size), network.references)
    free_magnitudes = np.setdiff1d(np.arange(network.size), held)

    stored_vm, stored_va = network.buses["vm_pu"].to_numpy(), np.deg2rad(network.buses["va_deg"].to_numpy())
    starts = [(np.ones(network.size), network.start_angles(wanted.real - network.shunt.real))]
    # Equal angles mean that the case was never solved.
    if np.isfinite(stored_va).all() and (stored_vm > 0).all() and np.ptp(stored_va) > 0:
        starts.insert(0, (stored_vm.copy(), stored_va))
    admittance = network.admittance()
    for vm, va in starts:
        vm[held] = units["vg_pu"].to_numpy()[regulates]
        if _newton(admittance, wanted, vm, va, free_angles, free_magnitudes):
            return vm, va
    raise SolveError(
        "The power flow did not converge; check the loads and set points, or use method='opf' or 'stored'."
    )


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
