"""The scenario engine tests any zones as themselves: the default's, refined ones, and a user's."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from toy_grids import grid_of

import gsc_helpers as gsc
from gsc_helpers.scenarios.changes import Change
from gsc_helpers.scenarios.solving import Engine
from gsc_helpers.zones.connecting import made_connected

MAKERS = {
    "default": lambda graph, random: made_connected(gsc.cluster(graph, 3)),
    "refined": lambda graph, random: gsc.refine(gsc.cluster(graph, 3), objective="captured", min_buses=2),
    "given": lambda graph, random: gsc.Zones.from_labels(graph, random.permutation(14) % 3),
}


@pytest.mark.parametrize("maker", MAKERS)
@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_no_change_is_free_and_no_regret_passes_the_gain(maker, seed):
    random = np.random.default_rng(seed)
    grid = grid_of(nx.connected_watts_strogatz_graph(14, 4, 0.2, seed=seed), random.choice(14, 5, replace=False))
    graph = gsc.find_zones(grid, 3, method="pf", damping_seed=None).graph
    zones = MAKERS[maker](graph, random)
    dampings = graph.damping.to_numpy() * random.lognormal(0, 1.5, (2, 14))
    changes = [Change(), Change(np.zeros(14)), *(Change(damping=each) for each in dampings)]
    outcomes = [each.solution for each in Engine.of(zones, scored=True).run(changes, 5, 1, None, False)]

    for unchanged in outcomes[:2]:
        assert unchanged.shares.regret < 1e-9 and (unchanged.assignment == zones.assignment).all()
        assert unchanged.shares.kept == pytest.approx(zones.captured)
    for damping, changed in zip(dampings, outcomes[2:], strict=True):
        kept, redrawn, regret = changed.shares
        assert kept == pytest.approx(gsc.Zones.from_labels(graph.with_damping(damping), zones.labels).captured)
        assert 0 <= regret <= redrawn - kept
        assert regret > 0 or (changed.assignment == zones.assignment).all()
