"""The time to import the package, beside pandapower's."""

import subprocess
import sys
from typing import Any

from .measuring import row


def import_seconds(name: str) -> float:
    script = f"import time; start = time.perf_counter(); import {name}; print(time.perf_counter() - start)"
    return min(float(subprocess.check_output([sys.executable, "-c", script])) for _ in range(5))


def rows() -> list[dict[str, Any]]:
    ours, theirs = import_seconds("gsc_helpers"), import_seconds("pandapower")
    result = f"{ours / theirs:.3f} of the time"
    remark = "each part loads on first use"
    return [
        row(
            "`import gsc_helpers`",
            "`import pandapower`",
            (ours, theirs),
            result,
            "at most 1/3",
            3 * ours <= theirs,
            remark,
        )
    ]
