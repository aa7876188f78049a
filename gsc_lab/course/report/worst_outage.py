"""The zones to use while the worst contingency lasts, and how they differ from the tested ones."""

from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd

from gsc_grids.errors import listed
from gsc_helpers.zones.result import Zones, make_zones

from ..stress.scenario import GENERATOR_OUTAGE, OUTAGE
from ..stress.survival import Survival
from .steps import ZoneReport
from .tables import bus_generation

NAMED_BUSES = 6  # in a row of the table


@dataclass(frozen=True, eq=False)
class WorstOutage:
    """The contingency with the largest regret."""

    event: str  # in words
    regret: float
    ends: dict[Hashable, str]  # the buses of what is lost, with their names
    zones: Zones  # the new ones, on the graph before the outage, and numbered to overlap the tested ones most
    moves: pd.DataFrame  # by the zone that they leave and the zone that they join: the buses that move


def worst_outage(report: ZoneReport, survived: Survival) -> WorstOutage | None:
    """None if no contingency has a steady state."""
    table = survived.table
    regrets = table.loc[table["kind"].isin([OUTAGE, GENERATOR_OUTAGE]), "cost"].dropna()
    if regrets.empty:
        return None
    scenario = survived.scenarios[regrets.idxmax()]
    solution = survived.outcomes[scenario].solution
    assert solution is not None  # it has a regret
    zones = make_zones(report.zones.graph, solution.redrawn, f"redrawn without {scenario.event}", renumber=False)
    ends = {bus: report.bus_name(bus) for bus in (scenario.from_bus, scenario.to_bus) if bus is not None}
    return WorstOutage(scenario.event, float(regrets.max()), ends, zones, _moves(report, zones))


def _moves(report: ZoneReport, new: Zones) -> pd.DataFrame:
    """The megawatts are those before the outage. The move with the most load comes first."""
    graph = new.graph
    columns = {
        "from": report.summary.names.to_numpy()[report.zones.assignment],
        "to new zone": new.assignment + 1,  # a present name would mislead, since its plant may have left
        "buses": 1,
        "load (MW)": report.point.network.buses["pd_mw"],
        "generation (MW)": bus_generation(report.point),
    }
    buses = pd.DataFrame(columns, graph.buses)
    by_move = buses[graph.is_own & (new.assignment != report.zones.assignment)].groupby(["from", "to new zone"])
    moves = by_move.sum()
    moves["which buses"] = [listed(map(report.bus_name, group.index), NAMED_BUSES) for _, group in by_move]
    return moves.sort_values("load (MW)", ascending=False, kind="stable")
