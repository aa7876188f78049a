"""Running all of lesson 15's scenarios, and gathering what they do to the zones."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gsc_grids.errors import whole_number
from gsc_helpers.graph import point_of
from gsc_helpers.scenarios.solving import Engine, Outcome
from gsc_helpers.spectral import Spectrum
from gsc_helpers.zones.result import Zones

from .commitment import commitments
from .draws import damping_draws, inverter_draws, load_draws
from .fleet import Fleet
from .outages import branch_outages, generator_outages
from .scenario import KINDS, Scenario

BATCH = 5
USUAL_DRAWS = 20
# Where the usual draws leave a verdict open, a small grid gets up to ten times as many.
MOST_DRAWS = 200
QUICK_VALUES = 60_000  # draws times buses
MOST_VALUES = 2 * 10**7  # scenarios of a kind times buses
STORED = ["kind", "from_bus", "to_bus", "status", "kept", "redrawn", "cost", "branch", "event"]


@dataclass(frozen=True, eq=False)
class Survival:
    """What the scenarios do to some zones."""

    scenarios: list[Scenario]
    outcomes: dict[Scenario, Outcome]
    table: pd.DataFrame  # a row for each scenario; its `cost` is the regret of not redrawing
    stays: pd.DataFrame  # by bus and kind: in what share of the solved scenarios the bus stays in its zone
    goes_to: pd.Series  # by bus: the other zone that it joins most often; its own if it never leaves


def scenarios_for(
    zones: Zones, modes: Spectrum, captured: float, inputs: dict[str, Any], bus_names: dict[Hashable, str]
) -> list[Scenario]:
    """Every scenario that the grid allows, kind by kind."""
    graph = zones.graph
    fleet = Fleet.of(graph)
    count = whole_number("scenarios", inputs["scenarios"] or USUAL_DRAWS, 2, MOST_VALUES // len(graph.buses))
    random = np.random.default_rng(inputs["seed"])
    found = [
        *damping_draws(graph.damping.to_numpy(), count, random),
        *inverter_draws(fleet, count, inputs["inverter_share"], random),
        *branch_outages(zones, modes, fleet, captured, bus_names),
        *generator_outages(fleet, bus_names),
    ]
    if point_of(graph).method != "stored":
        found += [*load_draws(fleet, count, inputs["load_share"], random), *commitments(fleet)]
    return _by_kind(found)


def with_more_draws(
    zones: Zones, scenarios: list[Scenario], kinds: list[str], inputs: dict[str, Any]
) -> list[Scenario]:
    """The scenarios, with a new and larger sample for these kinds of damping, if the grid is small enough."""
    graph = zones.graph
    count = min(MOST_DRAWS, QUICK_VALUES // len(graph.buses))
    if not kinds or count < 2 * USUAL_DRAWS:
        return scenarios
    random = np.random.default_rng([inputs["seed"], 1])
    drawn = [
        *damping_draws(graph.damping.to_numpy(), count, random),
        *inverter_draws(Fleet.of(graph), count, inputs["inverter_share"], random),
    ]
    kept = [each for each in scenarios if each.kind not in kinds]
    return _by_kind([*kept, *(each for each in drawn if each.kind in kinds)])


def survival(
    zones: Zones, scenarios: list[Scenario], inputs: dict[str, Any], progress: bool, earlier: Survival | None = None
) -> Survival:
    """Solve the scenarios that have a change. The zones are redrawn from themselves, under their own rules."""
    known = earlier.outcomes if earlier else {}
    changes = {each: each.change for each in scenarios if each.change and each not in known}
    engine = Engine.of(zones, scored=True)
    solved = engine.run(list(changes.values()), BATCH, inputs["n_jobs"], inputs["scheduler"], progress)
    known = known | dict(zip(changes, solved, strict=True))
    outcomes = {each: known[each] for each in scenarios if each.change}
    table = pd.DataFrame([_row(each, outcomes.get(each)) for each in scenarios], dtype=object)
    numbers = table.columns.difference(["kind", "from_bus", "to_bus", "status", "branch", "event"])

    assignments: dict[str, list[np.ndarray]] = {}
    for scenario, outcome in outcomes.items():
        if outcome.solution:
            assignments.setdefault(scenario.kind, []).append(outcome.solution.assignment)
    # By kind, zone and bus: how often the bus ends in that zone.
    shares = {
        kind: np.array([np.mean(np.equal(found, zone), axis=0) for zone in range(zones.k)])
        for kind, found in assignments.items()
    }
    own = zones.assignment, np.arange(len(zones.assignment))
    stays = pd.DataFrame({kind: share[own] for kind, share in shares.items()}, zones.graph.buses)
    elsewhere = np.sum(list(shares.values()), axis=0)
    elsewhere[own] = np.finfo(float).tiny
    goes_to = pd.Series(elsewhere.argmax(axis=0) + 1, zones.graph.buses)
    return Survival(scenarios, outcomes, table.astype(dict.fromkeys(numbers, float)), stays, goes_to)


def _by_kind(scenarios: list[Scenario]) -> list[Scenario]:
    return sorted(scenarios, key=lambda scenario: KINDS.index(scenario.kind))


def _row(scenario: Scenario, outcome: Outcome | None) -> dict[str, Any]:
    row = {
        "kind": scenario.kind,
        "from_bus": scenario.from_bus,
        "to_bus": scenario.to_bus,
        "status": outcome.status if outcome else scenario.status,
        "kept": scenario.kept,
        "redrawn": np.nan,
        "cost": np.nan,
        "branch": scenario.branch,
        "event": scenario.event,
        "load level": scenario.load_level,
        "least factor": np.nan,
        "largest factor": np.nan,
    }
    if outcome and outcome.solution:
        row["kept"], row["redrawn"], row["cost"] = outcome.solution.shares
        row["least factor"], row["largest factor"] = outcome.solution.factors
    return row
