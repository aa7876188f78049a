"""What the zones would capture after each single branch outage, from one factorization. Project 1 derives it."""

import numpy as np
import pandas as pd

from ..graph import point_of
from ..spectral import Spectrum
from ..zones.compliance import Compliance
from ..zones.result import Zones

MOST_WORK = 2 * 10**8  # branches times buses; past it, the branches that the slow modes strain most are screened
BLOCK = 64  # branches solved at once


def screen(zones: Zones, modes: Spectrum) -> pd.DataFrame:
    """By the position of each branch: whether its loss `splits` the grid, the share `kept`, and the angle `opened`.

    Without a branch of weight w from a to b, L⁺ gains c z zᵀ, where z = L⁺(e_a - e_b) and c = w / (1 - w (z_a - z_b)).
    The other weights are held. That gives the share's numerator exactly. Its denominator comes from the same update
    on the given slow `modes` and the rest of z. `opened` is the angle across the open branch by the linear model, rad.
    """
    graph, point = zones.graph, point_of(zones.graph)
    network, weight = point.network, graph.branch_weights
    compliance = Compliance.of(graph)
    islands, source, target = compliance.islands, network.source, network.target
    times, shapes = 1 / modes.values[islands:], modes.vectors[:, islands:]
    slow_part = times * (shapes[source] - shapes[target])  # z in the slow modes
    splits = bridges(source, target, weight > 0)
    strain = weight * (slow_part**2).sum(axis=1)
    chosen = np.flatnonzero(~splits)[np.argsort(-strain[~splits], kind="stable")][: MOST_WORK // network.size]

    a, b, slow_part = source[chosen], target[chosen], slow_part[chosen]
    resistance, square = _resistances(compliance, a, b)
    c = weight[chosen] / np.maximum(1 - weight[chosen] * resistance, 1e-12)
    power = compliance.zone_powers(zones.assignment)
    response = compliance.angles(power)
    numerator = (power * response).sum() + c * ((response[a] - response[b]) ** 2).sum(axis=1)

    # The rest of z counts as one more mode, with the time constant of its Rayleigh quotient.
    rest = np.maximum(square - (slow_part**2).sum(axis=1), 0)
    rest_energy = resistance - (slow_part**2 / times).sum(axis=1)
    rest_time = np.minimum(rest / np.maximum(rest_energy, 1e-300), times[-1])
    z = np.column_stack([slow_part, np.sqrt(rest)])
    diagonal = np.column_stack([np.broadcast_to(times, slow_part.shape), rest_time])
    denominator = np.empty(len(chosen))
    for block in np.array_split(np.arange(len(chosen)), 1 + len(chosen) // BLOCK):
        updated = c[block, None, None] * z[block, :, None] * z[block, None, :]
        updated += diagonal[block, :, None] * np.eye(z.shape[1])
        denominator[block] = np.linalg.eigvalsh(updated)[:, ::-1][:, : zones.k - islands].sum(axis=1)

    table = pd.DataFrame({"splits": splits, "kept": np.nan, "opened": np.nan})
    table.loc[chosen, "kept"] = np.minimum(numerator / denominator, 1) if zones.k > islands else 1.0
    across = np.angle(np.exp(1j * (point.angles[a] - point.angles[b] - network.shift[chosen])))
    table.loc[chosen, "opened"] = np.abs(across) * (1 + c * resistance)
    return table


def bridges(source: np.ndarray, target: np.ndarray, is_edge: np.ndarray) -> np.ndarray:
    """Which branches are the only way between their ends. One of two parallel circuits never is."""
    import networkx as nx

    ends = np.sort(np.column_stack([source, target]), axis=1)
    pairs, pair = np.unique(ends, axis=0, return_inverse=True)
    circuits = np.bincount(pair.ravel(), is_edge)
    only_ways = {frozenset(edge) for edge in nx.bridges(nx.Graph(pairs[circuits > 0].tolist()))}
    is_only_way = np.array([frozenset(edge) in only_ways for edge in pairs.tolist()])
    return is_edge & (is_only_way & (circuits == 1))[pair.ravel()]


def _resistances(compliance: Compliance, a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each pair of buses: z_a - z_b, and zᵀDz once z's damping-weighted mean is taken off."""
    damping = compliance.damping
    island_damping = np.bincount(compliance.island, damping)[compliance.island]
    resistance, square = np.empty(len(a)), np.empty(len(a))
    for block in np.array_split(np.arange(len(a)), 1 + len(a) // BLOCK):
        columns, power = np.arange(len(block)), np.zeros((len(damping), len(block)))
        power[a[block], columns] += 1
        power[b[block], columns] -= 1
        z = compliance.angles(power)
        resistance[block] = z[a[block], columns] - z[b[block], columns]
        square[block] = damping @ z**2 - (damping @ z) ** 2 / island_damping[a[block]]
    return resistance, square
