"""What equipment a network's branches stand for: lines, transformers, their windings, and parallel circuits."""

import numpy as np
import pandas as pd

from .network import Network
from .tables import LINE, TRANSFORMER


def is_transformer(network: Network) -> np.ndarray:
    """Whether each branch is a transformer or a winding of one.

    Where the file does not say, a transformer is a branch with an off-nominal tap, a phase shift, or different
    base voltages at its ends.
    """
    equipment = network.branches["equipment"].to_numpy()
    found = _by_file_or_ratio(network) | (network.branches["winding_of"] != "").to_numpy()
    for legs in _unmarked_stars(network).values():
        found[legs] |= equipment[legs] != LINE
    return found


def star_points(network: Network) -> np.ndarray:
    """The positions of the nodes at which the windings of a three-winding transformer meet, in rising order.

    A star point that a winding without impedance has merged into a bus is not among them; `windings` still has
    its transformer.
    """
    auxiliary = network.buses["auxiliary"].to_numpy()
    degree = _degrees(network)
    stars = list(_unmarked_stars(network))
    for legs in _marked_windings(network):
        nodes, counts = np.unique([network.source[legs], network.target[legs]], return_counts=True)
        is_star = (counts > 1) & (counts == degree[nodes]) & (auxiliary[nodes] | (counts == 3))
        stars += nodes[is_star].tolist()
    return np.unique(np.array(stars, dtype=int))


def windings(network: Network) -> list[np.ndarray]:
    """For each three-winding transformer, the positions of its branches that are in service. They trip together."""
    return [*_marked_windings(network), *_unmarked_stars(network).values()]


def circuits(network: Network) -> np.ndarray:
    """How many identical circuits or units in parallel each branch stands for. Its values are those of all together."""
    return network.branches["circuits"].to_numpy(dtype=int)


def _by_file_or_ratio(network: Network) -> np.ndarray:
    equipment = network.branches["equipment"].to_numpy()
    kv = network.buses["base_kv"].to_numpy()
    changes_voltage = np.abs(kv[network.source] - kv[network.target]) > 0  # false where a base is not known
    transforms = (network.tap != 1) | (network.shift != 0) | changes_voltage
    return np.where(equipment == "", transforms, equipment == TRANSFORMER)


def _marked_windings(network: Network) -> list[np.ndarray]:
    owners = pd.Series(network.branches["winding_of"].to_numpy())
    return [legs.index.to_numpy() for _, legs in owners[owners != ""].groupby(owners, sort=False)]


def _unmarked_stars(network: Network) -> dict[int, np.ndarray]:
    """The star points of a file that has no record for such transformers, each with its three branches.

    There a star point is a node without demand or generator, between three transformers to three other buses.
    """
    if (network.branches["equipment"] == LINE).any():  # the file tells its kinds of equipment apart
        return {}
    unmarked = (network.branches["winding_of"] == "").to_numpy()
    auxiliary = network.buses["auxiliary"].to_numpy()
    transforms = _by_file_or_ratio(network)
    bare = (network.demand == 0) & ~np.isin(np.arange(network.size), network.site)
    branches_at = (network.at_buses(network.source) + network.at_buses(network.target)).tocsr()
    transformers_at = branches_at @ transforms.astype(float)
    stars: dict[int, np.ndarray] = {}
    for node in np.flatnonzero(bare & (_degrees(network) == 3) & (auxiliary | (transformers_at == 3))):
        legs = np.sort(branches_at.indices[branches_at.indptr[node] : branches_at.indptr[node + 1]])
        ends = {*network.source[legs].tolist(), *network.target[legs].tolist()}
        if len(ends) == 4 and unmarked[legs].all() and not ends & stars.keys():
            stars[int(node)] = legs
    return stars


def _degrees(network: Network) -> np.ndarray:
    return np.bincount(np.concatenate([network.source, network.target]), minlength=network.size)
