"""Every scenario of lesson 15: choosing the outages to solve, sharing out the work, and gathering it."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gsc_grids.grid.opf import SOLVED

from ..graph import point_of
from ..parallel import in_batches
from ..refinement.redrawing import LIGHT
from ..refinement.search import Effort
from ..zones.result import Zones
from .changes import Change, outcomes

WORST = 30  # outages solved in full for their low screened share, and again for their wide angle
ALL_SOLVED = 500  # branches; up to here every outage is solved
POLISH = Effort(0, 0, 0)  # for an outage that is not among the worst
BATCH = 5
COLUMNS = ["kind", "from_bus", "to_bus", "status", "kept", "redrawn", "branch", "least factor", "largest factor"]


def outage_changes(screened: pd.DataFrame) -> list[Change]:
    """The outages to solve in full."""
    worst = screened["kept"].dropna().nsmallest(WORST).index
    solved = worst.union(screened["opened"].dropna().nlargest(WORST).index)
    if len(screened) <= ALL_SOLVED:
        solved = screened.index[~screened["splits"]]
    return [Change("outage", branch=branch, effort=LIGHT if branch in worst else POLISH) for branch in solved]


def survival(
    tested: Zones, anchor: Zones, changes: Iterable[Change], screened: pd.DataFrame, **running: Any
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One row for each random scenario and each branch; and by kind, how often each bus stays in its zone."""
    every = [*changes, *outage_changes(screened)]
    batches = (dict(enumerate(every[first : first + BATCH], first)) for first in range(0, len(every), BATCH))
    found = in_batches([partial(outcomes, tested, anchor, batch) for batch in batches], len(every), **running)
    results = pd.DataFrame(found, columns=["status", "kept", "redrawn", "stays", *COLUMNS[-2:]]).assign(
        kind=[each.kind for each in every]
    )
    by_kind = results[results["status"] == SOLVED].groupby("kind", sort=False)["stays"]
    stays = pd.DataFrame({kind: np.mean(list(rows), axis=0) for kind, rows in by_kind}, tested.graph.buses)

    branches = point_of(tested.graph).network.branches
    outages = branches[["from_bus", "to_bus"]].astype(object).reset_index().astype(object)
    status = np.select([screened["splits"], screened["kept"].isna()], ["splits the grid", "not screened"], "screened")
    outages = outages.assign(kind="outage", status=status, kept=screened["kept"], redrawn=np.nan)
    is_outage, solved = results["kind"] == "outage", [each.branch for each in every if each.kind == "outage"]
    for column in ("status", "kept", "redrawn"):
        outages.loc[solved, column] = results.loc[is_outage, column].to_numpy()
    others = [rows for _, rows in results[~is_outage].groupby("kind", sort=False)]
    return pd.concat([*others, outages], ignore_index=True)[COLUMNS], stays
