"""Lesson 15's seven questions, and how each verdict follows from the evidence."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from gsc_grids.grid.opf import SOLVED
from gsc_helpers.bounds import certificate
from gsc_helpers.scenarios.changes import DOUBT, WITH_DROOP, WITHOUT_DROOP

from .choice import GOOD_SHARE, LEAST_MEAN_SIZE
from .tables import bus_names

if TYPE_CHECKING:
    from .evidence import Evidence

NEARLY = 0.02
FAIR_SHARE = 0.75
MUCH = 0.05  # of the captured share; up to NEARLY a loss is slight
ORDER = ("yes", "partly", "no")


class Answer(NamedTuple):
    grade: str  # one of ORDER, or "unknown"
    answer: str
    reason: str


def natural(evidence: "Evidence") -> Answer:
    """A gap counts if the next mode is twice as fast, and if a plain chain has no such gap at that k."""
    table, graph = evidence.report.by_k, evidence.ours.graph
    table = table[(table.index * LEAST_MEAN_SIZE <= len(graph.buses)) & np.isfinite(table["gap"])]
    if table.empty:
        return Answer("unknown", "Out of reach", "The grid is too small to compare numbers of zones.")
    needed = np.maximum(1, (table.index / (table.index - 1)) ** 2 - 1)
    k = (table["gap"] / needed).idxmax()
    gap, share = table.at[k, "gap"], table.loc[k, ["captured", "delivered"]].max()
    least = needed[table.index.get_loc(k)]
    found = f"The clearest gap up to k = {table.index[-1]} is {gap:.2f}, at k = {k}"
    if gap < least:
        reason = f"{found}. A grid with no parts can have {least:.2f} there, so choose k by your needs."
        return Answer("no", "No", reason)
    if share < GOOD_SHARE:
        reason = f"{found}, past the {least:.2f} that it takes. But those zones capture {share:.2f}."
        return Answer("partly", "Hardly", reason)
    return Answer("yes", f"Yes, {k}", f"{found}. A grid with no parts has at most about {least:.2f} there.")


def quality(evidence: "Evidence") -> Answer:
    table, k = evidence.report.comparison, evidence.report.zones.k
    own, rivals = table["captured"].iloc[0], table.iloc[1:].dropna(subset="captured")
    parts = [f"{name} {row['captured']:.3f}" for name, row in rivals.iterrows() if row["zones"] == k]
    parts.append(f"random zones {evidence.chance['captured'].median():.3f}")
    reason = f"They capture {own:.3f}; {', '.join(parts)}."
    if np.isnan(evidence.ceiling):
        reason += " The best possible is out of reach at this size."
    else:
        reason += f" None can pass {np.ceil(1000 * evidence.ceiling) / 1000:.3f}, even with no floor on size."
    for name, row in rivals[(rivals["zones"] != k) & rivals.index.str.startswith("the file")].iterrows():
        ours = table["captured"].get(f"ours, if k were {row['zones']:.0f}")
        beside = "" if ours is None else f", and as many of ours {ours:.3f}"
        reason += f" The file's {row['zones']:.0f} {name.split()[-1]} capture {row['captured']:.3f}{beside}."
    if table.at["Algorithm 1", "captured"] == 0:
        reason += " (Algorithm 1 lets a zone span two islands.)"
    if (pieces := table["pieces"].iloc[0]) > k:
        reason += f" The {k} zones lie in {pieces} pieces."
    if own < FAIR_SHARE or evidence.lack > 2 * MUCH:
        return Answer("no", "Poor", reason)
    is_good = own >= GOOD_SHARE and evidence.lack <= NEARLY and pieces == k
    return Answer("yes", "Good", reason) if is_good else Answer("partly", "Fair", reason)


def coherent(evidence: "Evidence") -> Answer:
    chance = evidence.chance["contrast"]
    better = (chance > evidence.contrast + 1e-9).sum()
    reason = (
        f"Coherence within the zones exceeds that between them by {evidence.contrast:.2f}, against "
        f"{chance.median():.2f} for random connected zones. They are beaten by {better} of {len(chance)} such."
    )
    if better <= 0.05 * len(chance) and evidence.contrast > chance.median() + 1e-9:
        return Answer("yes", "Yes", reason)
    return Answer("partly", "Not clearly", reason) if better <= 0.25 * len(chance) else Answer("no", "No", reason)


def load(evidence: "Evidence") -> Answer:
    if evidence.report.point.method == "stored":
        return Answer("unknown", "Out of reach", "A stored state cannot answer a new load; use method pf or opf.")
    rows, share = _rows(evidence, "load"), evidence.report.inputs["load_share"]
    solved = rows[rows["status"] == SOLVED]
    if solved.empty:
        return Answer("unknown", "Out of reach", f"None of {len(rows)} draws has a power flow; lower load_share.")
    reason = (
        f"With each load varied by {share:.0%}, not redrawing costs at most {_cost(solved)} in {len(solved)} draws; "
        f"up to {NEARLY} is slight."
    )
    if len(solved) < len(rows):
        reason += f" Another {len(rows) - len(solved)} have no power flow."
    return _survives(evidence, _grade(solved["cost"]), reason, len(rows) - len(solved))


def damping(evidence: "Evidence") -> Answer:
    doubt, droop, no_droop = (_rows(evidence, kind) for kind in ("damping", WITH_DROOP, WITHOUT_DROOP))
    reason = f"In {len(doubt)} draws, not redrawing costs at most {_cost(doubt)}"
    reason += f" if dampings are up to {DOUBT:g} times off"
    if droop.empty:
        reason += ". With one generator bus, no share of the machines can go."
    else:
        share = evidence.report.inputs["inverter_share"]
        reason += f". With {share:.0%} inverters it is {_cost(droop)} with droop, and {_cost(no_droop)} without."
    grades = [_grade(rows["cost"]) for rows in (doubt, droop, no_droop) if len(rows)]
    return _survives(evidence, max(grades, key=ORDER.index), reason)


def outages(evidence: "Evidence") -> Answer:
    rows = _rows(evidence, "outage")
    status, solved = rows["status"], rows[rows["status"] == SOLVED]
    splits, unscreened = (status == "splits the grid").sum(), (status == "not screened").sum()
    failed = (~status.isin([SOLVED, "screened", "not screened", "splits the grid"])).sum()
    if solved.empty:
        reason = f"Of {len(rows):,} outages, {splits:,} split the grid, and {failed} have no power flow."
        return Answer("no", "The grid itself survives none", reason)
    worst, names = solved.loc[solved["cost"].idxmax()], bus_names(evidence.report.point.grid)
    ends = " to ".join(names.get(bus, str(bus)) for bus in worst[["from_bus", "to_bus"]])
    reason = f"The worst, {ends}, costs {_cost(solved)}. Of {len(rows):,} outages, "
    reason += f"{(solved['cost'] > NEARLY).sum()} cost over {NEARLY}, {splits:,} split the grid"
    if evidence.report.point.method == "stored":
        reason += ". A stored state has no power flows, so the voltages are held."
    else:
        tried = f" of the {len(solved) + failed} tried" if (status == "screened").any() else ""
        reason += f", and {failed}{tried} have no power flow."
    if unscreened:
        reason += f" The grid is too large to screen the {unscreened:,} least strained."
    costs = rows.loc[status.isin([SOLVED, "screened"]), "cost"].fillna(0)
    return _survives(evidence, _grade(costs), reason, splits + failed)


def guarantees(evidence: "Evidence") -> Answer:
    zones, bounds = evidence.report.zones, evidence.bounds
    own, rows = evidence.report.comparison["captured"].iloc[0], _rows(evidence, "load").dropna(subset="kept")
    if rows.empty:
        ratio, reason = 0.95 / 1.05, "If no line's weight changes by more than 5%"
    else:
        ratio = (rows["least factor"] / rows["largest factor"]).min()
        reason = "For changes of the weights as large as the load's"
    reason += f", they provably capture at least {own * ratio:.2f}, of their {own:.2f}."
    margin = certificate(zones.graph, zones.k) if zones.k < len(zones.graph.buses) else 0
    if margin >= 0.005:
        reason += f" The largest gap stays at k = {zones.k} for changes up to {margin:.0%}."
    else:
        reason += f" Nothing certifies k = {zones.k}."
    if bounds is None:
        where = "without a change of load" if rows.empty else "at this size"
        reason += f" The paper's two bounds are out of reach {where}."
    else:
        useful = bounds.loc[["appendix A", "appendix B"], "informative"].sum()
        said = ("neither says anything", "one says something", "both say something")[useful]
        reason += f" Of the paper's two bounds, {said}."
    if own * ratio < FAIR_SHARE:
        return Answer("no", "Little", reason)
    certified = (1 - margin) / (1 + margin) < ratio
    return Answer("yes", "The share, and k", reason) if certified else Answer("partly", "The share only", reason)


def _rows(evidence: "Evidence", kind: str) -> pd.DataFrame:
    return evidence.scenarios[evidence.scenarios["kind"] == kind]


def _cost(rows: pd.DataFrame) -> str:
    return f"{max(0.0, rows['cost'].max()):.3f}"


def _grade(costs: pd.Series) -> str:
    """Yes if every scenario costs little. No if more than one in ten costs much."""
    if costs.max() <= NEARLY:
        return "yes"
    return "partly" if (costs > MUCH).mean() <= 0.1 else "no"


def _survives(evidence: "Evidence", grade: str, reason: str, unsolved: int = 0) -> Answer:
    answer = {"yes": "Yes, where the grid does" if unsolved else "Yes", "partly": "Mostly", "no": "No"}[grade]
    if evidence.lack <= NEARLY:
        return Answer(grade, answer, reason)
    reason += f" That is on top of the {evidence.lack:.3f} that they lack to begin with."
    return Answer("partly", "They get no worse", reason) if grade == "yes" else Answer(grade, answer, reason)


QUESTIONS = {
    "Does this grid have a natural number of zones?": natural,
    "How good are these zones?": quality,
    "Do they move together?": coherent,
    "Do they survive a change of load?": load,
    "Do they survive other damping, and inverters?": damping,
    "Do they survive each outage?": outages,
    "What do the bounds guarantee?": guarantees,
}
KEYS = [f"verdict_{answer.__name__}" for answer in QUESTIONS.values()]
