"""From lesson 15's parameters to its evidence."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gsc_grids.formats.tables.by_bus import read_zones
from gsc_grids.grid.opf import SOLVED
from gsc_grids.grid.point import held_network
from gsc_helpers.bounds import perturbation_bounds
from gsc_helpers.dynamics.late import LateCoherence
from gsc_helpers.graph import point_of
from gsc_helpers.refinement.redrawing import SPECTRAL
from gsc_helpers.scenarios.changes import changed_graph
from gsc_helpers.zones.ceiling import captured_ceiling
from gsc_helpers.zones.compliance import captured_share
from gsc_helpers.zones.result import Zones

from ..export import check_folder
from ..stress.scenario import LOAD
from ..stress.survival import Survival, scenarios_for, survival, with_more_draws
from . import steps
from .endurance import unsettled
from .evidence import Evidence
from .judge import judged
from .rivals import random_zones
from .tables import bus_names, named_groups, summary
from .worst_outage import worst_outage

DEFAULTS = steps.DEFAULTS | {
    "zones_file": "none",
    "scenarios": "auto",
    "load_share": 0.1,
    "inverter_share": 0.3,
    "n_jobs": 1,
    "scheduler": "none",
}
YOURS = "your zones"
PARTITIONS = 99  # random ones; zones that beat them all would do so by chance once in a hundred times
MORE_PARTITIONS = 499  # on a small grid, where they are cheap; their mean then hardly depends on the seed
DENSE_BUSES = 500  # the ceiling and the paper's bounds need every eigenvalue


def zone_evidence(*, progress: bool = False, output_dir: str | None = None, **parameters: Any) -> Evidence:
    """Zone a grid and test the zones, as lesson 15 does. Nothing is written.

    Parameters
    ----------
    progress
        Whether to show a progress bar.
    output_dir
        This is only checked, so that a long study does not end in a refusal to save.
    **parameters
        That lesson's others; docs/parameters.md lists them.

    Returns
    -------
    Evidence
        It has lesson 11's `report`, the `advice`, the seven `verdicts`, the `scenarios`, and a method `save`.

    Examples
    --------
    >>> from gsc_lab import course
    >>> course.zone_evidence(case="kundur", k=2, scenarios=2).verdicts.columns.tolist()
    ['grade', 'answer', 'reason']
    """
    inputs = steps.checked_inputs(DEFAULTS, parameters)
    if output_dir is not None:
        check_folder(output_dir, inputs, scenarios=True)
    report, ours = _reported(inputs)
    zones = report.zones
    graph = zones.graph

    survived = _survived(report, inputs, progress)
    random = random_zones(zones, MORE_PARTITIONS if len(graph.buses) <= DENSE_BUSES else PARTITIONS, inputs["seed"])
    few = random[:PARTITIONS]
    late = LateCoherence(report.modes, zones.k)
    chance = {
        "captured": [captured_share(report.maker.compliance, each, report.modes.values) for each in few],
        "contrast": [late.contrast(each) for each in few],
    }
    return Evidence(
        report=report,
        ours=ours,
        lack=report.maker.captured(ours) - report.captured,
        ceiling=captured_ceiling(graph, zones.k) if len(graph.buses) <= DENSE_BUSES else np.nan,
        contrast=late.contrast(zones.assignment),
        chance=pd.DataFrame(chance),
        scenarios=survived.table,
        stays=survived.stays,
        bounds=_bounds(zones, survived),
        judgement=judged(zones, _rivals(report), random, report.modes, steps.dyr_file(inputs), inputs["seed"]),
        goes_to=survived.goes_to,
        worst_outage=worst_outage(report, survived),
    )


def _reported(inputs: dict[str, Any]) -> tuple[steps.ZoneReport, Zones]:
    """The report on the zones to be tested, and our own zones."""
    graph = steps.graph_of(inputs)
    if not inputs["zones_file"]:
        report = steps.zoned(graph, inputs, inputs["k"])
        return report, report.zones
    point = point_of(graph)
    notes = [f"The zones are those of {Path(inputs['zones_file']).name}."]
    given = named_groups(graph, read_zones(inputs["zones_file"], point.grid, inputs["k"]), YOURS, notes)
    report = steps.zoned(graph, inputs, given.zones.k)
    row = pd.DataFrame([summary(given.zones, point, report.maker.captured(given.zones))], [YOURS])
    theirs = replace(
        report,
        comparison=pd.concat([row, report.comparison]),
        others={YOURS: given.zones} | report.others,
        **steps.description(given.zones, given.names, inputs, notes),
    )
    return theirs, report.zones


def _survived(report: steps.ZoneReport, inputs: dict[str, Any], progress: bool) -> Survival:
    """Unless the number of draws is given, more are made where the first leave a grade open."""
    zones = report.zones
    scenarios = scenarios_for(zones, report.modes, report.captured, inputs, bus_names(report.point.grid))
    first = survival(zones, scenarios, inputs, progress)
    more = with_more_draws(zones, scenarios, [] if inputs["scenarios"] else unsettled(first.table), inputs)
    return first if more is scenarios else survival(zones, more, inputs, progress, first)


def _rivals(report: steps.ZoneReport) -> dict[str, Zones]:
    """The other rows of the comparison. Zones are no rival to themselves, nor is Algorithm 1 to its connected form."""
    zones = report.zones
    rivals = {name: each for name, each in report.others.items() if not _are_alike(each, zones)}
    if zones.method in SPECTRAL:
        rivals.pop(steps.ALGORITHM_1, None)
    return rivals


def _are_alike(one: Zones, other: Zones) -> bool:
    return one.k == other.k == len(set(zip(one.assignment, other.assignment, strict=True)))


def _bounds(zones: Zones, survived: Survival) -> pd.DataFrame | None:
    graph = zones.graph
    solved = survived.table.index[(survived.table["kind"] == LOAD) & (survived.table["status"] == SOLVED)]
    change = survived.scenarios[solved[0]].change if len(solved) else None
    if change is None or not zones.k < len(graph.buses) <= DENSE_BUSES:
        return None
    return perturbation_bounds(graph, changed_graph(graph, held_network(point_of(graph)), change), zones.k)
