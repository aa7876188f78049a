"""The dynamic graph and its spectrum."""

import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg
from toys import brute_force, random_graph

import gsc_helpers as gsc


def test_the_laplacian_is_the_jacobian_of_the_lossless_flows(grid, point, graph):
    def outflows(angles):
        total = np.zeros(30)
        for line in grid.branches.itertuples():
            i, j = line.from_bus - 1, line.to_bus - 1
            flow = vm[i] * vm[j] * -(1 / complex(line.r_pu, line.x_pu)).imag * np.sin(angles[i] - angles[j])
            total[[i, j]] += flow, -flow
        return total

    vm, va = point.vm.to_numpy(), point.va.to_numpy()
    jacobian = [(outflows(va + h) - outflows(va - h)) / 2e-6 for h in 1e-6 * np.eye(30)]
    np.testing.assert_allclose(graph.laplacian.toarray(), jacobian, atol=1e-6)


@pytest.mark.parametrize("n", [12, 900])  # the dense solver, and the sparse one
def test_a_path_has_its_closed_form_spectrum(n):
    values = gsc.spectrum(gsc.Graph.from_networkx(nx.path_graph(n), 4.0), 8).values
    np.testing.assert_allclose(values, np.sin(np.pi * np.arange(8) / (2 * n)) ** 2, atol=1e-12)


@given(st.integers(0, 10**6))
def test_eigenpairs_solve_the_pair_and_are_d_orthonormal(seed):
    graph = random_graph(seed)
    modes, L, D = gsc.spectrum(graph), graph.laplacian.toarray(), np.diag(graph.damping)
    np.testing.assert_allclose(modes.values, linalg.eigvalsh(L, D), atol=1e-10)
    np.testing.assert_allclose(L @ modes.vectors, D @ modes.vectors * modes.values, atol=1e-10)
    np.testing.assert_allclose(modes.vectors.T @ D @ modes.vectors, np.eye(8), atol=1e-10)


@given(st.integers(0, 10**6), st.integers(2, 4))
def test_the_lower_bound_holds(seed, k):
    graph = random_graph(seed, 7)
    assert 0 < gsc.spectrum(graph).lower_bound(k) <= brute_force(graph, k)


def test_large_islands_each_give_a_zero_eigenvalue():
    graph = gsc.Graph.from_networkx(nx.disjoint_union_all([nx.cycle_graph(n) for n in (400, 500, 600)]))
    assert np.count_nonzero(gsc.spectrum(graph).values == 0) == 3
    assert gsc.cluster(graph).table["size"].tolist() == [400, 500, 600]


@pytest.mark.parametrize("weights", [[[0, 1], [2, 0]], [[1, -1], [-1, 1]], [[0, np.nan], [np.nan, 0]], [1, 2], "ab"])
def test_bad_weights_are_refused(weights):
    with pytest.raises(gsc.GscError, match="weights"):
        gsc.Graph.from_matrix(weights)


def test_names_stay_text_in_html():
    graph = gsc.Graph.from_networkx(nx.path_graph(["<script>", "b", "c"]))
    html = gsc.cluster(graph, 2)._repr_html_()
    assert "&lt;script&gt;" in html and "<script>" not in html


def test_heavy_libraries_load_only_when_used():
    script = (
        "import sys, gsc_helpers as gsc;"
        "assert not {'pandapower', 'casadi', 'sklearn', 'pandas'} & set(sys.modules);"
        "gsc.find_zones(); assert not {'pandapower', 'matplotlib'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
