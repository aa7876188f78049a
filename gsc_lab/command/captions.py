"""A figure's caption is the cell after it, and is its alternative text too."""

import re
from itertools import pairwise
from typing import Any


def describe_figures(notebook: Any) -> None:
    """Copy each caption into the metadata of its figures, where nbconvert and the book look for it.

    A figure that the defaults do not draw has no caption. Its text is in its cell's metadata, as `gsc.alt`.
    """
    for cell, following in pairwise(notebook.cells):
        text = cell.metadata.get("gsc", {}).get("alt")
        if _is_caption(following):
            text = re.sub(r"<!--.*?-->", "", following.source).strip().strip("*")
        if text:
            for figure in _figures(cell):
                figure.metadata.setdefault("image/png", {})["alt"] = text


def drop_unused_captions(notebook: Any) -> None:
    """A report draws some of its figures only for the grids that call for them."""
    cells = notebook.cells
    notebook.cells = cells[:1] + [cell for before, cell in pairwise(cells) if _figures(before) or not _is_caption(cell)]


def _is_caption(cell: Any) -> bool:
    return "caption" in cell.metadata.get("tags", ())


def _figures(cell: Any) -> list[Any]:
    return [output for output in cell.get("outputs", ()) if "image/png" in output.get("data", {})]
