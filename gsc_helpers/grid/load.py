"""From a case's name to its Grid."""

from pathlib import Path
from typing import Any

import pandas as pd

from .._resources import resource
from ..errors import GscError
from .readers.matpower import read_m
from .tables import Grid


def load_grid(case: Any = "case30") -> Grid:
    """Load a grid by name."""
    if isinstance(case, Grid):
        return case
    if str(case).lower().endswith(".m"):
        return read_m(Path(case))
    if case != "case30":
        raise GscError(f"{case!r} is not a known case; use 'case30'.")
    folder = resource("data") / "case30"
    buses, generators, branches = (
        pd.read_csv(folder / f"{table}.csv", index_col=0) for table in ("buses", "generators", "branches")
    )
    generators["cost"] = generators["cost"].map(lambda text: tuple(map(float, text.split())))
    return Grid(
        "case30", float(pd.read_csv(folder / "system.csv")["base_mva"].item()), buses, generators, branches
    )
