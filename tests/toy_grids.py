"""Small grids whose right zones and verdicts are known from how they are built."""

import networkx as nx
import numpy as np
import pandas as pd

import gsc_helpers as gsc


def grid_of(graph, plants, **columns):
    """Each node has 1 MW of load, and an edge's reactance is 0.02 over its weight. The plants share the load."""
    buses = pd.DataFrame({"type": 1, "pd_mw": 1.0, "qd_mvar": 0}, list(graph))
    buses.loc[list(plants), "type"] = 2
    branches = pd.DataFrame(graph.edges(data="weight", default=1), columns=["from_bus", "to_bus", "weight"])
    branches = branches.assign(r_pu=0, x_pu=0.02 / branches.pop("weight"))
    units = {"bus": list(plants), "pg_mw": len(graph) / len(plants), "pmax_mw": 3 * len(graph) / len(plants)}
    return gsc.Grid("toy", 100, buses, pd.DataFrame(units | columns), branches)


def lattice(rows, columns):
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))


def planted(parts, rows=2, columns=3, tie=0.02, ties=3):
    """Lattices in a ring, each joined to the next by a few weak ties. Node n is in part n // (rows × columns)."""
    size = rows * columns
    graph = nx.disjoint_union_all([lattice(rows, columns)] * parts)
    for part, end in np.ndindex(parts, ties):
        graph.add_edge(part * size + end, (part + 1) % parts * size + size - 1 - end, weight=tie)
    return graph


def zones_file(folder, labels):
    pd.Series(labels, name="zone").rename_axis("bus").to_csv(folder / "mine.csv")
    return folder / "mine.csv"
