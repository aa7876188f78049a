"""The lines and transformers of a PowSyBl network, in per unit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...errors import listed
from ...grid.tables import LINE, TRANSFORMER
from ..topology import NO_IMPEDANCE, components
from .names import BUS, called, names

BASE_MVA = 100.0
HOURS, DEGREES_AN_HOUR = 12, 30.0
_SIDES = {"1": "ONE", "2": "TWO", "3": "THREE"}
_ENDS = {"bus_breaker_bus1_id": "from_bus", "bus_breaker_bus2_id": "to_bus"}
_PLAIN = {"rho": 1.0, "alpha": 0.0, "rated_s": np.nan}
_INNER = {"g2": 0.0, "b2": 0.0, "connected2": True}
_NEEDED = ["name", "from_bus", "to_bus", "r", "x", "g1", "b1", "connected1", "limit", *_PLAIN, *_INNER, "equipment"]


def branch_table(
    network: Any, kv: pd.Series, stars: pd.DataFrame, boundaries: pd.DataFrame, split_charging: bool
) -> pd.DataFrame:
    """Each kind has a ratio rho at its first end, then a shunt, the impedance, and a shunt at its second end."""
    limits = _permanent_limits(network)
    lines = network.get_lines(all_attributes=True).rename(columns=_ENDS).assign(**_PLAIN, equipment=LINE)
    transformers = network.get_2_windings_transformers(all_attributes=True).rename(columns=_ENDS)
    parts = [lines, transformers.assign(**_at_tap(transformers, ""), g2=0.0, b2=0.0, equipment=TRANSFORMER)]
    for part in parts:
        ends = _limit(limits, "ONE", part["from_bus"].map(kv)), _limit(limits, "TWO", part["to_bus"].map(kv))
        part["limit"], part["name"] = np.fmin(*ends), names(part)
    halves = _half_lines(boundaries, split_charging)
    parts.append(halves.assign(limit=_limit(limits, "NONE", halves["from_bus"].map(kv))))
    parts += [_legs(stars, leg, limits, kv) for leg in _SIDES]
    parts = [part[_NEEDED].assign(winding_of=part.get("winding_of", "")) for part in parts]
    table = pd.concat([part for part in parts if len(part)] or parts[:1])
    first, second = table["from_bus"].map(kv), table["to_bus"].map(kv)
    ohms = second**2 / BASE_MVA
    return table[["from_bus", "to_bus", "name", "equipment", "winding_of"]].assign(
        r_pu=table["r"] / ohms,
        x_pu=table["x"] / ohms,
        g_from_pu=table["g1"] * ohms,
        b_from_pu=table["b1"] * ohms,
        g_to_pu=table["g2"] * ohms,
        b_to_pu=table["b2"] * ohms,
        tap=second / (first * table["rho"]),
        shift_deg=0.0 - table["alpha"],
        rate_mva=table["limit"].fillna(table["rated_s"]).fillna(0),
        open_from=~table["connected1"],
        open_to=~table["connected2"],
    )


def _at_tap(table: pd.DataFrame, leg: str) -> dict[str, pd.Series]:
    columns = {name: table[f"{name[0]}{leg}_at_current_tap"] for name in ("r", "x", "g1", "b1")}
    return columns | {name: table[f"{name}{leg}"] for name in ("rho", "alpha", "rated_s")}


def _half_lines(boundaries: pd.DataFrame, split_charging: bool) -> pd.DataFrame:
    """XIIDM has all of a boundary line's shunt at the inner end. In CGMES and UCTE it is a line like any other."""
    table = boundaries.rename(columns={BUS: "from_bus", "node": "to_bus", "connected": "connected1"})
    is_line = table.get("CGMES.originalClass", "") != "PowerTransformer"
    outer = 0.5 * split_charging * is_line
    shunts = {"g1": table["g"] * (1 - outer), "b1": table["b"] * (1 - outer)}
    shunts |= {"g2": table["g"] * outer, "b2": table["b"] * outer}
    equipment = np.where(np.broadcast_to(is_line, len(table)), LINE, TRANSFORMER)
    return table.assign(**_PLAIN, **shunts, connected2=True, name=names(table), equipment=equipment)


def _legs(stars: pd.DataFrame, leg: str, limits: pd.DataFrame, kv: pd.Series) -> pd.DataFrame:
    bus = stars[f"bus_breaker_bus{leg}_id"]
    table = stars.assign(
        **_at_tap(stars, leg),
        **_INNER,
        from_bus=bus,
        to_bus=[f"star of {star}" for star in stars.index],
        connected1=stars[f"connected{leg}"],
        limit=_limit(limits, _SIDES[leg], bus.map(kv)),
        name=[name and f"{name} winding {leg}" for name in names(stars)],
        equipment=TRANSFORMER,
        winding_of=[star.strip() for star in stars.index],
    )
    return table.set_axis([f"{star.strip()} winding {leg}" for star in stars.index])


def _permanent_limits(network: Any) -> pd.DataFrame:
    limits = network.get_loading_limits().reset_index()
    return limits[(limits["acceptable_duration"] == -1) & limits["value"].between(0, 1e30, inclusive="neither")]


def _limit(limits: pd.DataFrame, side: str, kv: pd.Series) -> pd.Series:
    """The least permanent limit at one end of each element, MVA. A current counts at the nominal voltage."""
    here = limits[limits["side"] == side]
    to_mva = np.where(here["type"] == "CURRENT", np.sqrt(3) * here["element_id"].map(kv) / 1000, 1)
    return (here["value"] * to_mva).groupby(here["element_id"]).min().reindex(kv.index).astype(float)


def add_vector_groups(
    branches: pd.DataFrame, links: pd.DataFrame, angle: pd.Series, clocks: Mapping[str, list[int]], notes: list[str]
) -> None:
    """Shift each winding by its clock number, unless the file was solved without, as many programs do."""
    hours = pd.Series(0, branches.index)
    spans = []  # the branch at each winding, with the branch's end at the first winding and its end at this one
    for transformer, numbers in clocks.items():
        lags = [(number - numbers[0]) % HOURS for number in numbers]
        legs = [f"{transformer.strip()} winding {leg}" for leg in _SIDES]
        if len(lags) == 2 and lags[1] and transformer in hours.index:
            hours[transformer] = lags[1]
            spans.append((transformer, transformer, "to_bus"))
        elif len(lags) == 3 and legs[0] in hours.index:
            hours[legs] = [-lag for lag in lags]  # a leg runs towards the star point
            spans += [(legs[0], leg, "from_bus") for leg in legs if hours[leg]]
    if not spans:
        return
    plain, turned = [], []
    for first, branch, end in spans:
        drop = angle[branches.at[first, "from_bus"]] - angle[branches.at[branch, end]]
        plain.append(drop - _tap_shift(branches, first, branch))
        turned.append(plain[-1] - DEGREES_AN_HOUR * abs(hours[branch]))
    shown = listed(called(branches[hours != 0]))
    if np.nan_to_num(plain).any() and angle.nunique() > 1:
        fits = np.nansum(np.cos(np.deg2rad(turned))) > np.nansum(np.cos(np.deg2rad(plain)))
        reason = "the stored angles were solved without them"
    else:
        solid = np.hypot(branches["r_pu"], branches["x_pu"]) < NO_IMPEDANCE
        fits = _cancel_round_loops(links, hours) and not hours[solid].any()
        reason = "they do not cancel round every loop, or are on a winding without impedance"
    if fits:
        branches["shift_deg"] += DEGREES_AN_HOUR * ((hours + HOURS // 2) % HOURS - HOURS // 2)
        notes.append(f"Vector groups shift the angles across {shown}.")
    else:
        notes.append(f"The vector groups of {shown} are left out, since {reason}.")


def _tap_shift(branches: pd.DataFrame, first: str, branch: str) -> float:
    """The shift that the taps give from the first winding to another."""
    shift = branches["shift_deg"]
    return shift[first] if first == branch else shift[first] - shift[branch]


def _cancel_round_loops(links: pd.DataFrame, hours: pd.Series) -> bool:
    """Copy each bus for every hour. The copies of a bus stay apart just if no loop leads from one to another."""
    ends, buses = pd.factorize(pd.concat([links["from_bus"], links["to_bus"]]))
    first, second = ends.reshape(2, -1, 1)
    clock, lag = np.arange(HOURS), hours.reindex(links.index, fill_value=0).to_numpy()[:, None]
    pairs = (HOURS * first + clock).ravel(), (HOURS * second + (clock + lag) % HOURS).ravel()
    group = components(pd.RangeIndex(HOURS * len(buses)), *pairs).reshape(-1, HOURS)
    return bool((group[:, 1:] != group[:, :1]).all())
