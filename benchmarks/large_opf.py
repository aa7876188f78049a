"""The OPF at 9,241 buses: the whole of it, from the Grid's tables on, beside the time inside IPOPT."""

from typing import Any

import gsc_helpers as gsc
from gsc_helpers.grid.network import energize
from gsc_helpers.grid.opf import SOLVED, Opf

from .measuring import markdown, timed
from .pglib_opf import FOLDER, TOLERANCE, published

CASE = "pglib_opf_case9241_pegase"
MOST_RATIO = 2


def rows() -> list[dict[str, Any]]:
    grid = gsc.load_grid(FOLDER / f"{CASE}.m")
    seconds, found = timed(lambda: Opf(energize(grid)).solve())
    ratio, error = seconds / found.seconds, abs(found.cost / published()[CASE][1] - 1)
    solved = found.status == SOLVED
    return [
        {
            "work": f"OPF at {len(grid.buses):,} buses, model building included",
            "beside": "IPOPT's solve alone",
            "ours": f"{seconds:.1f} s",
            "theirs": f"{found.seconds:.1f} s",
            "result": f"{ratio:.2f}× the time",
            "target": f"at most {MOST_RATIO}×",
            "met": solved and error <= TOLERANCE and ratio <= MOST_RATIO,
            "answers": f"cost {error:.4%} from PGLib's" if solved else f"no solution ({found.status})",
        }
    ]


if __name__ == "__main__":
    print(markdown(rows()))
