"""Lesson 15's advice, from its findings and verdicts."""

import pandas as pd

from gsc_grids.errors import listed

from ..stress.scenario import COMMITMENT, DAMPING, GENERATOR_OUTAGE, OUTAGE, WITH_DROOP, WITHOUT_DROOP
from .advice import called, lone_plant_advice
from .endurance import SLIGHT, is_poor, mean_regrets
from .findings import Findings
from .fitness import LEVEL
from .grading import NO, YES, Verdict, counted, figure
from .steps import OURS

FIRM = 0.9  # a bus that stays in its zone in nine scenarios of ten is firm
MOST_OF_A_ZONE = 0.75
NAMED_BORDERS = 2


def tested_advice(findings: Findings, natural: Verdict, quality: Verdict, coherent: Verdict) -> tuple[str, ...]:
    """Whether to use the zones, whether their number is fixed, which borders are open, and when to redraw."""
    if is_poor(findings):
        return _use(findings, quality, coherent), _instead(findings), _number(findings, natural)
    return _use(findings, quality, coherent), _number(findings, natural), _borders(findings), _conditions(findings)


def open_borders(findings: Findings) -> pd.DataFrame:
    """By pair of zones: the buses that are not firm between them, and their load; the most load first."""
    return _by_border(findings, _loose(findings))


def _loose(findings: Findings) -> pd.Series:
    return (findings.stays.mean(axis=1) < FIRM) & findings.report.zones.graph.is_own


def _by_border(findings: Findings, chosen: pd.Series) -> pd.DataFrame:
    pair = pd.DataFrame({"own": findings.report.zones.assignment + 1, "other": findings.goes_to})
    buses = pd.DataFrame({"zone": pair.min(axis=1), "and zone": pair.max(axis=1), "buses": 1})
    buses["load (MW)"] = findings.report.point.network.buses["pd_mw"]
    return buses[chosen].groupby(["zone", "and zone"]).sum().sort_values("load (MW)", ascending=False, kind="stable")


def _use(findings: Findings, quality: Verdict, coherent: Verdict) -> str:
    these = f"{'your' if findings.report.inputs['zones_file'] else 'these'} {findings.report.zones.k} zones"
    if isinstance(findings.judgement, str):
        start = f"Do not use {these}" if is_poor(findings) else f"We could not check {these} by simulation"
        return f"{start}. {findings.judgement}."
    if quality.grade == NO:
        return f"Do not use {these}: other zones follow the grid's frequency swings much better."
    if quality.grade == YES and coherent.grade == YES:
        return f"Use {these}: their buses move together, and no other zones that we tried do much better."
    if quality.grade == YES:
        return (
            f"Use {these} for coarse control only: no {findings.report.zones.k} zones that we tried do much better, "
            "but frequencies still differ a good deal inside them."
        )
    return f"You can use {these}, but with care: they are not the best that we tried (see question 2)."


def _instead(findings: Findings) -> str:
    judgement = findings.judgement
    if findings.report.inputs["zones_file"] and (
        isinstance(judgement, str) or judgement.rivals.get(OURS, 0.0) > judgement.explained + LEVEL
    ):
        return "Run the report again without zones_file to get our zones, which do better."
    return "Try another number of zones from the table under question 1, or test zones of your own with zones_file."


def _number(findings: Findings, natural: Verdict) -> str:
    report = findings.report
    if natural.grade == NO or report.ruled_k is None:
        sentence = "The grid has no natural number of zones, so you may choose another from the table under question 1."
    elif report.ruled_k != report.zones.k:
        sentence = f"The grid falls more naturally into {report.ruled_k} zones, so consider that number too."
    elif natural.grade == YES:
        sentence = f"Keep the number at {report.ruled_k}: the network itself has that many parts."
    else:
        sentence = (
            f"The number {report.ruled_k} comes from where the plants stand, so review it when plants open or close."
        )
    return f"{sentence} {lone_plant_advice(report.summary)}".strip()


def _borders(findings: Findings) -> str:
    """Where most of a zone is loose, the tests have put the zone somewhere else. That is no choice of a border."""
    zones = findings.report.zones
    summary = findings.report.summary
    loose = _loose(findings)
    if not loose.any():
        return "All borders are firm: every bus keeps its zone in nine tests of ten."
    zone = pd.Series(zones.assignment + 1, loose.index)
    share = loose[zones.graph.is_own].groupby(zone).mean()
    moving = share.index[share > MOST_OF_A_ZONE]
    borders = _by_border(findings, loose & ~zone.isin(moving))
    named = [
        f"{counted(buses, 'bus', 'buses')} ({figure(load)} MW of load) between {called(summary, one)} and "
        f"{called(summary, other)}"
        for (one, other), buses, load in borders.head(NAMED_BORDERS).itertuples()
    ]
    if len(borders) > NAMED_BORDERS:
        named.append(f"some on {counted(len(borders) - NAMED_BORDERS, 'other border')}")
    clauses = [f"These buses change sides in our tests, so you may choose their zone: {', and '.join(named)}."]
    if len(moving):
        names = listed([called(summary, each) for each in moving])
        clauses.append(f"Some tests merge {names} into a neighbour, and split another zone instead.")
    return " ".join(clauses if named else clauses[1:])


def _conditions(findings: Findings) -> str:
    """Everything whose regret is more than slight."""
    conditions = []
    light = findings.solved(COMMITMENT).query("cost > @SLIGHT")
    if len(light):
        conditions.append(f"when the load falls to {light['load level'].max():.0%} and plants shut down")
    costly = findings.solved(OUTAGE, GENERATOR_OUTAGE).query("cost > @SLIGHT")
    if len(costly):
        others = f" (and {counted(len(costly) - 1, 'other outage')}, under question 6)" if len(costly) > 1 else ""
        conditions.append(f"during a long outage of {costly.at[costly['cost'].idxmax(), 'event']}{others}")
    share = findings.report.inputs["inverter_share"]
    by_kind = {
        WITH_DROOP: f"if inverters replace {share:.0%} of the plants",
        WITHOUT_DROOP: f"if inverters without droop replace {share:.0%} of the plants",
        DAMPING: "once the plants' real droop settings are known",
    }
    matters = [kind for kind, mean in mean_regrets(findings).items() if mean > SLIGHT]
    if WITH_DROOP in matters and WITHOUT_DROOP in matters:
        matters.remove(WITHOUT_DROOP)
    conditions += [by_kind[kind] for kind in matters]
    if not conditions:
        return "No load, outage or change of plant that we could solve calls for new zones."
    return f"Draw new zones {'; '.join(conditions)}."
