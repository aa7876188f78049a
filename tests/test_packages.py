"""The three packages: which may import which, what a lesson's first cell loads, and what `help` says."""

import ast
import dataclasses
import inspect
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import gsc_grids
import gsc_helpers as gsc
from gsc_helpers import plots
from gsc_lab import course

ROOT = Path(__file__).parents[1]
LAYERS = ["gsc_grids", "gsc_helpers", "gsc_lab"]
WAYS_BACK = {"gsc_helpers.course", "gsc_helpers.cli"}
PUBLIC = {name: getattr(module, name) for module in (gsc, plots, course) for name in module.__all__}


def imports():
    """By module of ours, the modules of ours that it names anywhere, also inside a function."""
    found = {}
    for path in (path for package in LAYERS for path in (ROOT / package).rglob("*.py")):
        parts, named = path.relative_to(ROOT).with_suffix("").parts, set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                named.add(resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1])))
            elif isinstance(node, ast.Import):
                named |= {alias.name for alias in node.names}
        found[".".join(parts)] = {name for name in named if name.startswith("gsc_")}
    return found


def test_imports_point_one_way_and_make_no_cycle():
    def layer(module):
        return LAYERS.index(module.partition(".")[0])

    found = imports()
    assert {module for module, named in found.items() if any(layer(x) > layer(module) for x in named)} == WAYS_BACK
    assert not any(named & WAYS_BACK for named in found.values())
    TopologicalSorter(found).prepare()


def loaded(program):
    call = [sys.executable, "-c", f"import sys; {program}; print(*sys.modules)"]
    return set(subprocess.run(call, capture_output=True, text=True, check=True).stdout.split())


def test_the_grid_readers_work_alone_as_their_page_shows():
    page = (ROOT / "docs" / "grids.md").read_text(encoding="utf-8")
    modules = loaded(f"exec({page.split('```python')[1].split('```')[0]!r})")
    assert "gsc_grids.grid.powerflow" in modules and not modules & {"gsc_helpers", "gsc_lab", "matplotlib", "sklearn"}


def test_parameters_and_checks_load_neither_a_reader_nor_the_method():
    modules = loaded("from gsc_helpers import course; course.checked(k=2, method='pf'); course.check")
    assert len([name for name in modules if name.startswith("gsc_")]) < 30
    assert not modules & {"gsc_helpers.graph", "gsc_grids.grid", "gsc_grids.formats.load", "sklearn", "casadi"}


def test_each_name_is_one_object_wherever_it_is_imported_from():
    from gsc_helpers import course as earlier

    assert earlier.__all__ == course.__all__ and all(getattr(earlier, x) is getattr(course, x) for x in course.__all__)
    assert all(getattr(gsc, name) is getattr(gsc_grids, name) for name in gsc_grids.__all__)


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - {"GscError"}))
def test_help_explains_every_argument_and_field(name):
    value, functions = PUBLIC[name], [PUBLIC[name]]
    if dataclasses.is_dataclass(value):
        fields = [field.name for field in dataclasses.fields(value) if not field.name.startswith("_")]
        assert all(f"\n{field}\n    " in inspect.getdoc(value) for field in fields)
        functions = [member for own, member in inspect.getmembers(value, inspect.isroutine) if own[0] != "_"]
    for function in functions:
        text = inspect.getdoc(function).replace("*", "")
        assert "\nReturns\n" in text and "\nExamples\n" in text and ">>> " in text, function
        assert all(
            f"\n{argument}\n    " in text for argument in inspect.signature(function).parameters.keys() - {"self"}
        )


def lines_of_code(path):
    text = path.read_text(encoding="utf-8")
    strings = (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Expr))
    docs = {
        n for node in strings if isinstance(node.value, ast.Constant) for n in range(node.lineno, node.end_lineno + 1)
    }
    return sum(line.strip()[:1] not in ("", "#") for n, line in enumerate(text.split("\n"), 1) if n not in docs)


def test_the_sizes_are_those_of_the_development_page():
    page = (ROOT / "docs" / "development.md").read_text(encoding="utf-8")
    stated = {name: int(size.replace(",", "")) for name, size in re.findall(r"^\| `(\w+)` .* ([\d,]+) \|$", page, re.M)}
    sizes = {package: sum(map(lines_of_code, (ROOT / package).rglob("*.py"))) for package in LAYERS}
    assert sizes == pytest.approx(stated, abs=100) and sizes["gsc_helpers"] <= 3500
