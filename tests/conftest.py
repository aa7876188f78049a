"""Fixtures shared by the tests: the paper's grid, from its tables to its zones."""

import pytest
from hypothesis import settings

import gsc_helpers as gsc

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def grid():
    return gsc.load_grid("case30")


@pytest.fixture(scope="session")
def point(grid):
    return gsc.operating_point(grid)


@pytest.fixture(scope="session")
def graph(grid, point):
    return gsc.dynamic_graph(point, gsc.draw_damping(grid, seed=100))


@pytest.fixture(scope="session")
def zones(graph):
    return gsc.cluster(graph, k=5)
