"""Making zones connected, with as little change as that takes."""

import numpy as np
from scipy import sparse

from ..graph import Graph
from .quality import name_order, pieces
from .result import Zones, make_zones

CONNECTED = "Algorithm 1, made connected"


def made_connected(zones: Zones) -> Zones:
    """Algorithm 1's zones, each in one piece."""
    assignment = joined_pieces(zones.graph, zones.assignment)
    return make_zones(zones.graph, assignment, CONNECTED, rules=zones.rules)


def joined_pieces(graph: Graph, assignment: np.ndarray) -> np.ndarray:
    """Give each stray piece, the lightest first, to the zone that it is most tied to, until k pieces are left.

    A zone's piece with the most damping is not a stray. A stray that is a whole island becomes a zone, and then the
    lightest zone that has a neighbour makes room for it.
    """
    k = assignment.max() + 1
    if pieces(graph.weights, assignment).max() < k:
        return assignment
    order = name_order(graph.buses)  # so that the order of the file breaks no tie
    weights = graph.weights[order][:, order]
    piece = pieces(weights, assignment[order])
    members = sparse.csr_array((np.ones(len(piece)), (piece, np.arange(len(piece)))))

    # From here on the nodes are the first pieces, which never part.
    ties = members @ weights @ members.T
    damping = members @ graph.damping.to_numpy()[order]
    zone = assignment[order][np.unique(piece, return_index=True)[1]]
    while (group := pieces(ties, zone)).max() >= k:
        for candidate in _in_turn(group, zone, damping):
            inside = group == candidate
            pull = np.bincount(zone, (ties @ inside) * ~inside)
            if pull.any():
                zone[inside] = pull.argmax()
                break
    return group[piece][order.argsort()]


def _in_turn(group: np.ndarray, zone: np.ndarray, damping: np.ndarray) -> np.ndarray:
    """The pieces in the order in which they give way: the strays before the others, and the lightest first."""
    weight = np.bincount(group, damping)
    heaviest_first = np.argsort(-weight, kind="stable")
    zone_of_piece = zone[np.unique(group, return_index=True)[1]]
    is_main = np.zeros(len(weight), bool)
    is_main[heaviest_first[np.unique(zone_of_piece[heaviest_first], return_index=True)[1]]] = True
    return np.lexsort((weight, is_main))
