"""Whether a net's coordinates are places on the earth. pandapower keeps a drawing's in the same column."""

from typing import Any

import numpy as np
import pandas as pd

EARTH_KM = 6371.0  # its radius
DETOURS = (0.8, 2.0)  # what a typical line's length may be, over the distance between its ends
FEWEST_LINES = 3  # fewer could agree by chance
GEOGRAPHIC = "The coordinates are taken for longitude and latitude, since the lines' lengths agree with that."


def is_geographic(net: Any, buses: pd.DataFrame) -> bool:
    """Whether the lines are as long as they would be if x and y were degrees of longitude and latitude."""
    if (buses["x"].abs() > 180).any() or (buses["y"].abs() > 90).any():
        return False
    start = np.deg2rad(buses.loc[net.line["from_bus"], ["x", "y"]].to_numpy(dtype=float))
    end = np.deg2rad(buses.loc[net.line["to_bus"], ["x", "y"]].to_numpy(dtype=float))
    east, north = (end - start).T
    distance = EARTH_KM * np.hypot(east * np.cos(start[:, 1]), north)
    apart = distance > 0
    if apart.sum() < FEWEST_LINES:
        return False
    detour = np.median(net.line["length_km"].to_numpy(dtype=float)[apart] / distance[apart])
    return bool(DETOURS[0] <= detour <= DETOURS[1])
