"""What the benchmarks share: a stopwatch, and a way to print their rows."""

import math
import time
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


def timed(function: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The best wall time of `repeats` calls in seconds, and what the last call returned."""
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        best = min(best, time.perf_counter() - start)
    return best, result


def markdown(rows: list[dict[str, Any]]) -> str:
    """Rows with the same keys as a Markdown table, with numbers to three significant digits."""
    body = [[f"{cell:#.3g}" if isinstance(cell, float) else str(cell) for cell in row.values()] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in (list(rows[0]), ["---"] * len(rows[0]), *body))
