"""From lesson 15's parameters to its evidence."""

from dataclasses import dataclass, replace
from functools import cached_property
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gsc_grids.display import Report, heading
from gsc_grids.errors import listed, whole_number
from gsc_grids.formats.files import user_path
from gsc_grids.formats.tables.by_bus import read_zones
from gsc_grids.grid.opf import SOLVED
from gsc_helpers.bounds import perturbation_bounds
from gsc_helpers.dynamics.late import LateCoherence, random_connected
from gsc_helpers.graph import point_of
from gsc_helpers.scenarios.changes import Change, changed_graph, random_changes
from gsc_helpers.scenarios.outages import screen
from gsc_helpers.scenarios.survival import survival
from gsc_helpers.zones.ceiling import captured_ceiling
from gsc_helpers.zones.compliance import Compliance, captured_share
from gsc_helpers.zones.result import Zones

from ..export import write_zones
from ..files import check_writable, input_files
from . import answers, steps
from .tables import grouped, summary

DEFAULTS = steps.DEFAULTS | {
    "zones_file": "none",
    "scenarios": 20,
    "load_share": 0.1,
    "inverter_share": 0.3,
    "n_jobs": 1,
    "scheduler": "none",
}
PARTITIONS = 99  # random ones; zones that beat them all would do so by chance once in a hundred times
DENSE_BUSES = 500  # the ceiling and the paper's bounds need every eigenvalue
MOST_VALUES = 2 * 10**7  # scenarios of a kind times buses
MARKS = {"yes": "#009E73", "partly": "#E69F00", "no": "#D55E00", "unknown": "#8C8C8C"}


@dataclass(frozen=True, eq=False, repr=False)
class Evidence(Report):
    """What lesson 15 shows about the zones of `report`. It displays as its seven verdicts."""

    report: steps.ZoneReport
    ours: Zones  # the report's own, unless a table of zones was given
    lack: float  # what ours capture beyond the tested zones, on the unchanged grid
    ceiling: float  # no zones capture more; NaN on a grid that is too large to tell
    contrast: float  # the late coherence within the zones, less that between them
    chance: pd.DataFrame  # the captured share and the contrast of random connected zones
    scenarios: pd.DataFrame  # as in scenarios.csv, with the `cost` of not redrawing, beyond the lack
    stays: pd.DataFrame  # by bus and kind of scenario: how often the bus stays in its zone
    bounds: pd.DataFrame | None  # `perturbation_bounds` for the first solved change of load

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        """By question: its `grade`, the `answer` in a few words, and the `reason` with its numbers."""
        rows = {question: answer(self) for question, answer in answers.QUESTIONS.items()}
        return pd.DataFrame(rows.values(), list(rows))

    @property
    def results(self) -> dict[str, Any]:
        """The headline numbers, and each question's grade."""
        report, solved = self.report, self.scenarios[self.scenarios["status"] == SOLVED]
        captured, status = report.comparison["captured"], self.scenarios["status"]
        costs = solved.groupby("kind", sort=False)["cost"].max()
        return {
            "grid": report.point.grid.name,
            "buses": int(report.balance["buses"].sum()),
            "k": report.zones.k,
            "captured": float(captured.iloc[0]),
            "captured_algorithm_1": float(captured["Algorithm 1"]),
            "captured_random": float(self.chance["captured"].median()),
            "lack": self.lack,
            "ceiling": None if np.isnan(self.ceiling) else self.ceiling,
            "contrast": self.contrast,
            "contrast_random": float(self.chance["contrast"].median()),
            **{f"worst_cost_{kind.replace(' ', '_')}": float(cost) for kind, cost in costs.items()},
            "splitting_outages": int((status == "splits the grid").sum()),
            **dict(zip(answers.KEYS, self.verdicts["grade"], strict=True)),
        }

    def save(self, folder: str | PathLike[str]) -> list[Path]:
        """Write lesson 11's files, with the column `stays` in zones.csv, and scenarios.csv."""
        report, columns = self.report, ["kind", "from_bus", "to_bus", "status", "kept", "redrawn", "cost", "branch"]
        by_bus = self.stays.mean(axis=1).to_frame("stays")
        arguments = report.zones, folder, report.inputs, report.lower_bound
        return write_zones(*arguments, by_bus, self.scenarios[columns], self.results)

    def __repr__(self) -> str:
        lines = [f"{n}. {row.Index} {row.answer}. {row.reason}" for n, row in enumerate(self.verdicts.itertuples(), 1)]
        return "\n".join([heading(self.report), *self.report.warnings, *lines])

    def _repr_html_(self) -> str:
        box = '<p style="border-left: 4px solid {}; padding-left: 0.6em; margin: 0 0 0.55em">{}</p>'
        parts = [box.format(MARKS["no"], escape(warning)) for warning in self.report.warnings]
        for number, (question, (grade, answer, reason)) in enumerate(self.verdicts.iterrows(), 1):
            text = f"{number}. {question} <strong>{escape(answer)}.</strong><br>{escape(reason)}"
            parts.append(box.format(MARKS[grade], text))
        title = f"<p><strong>{escape(heading(self.report))}</strong></p>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{title}{"".join(parts)}</div>'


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
        It has lesson 11's `report`, the seven `verdicts`, the `scenarios` behind them, and a method `save`.

    Examples
    --------
    >>> from gsc_lab import course
    >>> course.zone_evidence(case="kundur", k=2, scenarios=2).verdicts.columns.tolist()
    ['grade', 'answer', 'reason']
    """
    inputs = steps.checked_inputs(DEFAULTS, parameters)
    if output_dir is not None:
        check_writable(user_path(output_dir) / "zones.csv", input_files(inputs).values())
    report, ours = _reported(inputs)
    zones, graph, modes, seed = report.zones, ours.graph, report.modes, inputs["seed"]
    compliance, late = Compliance.of(graph), LateCoherence(modes, zones.k)

    def scores(assignment: np.ndarray) -> dict[str, float]:
        return {"captured": captured_share(compliance, assignment, modes.values), "contrast": late.contrast(assignment)}

    random, own = np.random.default_rng(seed), scores(zones.assignment)
    chance = pd.DataFrame([scores(random_connected(graph, zones.k, random)) for _ in range(PARTITIONS)])
    lack = scores(ours.assignment)["captured"] - own["captured"]

    count = whole_number("scenarios", inputs["scenarios"] or 20, 2, MOST_VALUES // len(graph.buses))
    changes = list(random_changes(graph, count, inputs["load_share"], inputs["inverter_share"], seed))
    running = {"n_jobs": inputs["n_jobs"], "scheduler": inputs["scheduler"], "progress": progress}
    table, stays = survival(zones, ours, changes, screen(zones, modes), **running)
    table["cost"] = (table["redrawn"] - table["kept"] - lack).round(10)
    ceiling = captured_ceiling(graph, zones.k) if len(graph.buses) <= DENSE_BUSES else np.nan
    return Evidence(report, ours, lack, ceiling, own["contrast"], chance, table, stays, _bounds(zones, changes, table))


def _reported(inputs: dict[str, Any]) -> tuple[steps.ZoneReport, Zones]:
    """The report on the zones to be tested, and our own zones."""
    graph = steps.graph_of(inputs)
    if not inputs["zones_file"]:
        report = steps.zoned(graph, inputs, inputs["k"])
        return report, report.zones
    labels = read_zones(inputs["zones_file"], point_of(graph).grid, inputs["k"])
    notes = [f"The zones are those of {Path(inputs['zones_file']).name}."]
    given = grouped(graph, labels, "your zones", notes)
    named = labels.groupby(given.labels[labels.index]).first()
    if named.tolist() != named.index.tolist():
        notes.append(f"Your zones are numbered: {listed((f'{name} is {n}' for n, name in named.items()), 100)}.")
    report = steps.zoned(graph, inputs, given.k)
    row = pd.DataFrame([summary(given, point_of(graph), given.captured)], ["your zones"])
    comparison = pd.concat([row, report.comparison])
    return replace(report, comparison=comparison, **steps.description(given, notes)), report.zones


def _bounds(zones: Zones, changes: list[Change], table: pd.DataFrame) -> pd.DataFrame | None:
    loads, graph = [change for change in changes if change.kind == "load"], zones.graph
    solved = np.flatnonzero(table.loc[table["kind"] == "load", "status"] == SOLVED)
    if not len(solved) or not zones.k < len(graph.buses) <= DENSE_BUSES:
        return None
    return perturbation_bounds(graph, changed_graph(graph, loads[solved[0]]), zones.k)
