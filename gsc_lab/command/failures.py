"""Why a notebook did not reach its end, in one sentence that names the cell."""

import signal
from typing import Any

_OURS = ("GscError", "SolveError")  # their messages name the cause and the remedy
_ADDED = {"injected-parameters", "papermill-error-cell-tag"}  # the tags of the cells that papermill adds
_KILLED = (-9, 137)  # the statuses of a process that the system kills, seen directly and through a launcher
_SHOWN = 60  # characters of a cell's first line


def failed_cell(notebook: Any, index: int, kind: str, message: str) -> str:
    """A cell ended with an error: a Python exception, or one that IPython only prints, such as a UsageError."""
    if kind in _OURS:
        return message
    if kind == "SystemExit":
        return _exited(notebook, index) + (f" It gave: {message}" if message not in ("", "0") else "")
    cause = f"{kind}: {message}" if message else kind
    return f"The notebook failed at {_cell(notebook, index)} with {cause}"


def dead_kernel(notebook: Any, index: int | None, status: int | None) -> str:
    """The kernel's process ended with this exit status, in the cell at `index` or outside any."""
    where = "" if index is None else f" at {_cell(notebook, index)}"
    if status in _KILLED:
        cause = "It was killed, as happens when memory runs out; try a smaller case, or fewer runs at once."
    elif status is not None and -status in signal.valid_signals():
        cause = f"It got signal {-status} ({signal.strsignal(-status)}), as when a compiled library crashes."
    else:
        ended = "It ended" if status is None else f"It ended with status {status}"
        cause = f"{ended}, by a call of exit or for lack of memory; remove the call, or try fewer runs at once."
    return f"The kernel died{where}. {cause}"


def early_stop(notebook: Any) -> str:
    """papermill takes sys.exit() for a success. The answer is empty if every cell ran."""
    for index, cell in enumerate(notebook.cells):
        exits = any(output.get("ename") == "SystemExit" for output in cell.get("outputs", ()))
        if exits or cell.metadata.get("papermill", {}).get("status") == "pending":
            return _exited(notebook, index)
    return ""


def _exited(notebook: Any, index: int) -> str:
    return f"The notebook stopped early, at {_cell(notebook, index)}; remove the call of exit there."


def _cell(notebook: Any, index: int) -> str:
    """Name a cell by its place in the user's own notebook, and by its first line."""
    number = sum(not _ADDED & set(cell.metadata.get("tags", ())) for cell in notebook.cells[: index + 1])
    start = notebook.cells[index].source.strip().partition("\n")[0][:_SHOWN]
    return f"cell {number} ({start})"
