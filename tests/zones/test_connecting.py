"""Algorithm 1's zones, made connected."""

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import gsc_helpers as gsc
from gsc_helpers.zones.connecting import joined_pieces


def test_the_lighter_piece_goes_to_the_zone_that_it_is_most_tied_to():
    chain = nx.path_graph(5)
    chain.edges[2, 3]["weight"] = 5
    labels = np.array([0, 1, 0, 2, 2])
    assert joined_pieces(gsc.Graph.from_networkx(chain, [9, 1, 1, 1, 1]), labels).tolist() == [0, 1, 2, 2, 2]
    assert joined_pieces(gsc.Graph.from_networkx(chain, [1, 1, 9, 1, 1]), labels).tolist() == [0, 0, 1, 2, 2]


@given(st.integers(0, 1000), st.integers(3, 6))
def test_any_labels_become_k_connected_zones_also_on_islands_and_then_stay(seed, k):
    network = nx.disjoint_union(nx.connected_watts_strogatz_graph(16, 3, 0.3, seed=seed), nx.path_graph(2))
    random = np.random.default_rng(seed)
    graph = gsc.Graph.from_networkx(network, random.uniform(1, 9, 18))
    found = joined_pieces(graph, random.permutation(18) % k)
    assert gsc.Zones.from_labels(graph, found).table["pieces"].tolist() == [1] * k
    assert (joined_pieces(graph, found) == found).all()
