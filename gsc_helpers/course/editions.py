"""Copies of the course: the full edition, and the student's."""

import re
from pathlib import Path
from typing import Any

import nbformat

from ..errors import GscError, checked_seed, listed
from .files import write_whole
from .lessons import lessons, read_notebook, tagged

_SOLUTION = re.compile(r"^( *)[^\n]*BEGIN SOLUTION.*?END SOLUTION[^\n]*", re.DOTALL | re.MULTILINE)
_BLANKS = {"code": r"\1# YOUR CODE HERE\n\1raise NotImplementedError", "markdown": "*Your answer here.*"}


def copy_course(folder: Path, *, student: bool = False, seed: int | None = None) -> list[Path]:
    """Write the lessons into a folder, and return their paths. Nothing is written if one of them is there."""
    texts = {}
    for path in lessons():
        notebook = read_notebook(path)
        if student:
            _blank(notebook)
        if seed is not None:
            _reseed(notebook, checked_seed(seed))
        texts[folder / path.name] = nbformat.writes(notebook) + "\n"
    if present := [path.name for path in texts if path.exists() or path.is_symlink()]:
        raise GscError(f"{folder} already holds {listed(present, 2)}, and nothing was changed; give a new folder.")
    write_whole(texts)
    return list(texts)


def _blank(notebook: Any) -> None:
    for cell in tagged(notebook, "exercise"):
        cell.source = _SOLUTION.sub(_BLANKS[cell.cell_type], cell.source)
        cell.metadata.pop("jupyter", None)  # unfolds it
        cell.metadata.tags = [tag for tag in cell.metadata.tags if tag != "hide-input"]
    _clear(notebook)


def _reseed(notebook: Any, seed: int) -> None:
    for cell in tagged(notebook, "parameters"):
        cell.source = re.sub(r"^seed = \d+", f"seed = {seed}", cell.source, flags=re.MULTILINE)
    _clear(notebook)  # the stored outputs belong to another seed


def _clear(notebook: Any) -> None:
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
