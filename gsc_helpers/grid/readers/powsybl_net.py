"""A PowSyBl network, in ohms and kV, as a Grid in per unit."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...errors import listed
from ..powerflow import with_auxiliary_voltages
from ..tables import BUS_COLUMNS, DC_NOTE, ISOLATED, PQ, REFERENCE, Grid
from .topology import AUXILIARY, assemble, spare_names

_BUS = "bus_breaker_bus_id"


def from_network(
    network: Any,
    name: str,
    base_mva: float,
    bus_name: Callable[[str], Hashable],
    notes: list[str],
    isolated: Sequence[str] = (),
) -> Grid:
    """Make a Grid of the network's bus-breaker view. `bus_name` turns a bus's id into the name its owner knows."""
    stars, boundaries = network.get_3_windings_transformers(all_attributes=True), _boundary_lines(network)
    buses = _buses(network, stars, boundaries)
    _add_demand(network, buses, boundaries)
    tables = {
        "generators": _generators(network, buses, boundaries, notes),
        "branches": _branches(network, buses["base_kv"], stars, boundaries, base_mva),
        "dclines": _dc_lines(network, buses, notes),
    }
    _add_compensators(network, buses, notes)
    buses.loc[list(isolated), "type"] = ISOLATED
    notes.append("Taps and switched shunts stay as they are stored, and loads draw constant power.")
    if not boundaries["paired"].all():
        notes.append(f"Boundary lines end in a fixed exchange with the outside: {(~boundaries['paired']).sum()}.")

    own = pd.Index([bus_name(bus) for bus in buses.index[~buses["auxiliary"]]])
    names = dict(zip(buses.index, [*own, *spare_names(own, len(buses) - len(own))], strict=True))
    for table in tables.values():
        for column in table.columns.intersection(BUS_COLUMNS):
            table[column] = table[column].map(names)
    closed = network.get_switches(all_attributes=True).query("retained and not open")
    joined = list(zip(closed["bus_breaker_bus1_id"].map(names), closed["bus_breaker_bus2_id"].map(names), strict=True))
    return with_auxiliary_voltages(assemble(name, base_mva, tables | {"buses": buses.rename(names)}, joined, notes))


def _boundary_lines(network: Any) -> pd.DataFrame:
    """The lines to a border, each with the node there. The two halves of a tie line share theirs."""
    lines = network.get_boundary_lines(all_attributes=True)
    return lines.assign(node=[f"border of {tie or line}" for line, tie in lines["tie_line_id"].items()])


def _buses(network: Any, stars: pd.DataFrame, boundaries: pd.DataFrame) -> pd.DataFrame:
    given = network.get_bus_breaker_view_buses(all_attributes=True)
    kv = given["voltage_level_id"].map(network.get_voltage_levels()["nominal_v"])
    slack = given["bus_id"].isin(network.get_extensions("slackTerminal")["bus_id"]) & (given["bus_id"] != "")
    own = pd.DataFrame(
        {
            "type": np.where(slack, REFERENCE, PQ),
            "pd_mw": given["fictitious_p0"].fillna(0),
            "qd_mvar": given["fictitious_q0"].fillna(0),
            "base_kv": kv,
            "vm_pu": given["v_mag"] / kv,
            "va_deg": given["v_angle"],
            "name": given["name"].str.strip(),
            "auxiliary": False,
            "vmin_pu": 0.9,
            "vmax_pu": 1.1,
        }
    )
    nodes = {f"star of {star}": rated for star, rated in stars["rated_u0"].items()}
    nodes |= dict(zip(boundaries["node"], boundaries[_BUS].map(kv), strict=True))
    columns = {"base_kv": list(nodes.values()), "name": [node.strip() for node in nodes], "pd_mw": 0.0, "qd_mvar": 0.0}
    buses = pd.concat([own, pd.DataFrame(AUXILIARY | columns, list(nodes))]) if nodes else own
    return buses.assign(gs_mw=0.0, bs_mvar=0.0, vset_pu=np.nan)


def _add(buses: pd.DataFrame, column: str, at: pd.Series, values: pd.Series) -> None:
    buses[column] += np.bincount(buses.index.get_indexer(at), values.to_numpy(dtype=float), len(buses))


def _add_demand(network: Any, buses: pd.DataFrame, boundaries: pd.DataFrame) -> None:
    loads = network.get_loads(all_attributes=True).query("connected")
    for table, at in ((loads, _BUS), (boundaries.query("connected and not paired"), "node")):
        _add(buses, "pd_mw", table[at], table["p0"])
        _add(buses, "qd_mvar", table[at], table["q0"])
    shunts = network.get_shunt_compensators(all_attributes=True).query("connected")
    squared = shunts[_BUS].map(buses["base_kv"]) ** 2
    _add(buses, "gs_mw", shunts[_BUS], shunts["g"].fillna(0) * squared)
    _add(buses, "bs_mvar", shunts[_BUS], shunts["b"] * squared)


def _held_voltage(units: pd.DataFrame, buses: pd.DataFrame, notes: list[str]) -> pd.Series:
    """The voltage that each regulating unit holds at its own bus, p.u."""
    view = units["regulated_bus_breaker_bus_id"].where(lambda bus: bus != "", units[_BUS])
    target = units["target_v"] / view.map(buses["base_kv"])
    remote = (units["regulated_bus_id"] != units["bus_id"]) & units["connected"]
    if remote.any():
        notes.append(
            f"In the power flow {listed(units.index[remote].str.strip())} holds its own bus, not a remote one: "
            "at the stored voltage, or without one at the remote set point in per unit."
        )
    return units[_BUS].map(buses["vm_pu"]).where(lambda stored: remote & (stored > 0), target)


def _generators(network: Any, buses: pd.DataFrame, boundaries: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    units = network.get_generators(all_attributes=True)
    units["vg_pu"] = _held_voltage(units.query("voltage_regulator_on"), buses, notes)
    priorities = network.get_extensions("referencePriorities")["priority"].reindex(units.index[units["connected"]])
    if (priorities > 0).any() and not (buses["type"] == REFERENCE).any():
        buses.loc[units.at[priorities[priorities > 0].idxmin(), _BUS], "type"] = REFERENCE

    # What lies beyond a border is a generator only if it holds the voltage there.
    beyond = network.get_boundary_lines_generation().join(
        boundaries.query("connected and not paired")[["node", "connected"]], how="inner"
    )
    fixed, holding = beyond[~beyond["voltage_regulator_on"]], beyond[beyond["voltage_regulator_on"]]
    _add(buses, "pd_mw", fixed["node"], -fixed["target_p"].fillna(0))
    _add(buses, "qd_mvar", fixed["node"], -fixed["target_q"].fillna(0))
    if len(holding):
        held = holding["target_v"] / holding["node"].map(buses["base_kv"])
        units = pd.concat([units, holding.rename(columns={"node": _BUS}).assign(vg_pu=held)])
    return pd.DataFrame(
        {
            "bus": units[_BUS],
            "pg_mw": units["target_p"],
            "qg_mvar": units["target_q"].fillna(0),
            "vg_pu": units["vg_pu"].fillna(1),
            "pmin_mw": units["min_p"].fillna(-np.inf),
            "pmax_mw": units["max_p"].fillna(np.inf),
            "qmin_mvar": units["min_q_at_target_p"].fillna(-np.inf),
            "qmax_mvar": units["max_q_at_target_p"].fillna(np.inf),
            "in_service": units["connected"],
            "regulates": units["voltage_regulator_on"],
        }
    ).rename(str.strip)


def _branches(
    network: Any, kv: pd.Series, stars: pd.DataFrame, boundaries: pd.DataFrame, base_mva: float
) -> pd.DataFrame:
    """Each kind has a ratio rho at its first end, then a shunt, the impedance, and a shunt at its second end."""
    ends = {"bus_breaker_bus1_id": "from_bus", "bus_breaker_bus2_id": "to_bus"}
    plain = {"rho": 1.0, "alpha": 0.0}
    inner = {"g2": 0.0, "b2": 0.0, "connected2": True}
    transformers = network.get_2_windings_transformers(all_attributes=True).rename(columns=ends)
    parts = [
        network.get_lines(all_attributes=True).rename(columns=ends).assign(**plain),
        transformers.assign(**_at_tap(transformers, ""), g2=0.0, b2=0.0),
        boundaries.rename(
            columns={_BUS: "from_bus", "node": "to_bus", "g": "g1", "b": "b1", "connected": "connected1"}
        ).assign(**plain, **inner),
    ]
    for leg in "123":
        own = {"from_bus": stars[f"bus_breaker_bus{leg}_id"], "connected1": stars[f"connected{leg}"]}
        legs = stars.assign(**own, **_at_tap(stars, leg), **inner, to_bus=[f"star of {star}" for star in stars.index])
        parts.append(legs.set_axis([f"{star.strip()} winding {leg}" for star in stars.index]))
    needed = ["name", "from_bus", "to_bus", "r", "x", "g1", "b1", "connected1", *plain, *inner]
    table = pd.concat([part[needed] for part in parts if len(part)] or [parts[0][needed]]).rename(str.strip)
    first, second = table["from_bus"].map(kv), table["to_bus"].map(kv)
    ohms = second**2 / base_mva
    return table[["from_bus", "to_bus"]].assign(
        r_pu=table["r"] / ohms,
        x_pu=table["x"] / ohms,
        g_from_pu=table["g1"] * ohms,
        b_from_pu=table["b1"] * ohms,
        g_to_pu=table["g2"] * ohms,
        b_to_pu=table["b2"] * ohms,
        tap=second / (first * table["rho"]),
        shift_deg=0.0 - table["alpha"],
        name=table["name"].str.strip(),
        open_from=~table["connected1"],
        open_to=~table["connected2"],
    )


def _at_tap(table: pd.DataFrame, leg: str) -> dict[str, pd.Series]:
    columns = {name: table[f"{name[0]}{leg}_at_current_tap"] for name in ("r", "x", "g1", "b1")}
    return columns | {name: table[f"{name}{leg}"] for name in ("rho", "alpha")}


def _dc_lines(network: Any, buses: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Each line from its rectifier to its inverter. Marks the voltages that converters hold in `buses`."""
    vsc = network.get_vsc_converter_stations(all_attributes=True)
    holding = vsc.query("voltage_regulator_on and connected")
    buses.loc[holding[_BUS], "vset_pu"] = _held_voltage(holding, buses, notes).to_numpy()
    if len(holding):
        notes.append(DC_NOTE)
    lcc = network.get_lcc_converter_stations(all_attributes=True)
    stations = {station.Index: station for table in (vsc, lcc) for station in table.itertuples()}

    def reactive(station: Any, mw: float) -> float:
        if station.Index in lcc.index:
            return -abs(mw) * np.tan(np.arccos(abs(station.power_factor)))
        return np.nan_to_num(station.target_q)

    rows = {}
    for line in network.get_hvdc_lines().itertuples():
        ends = stations[line.converter_station1_id], stations[line.converter_station2_id]
        rectifier, inverter = ends if line.converters_mode.startswith("SIDE_1_RECTIFIER") else ends[::-1]
        sent = line.target_p * (1 - rectifier.loss_factor / 100)
        delivered = (sent - line.r * (sent / line.nominal_v) ** 2) * (1 - inverter.loss_factor / 100)
        rows[line.Index.strip()] = {
            "from_bus": getattr(rectifier, _BUS),
            "to_bus": getattr(inverter, _BUS),
            "pf_mw": line.target_p,
            "pt_mw": delivered,
            "qf_mvar": reactive(rectifier, line.target_p),
            "qt_mvar": reactive(inverter, delivered),
            "in_service": rectifier.connected and inverter.connected,
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def _add_compensators(network: Any, buses: pd.DataFrame, notes: list[str]) -> None:
    active = network.get_static_var_compensators(all_attributes=True).query("connected and regulating")
    holding, fixed = active.query("regulation_mode == 'VOLTAGE'"), active.query("regulation_mode != 'VOLTAGE'")
    buses.loc[holding[_BUS], "vset_pu"] = _held_voltage(holding, buses, notes).to_numpy()
    _add(buses, "qd_mvar", fixed[_BUS], fixed["target_q"])
    if len(holding):
        notes.append(f"Static var compensators hold their voltage in the power flow, without limits: {len(holding)}.")
