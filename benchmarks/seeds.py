"""How much the refinement's captured share depends on its seed."""

from typing import Any

import numpy as np

import gsc_helpers as gsc

from .large_grids import FOLDER
from .measuring import row

CASES = ("case118", "case300", "case1354pegase", "case_ACTIVSg2000", "case2869pegase")
COUNTS, SEEDS = range(3, 13), range(6)


def spread(graph: gsc.Graph, k: int) -> float:
    """The range of the captured share over the seeds, under the needs that the reports give it."""
    needs = {"generator_in_each": True, "min_buses": -(-len(graph.buses) // (4 * k))}
    found = (gsc.refine(gsc.cluster(graph, k, seed), objective="captured", seed=seed, **needs) for seed in SEEDS)
    return float(np.ptp([zones.captured for zones in found]))


def rows() -> list[dict[str, Any]]:
    spreads = {}
    for case in CASES:
        grid = gsc.load_grid(FOLDER / f"{case}.m")
        graph = gsc.dynamic_graph(gsc.operating_point(grid, "pf"), gsc.rated_damping(grid))
        spreads |= {f"{case} at k = {k}": spread(graph, k) for k in COUNTS}
    close, worst = sum(value <= 0.005 for value in spreads.values()), max(spreads, key=spreads.__getitem__)
    return [
        row(
            "The captured share's spread over six seeds",
            "five grids, k = 3 to 12",
            None,
            f"at most 0.005 in {close} of {len(spreads)}; the largest is {spreads[worst]:.4f}",
            "nine in ten; 0.01",
            close >= 0.9 * len(spreads) and spreads[worst] <= 0.01,
            f"the largest is on {worst}",
        )
    ]
