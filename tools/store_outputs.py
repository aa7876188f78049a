"""Store a clean run's outputs in the lessons, projects and slides: all, or those whose numbers or paths are given."""

import base64
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

from gsc_lab.command.lessons import find_lesson, lessons, projects, read_notebook
from gsc_lab.command.runner import execute

ROOT = Path(__file__).parents[1]
PICTURE = "zones.png"


def store(path: Path) -> str:
    """Copy the outputs alone into the source, so that no timing or path is stored. Returns any error."""
    with TemporaryDirectory() as folder:
        executed, error = execute(path, {}, Path(folder))
    if error:
        return error
    notebook = read_notebook(path)
    for cell, ran in zip(notebook.cells, executed.cells, strict=True):
        if cell.cell_type == "code":
            progress_bar = "nbval-ignore-output" in cell.metadata.get("tags", ())
            cell.outputs = [] if progress_bar else ran.outputs
            cell.execution_count = ran.execution_count
    if PICTURE in notebook.cells[0].get("attachments", {}):
        notebook.cells[0].attachments[PICTURE] = {"image/png": _opening_picture()}
    nbformat.write(notebook, path)
    return ""


def _opening_picture() -> str:
    """The paper's zones, with which lesson 00 opens, as base64. The manual gets a copy."""
    import gsc_helpers as gsc
    from gsc_helpers import plots

    plots.use_style()
    target = ROOT / "docs" / PICTURE
    plots.zone_map(gsc.find_zones("case30")).figure.savefig(target, bbox_inches="tight")
    return base64.b64encode(target.read_bytes()).decode()


if __name__ == "__main__":
    everything = [*lessons(), *projects(), *sorted(ROOT.glob("notebooks/slides/*.ipynb"))]
    errors = {path.name: store(path) for path in [find_lesson(name) for name in sys.argv[1:]] or everything}
    sys.exit("\n".join(f"{name}: {error}" for name, error in errors.items() if error) or None)
