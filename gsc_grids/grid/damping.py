"""Damping and inertia: the paper's random draws, and the checks on values that a user gives."""

from collections.abc import Hashable, Mapping
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..errors import GscError, checked_seed, instance_of, listed, real_number
from .tables import Grid

ByBus: TypeAlias = float | pd.Series | Mapping[Hashable, float] | np.ndarray | list[float]

LOAD_DAMPING = (1.0, 1.5)
GENERATOR_DAMPING = (25.0, 30.0)
GENERATOR_INERTIA = (0.5, 2.0)


def draw_damping(grid: Grid, seed: int = 100) -> pd.Series:
    """Draw each bus's damping from the paper's distributions: uniform on [1, 1.5], or on [25, 30] with a generator.

    The load buses draw first, in ascending order, then the generator buses. Lesson 04 discusses the unit.

    Parameters
    ----------
    grid
        The grid, from `load_grid`.
    seed
        For NumPy's legacy generator. On case30, 100 gives the dampings behind the paper's Table I.

    Returns
    -------
    Series
        By bus, p.u. s/rad.

    Examples
    --------
    >>> import gsc_grids
    >>> grid = gsc_grids.load_grid("case30")
    >>> print(f"{gsc_grids.draw_damping(grid).sum():.2f}")
    187.90
    """
    instance_of("grid", grid, Grid, "load_grid")
    buses = grid.buses.index[~grid.buses["auxiliary"]]
    generators = grid.generator_buses.intersection(buses).sort_values()
    loads = buses.difference(generators).sort_values()
    random = np.random.RandomState(checked_seed(seed))
    draws = [random.uniform(*LOAD_DAMPING, len(loads)), random.uniform(*GENERATOR_DAMPING, len(generators))]
    return pd.Series(np.concatenate(draws), loads.append(generators), name="damping").loc[buses]


def draw_inertia(grid: Grid, seed: int = 0) -> pd.Series:
    """Draw each generator bus's inertia from the paper's law, uniform on [0.5, 2].

    That suits a damping from `draw_damping`, and no other. Lesson 07 uses it.

    Parameters
    ----------
    grid
        The grid, from `load_grid`.
    seed
        Fixes the random numbers.

    Returns
    -------
    Series
        By bus, p.u. s²/rad; 0 where there is no generator.

    Examples
    --------
    >>> import gsc_grids
    >>> grid = gsc_grids.load_grid("case30")
    >>> int((gsc_grids.draw_inertia(grid) > 0).sum())
    6
    """
    instance_of("grid", grid, Grid, "load_grid")
    generators = grid.generator_buses.sort_values()
    draws = np.random.default_rng(checked_seed(seed)).uniform(*GENERATOR_INERTIA, len(generators))
    return pd.Series(draws, generators, name="inertia").reindex(grid.buses.index, fill_value=0.0)


def by_bus(what: str, values: ByBus, known: pd.Index, *, zero: bool = False) -> pd.Series:
    """Turn a number, a list in the order of `known`, or a mapping by bus into a checked Series.

    The Series may lack some of the known buses. Its values are positive, or zero where `zero` allows it.
    """
    if isinstance(values, Real):
        return pd.Series(real_number(what, values, zero=zero), known, name=what)
    if isinstance(values, pd.Series | Mapping):
        series = pd.Series(values)
    elif np.shape(values) == (len(known),):
        series = pd.Series(values, known)
    else:
        raise GscError(f"The {what} does not match the {len(known)} buses; give a Series indexed by bus.")
    for buses, fault in (
        (series.index[series.index.duplicated()].unique(), "more than once; keep one value for each bus"),
        (series.index[~series.index.isin(known)], "which the grid does not have; use the grid's own names"),
    ):
        if len(buses):
            raise GscError(f"The {what} names bus {listed(buses)}, {fault}.")
    numbers = pd.to_numeric(series, errors="coerce").astype(float)
    bad = series[~(np.isfinite(numbers) & (numbers >= 0 if zero else numbers > 0))]
    if len(bad):
        wanted = "a finite value of at least 0" if zero else "a finite positive value"
        raise GscError(f"The {what} of bus {listed(bad.index)} is {listed(bad)}; give each bus {wanted}.")
    return pd.Series(numbers.to_numpy(), numbers.index, name=what, copy=True)  # without the notes in its attrs


def notes_of(values: object) -> tuple[str, ...]:
    """What `rated_damping` or the reader of a .dyr file says that it assumed for these values."""
    notes = values.attrs.get("notes", ()) if isinstance(values, pd.Series) else ()
    return (notes,) if isinstance(notes, str) else tuple(notes)


def on_grid(what: str, values: ByBus, grid: Grid, *, zero: bool = False) -> pd.Series:
    """Check values against a grid's buses, and add those of merged buses together."""
    known = grid.buses.index
    if grid.merged and isinstance(values, pd.Series | Mapping):
        known = known.append(pd.Index(list(grid.merged)))
    series = by_bus(what, values, known, zero=zero)
    return series.rename(dict(grid.merged)).groupby(level=0, sort=False).sum() if grid.merged else series


def covering(series: pd.Series, buses: pd.Index) -> pd.Series:
    """Return the values of exactly these buses, naming any that are missing."""
    missing = buses[~buses.isin(series.index)]
    if len(missing):
        raise GscError(f"The {series.name} of bus {listed(missing)} is missing; give a value for every bus.")
    return series.reindex(buses)
