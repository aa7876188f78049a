"""Damping from a grid's own data: the generators' ratings and droop, and the demand."""

import numpy as np
import pandas as pd

from ..errors import GscError, instance_of, listed, real_number
from .tables import ISOLATED, REFERENCE, Grid

FLOOR = 0.01  # of the mean damping; D must be definite, and a bus with no machine and no load would have none
USUAL_HZ = 60.0
USUAL_DROOP = 0.05
# What files write for "no limit": 999, 9900, 9999 and the like, 10000, and anything from 100 GW up.
PLACEHOLDER = r"999|99[09]0|9999\d?|10000|\d{6,}"


def rated_damping(
    grid: Grid, *, droop: float = USUAL_DROOP, load_damping: float = 1.0, frequency: float | None = None
) -> pd.Series:
    """Estimate each bus's damping from its generators' ratings and its demand.

    That is ``(Σ Pmax / droop + load_damping × demand) / (base power × 2π frequency)``, and at least 1% of the mean.
    A generator whose rating is missing, or a placeholder such as 9999, counts with its machine base or its output.
    Lesson 14 derives it.

    Parameters
    ----------
    grid
        The grid, from `load_grid`.
    droop
        The share of the frequency by which it falls for a unit to add its whole rating.
    load_damping
        The share by which demand changes, over that by which the frequency does.
    frequency
        The nominal frequency, Hz; by default the file's, or else 60.

    Returns
    -------
    Series
        By bus, p.u. s/rad. Its ``attrs["notes"]`` says what was assumed, and `dynamic_graph` passes that on.

    Examples
    --------
    >>> import gsc_grids
    >>> grid = gsc_grids.load_grid("case30")
    >>> gsc_grids.rated_damping(grid).loc[[1, 8]].round(4).tolist()
    [0.0424, 0.0008]
    """
    instance_of("grid", grid, Grid, "load_grid")
    droop = real_number("droop", droop)
    if droop >= 1:
        raise GscError(f"droop = {droop:g} looks like a percentage; give a fraction, such as 0.05 for 5%.")
    notes = [f"The damping comes from the generators' ratings, at a droop of {100 * droop:g}%."]
    return damping_from(grid, ratings(grid, notes) / droop, load_damping, frequency, notes)


def damping_from(
    grid: Grid, response: pd.Series, load_damping: float, frequency: float | None, notes: list[str]
) -> pd.Series:
    """Add the demand's share to the generators' `response` (MW per p.u. of frequency), and apply the floor."""
    load_damping = real_number("load_damping", load_damping, zero=True)
    buses = grid.buses[~grid.buses["auxiliary"]]
    machines = response.groupby(grid.generators["bus"].loc[response.index]).sum()
    megawatts = machines.reindex(buses.index, fill_value=0.0) + load_damping * buses["pd_mw"].clip(lower=0)
    floor = FLOOR * megawatts[buses["type"] != ISOLATED].mean()
    if not floor > 0:
        raise GscError(f"{grid.name} has no rated generator and no demand, so no damping; give a table of your own.")
    notes.append(
        f"Demand changes by {load_damping:g}% for 1% of frequency. "
        f"Every bus needs some damping, so those with less than {FLOOR:.0%} of the mean get that much: "
        f"{(megawatts < floor).sum()} of them."
    )
    damping = megawatts.clip(lower=floor) / (grid.base_mva * nominal_speed(grid, frequency, notes))
    idle = machines.index[machines <= 0] if machines.any() else ()
    damping.name, damping.attrs = "damping", {"notes": tuple(notes), "idle": tuple(idle)}
    return damping


def nominal_speed(grid: Grid, frequency: float | None, notes: list[str]) -> float:
    """The synchronous speed, rad/s."""
    if frequency is None and grid.frequency_hz is None:
        notes.append(
            f"The file states no frequency, so {USUAL_HZ:g} Hz is taken. At 50 Hz every damping would be a fifth "
            "higher, and no border would move."
        )
    hertz = (grid.frequency_hz or USUAL_HZ) if frequency is None else frequency
    return 2 * np.pi * real_number("frequency", hertz)


def ratings(grid: Grid, notes: list[str]) -> pd.Series:
    """The rating of each generator in service, MW. A condenser or a dispatchable load has none."""
    units = grid.generators[grid.generators["in_service"]]
    rating, output = units["pmax_mw"].clip(lower=0), units["pg_mw"].clip(lower=0)
    digits = rating.clip(upper=1e9).astype(int).astype(str)
    unknown = digits.str.fullmatch(PLACEHOLDER) | ((rating == 0) & (output > 0))
    # A machine base equal to the system's is the format's default, and says nothing.
    base = units["mbase_mva"]
    by_base = unknown & (base != grid.base_mva) & (base > 0) & (base >= output)
    # The output of a slack is whatever the others leave, so an unsolved file gives it as 0.
    slack = units["bus"].map(grid.buses["type"]) == REFERENCE
    by_demand = unknown & ~by_base & slack & (output == 0)
    by_output = unknown & ~by_base & ~by_demand
    left_over = max(grid.buses["pd_mw"].sum() - output.sum(), output.max()) / max(by_demand.sum(), 1)
    for chosen, values, what in (
        (by_base, base, "the machine base"),
        (by_output, output, "the output"),
        (by_demand, left_over, "the demand left to the slack, or the largest output if that is more"),
    ):
        if chosen.any():
            rating = rating.mask(chosen, values)
            notes.append(
                f"Generators whose rating is missing or a placeholder, and which count with {what}: "
                f"{chosen.sum()}, at bus {listed(units.loc[chosen, 'bus'].unique())}."
            )
    return rating
