"""The lessons' rules hold for the parameters that a notebook hands to the course. The others arrive as typed."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

import gsc_helpers as gsc
from gsc_lab.command.lessons import lessons, projects
from gsc_lab.command.values import signature


def signature_of(folder, parameters, code=""):
    cells = [new_code_cell(parameters, metadata={"tags": ["parameters"]}), new_code_cell(code)]
    nbformat.write(new_notebook(cells=cells), folder / "own.ipynb")
    return signature(folder / "own.ipynb")


@pytest.mark.parametrize(
    ("default", "text", "value"),
    [
        ("size = 1", "4", 4),
        ("size = 1", "-0.5", -0.5),
        ("k = 5", "1", 1),
        ("k = 'auto'", "4", 4),
        ("k = 5", "auto", "auto"),
        ("method = 'a'", "ward", "ward"),
        ("case = 'a'", "118", "118"),
        ("zones_file = None", "not yet.csv", "not yet.csv"),
        ("x = 'a'", "1.10", "1.10"),
        ("x = 'a'", "null", None),
        ("x = None", "007", "007"),
        ("x = 1", "010", 10),
        ("x = 1", "1_000", 1000),
        ("x = None", "NO", "NO"),
        ("x = True", "no", False),
        ("x = 1", "False", False),
        ("x = 1", "None", None),
        ("x = 1", "~", None),
        ("x = None", "12:30", "12:30"),
        ("x = None", "note: this", "note: this"),
        ("x = None", "#1", "#1"),
        ("x = None", "2024-01-31", "2024-01-31"),
        ("x = []", "[1e-3, 2]", [0.001, 2]),
        ("x = []", "[a, true]", ["a", True]),
    ],
)
def test_an_own_parameter_arrives_as_typed(default, text, value, tmp_path):
    name = default.partition(" ")[0]
    parameters = signature_of(tmp_path, default, "from gsc_lab import course\ncourse.record(done=1)")
    values = parameters.converted({name: text})
    parameters.check_on_grid(values)
    assert repr(values) == repr({name: value})


def test_only_what_is_handed_to_the_course_follows_its_rules(tmp_path):
    code = "%matplotlib inline\nfrom gsc_lab import course\nk = course.checked(k=k)"
    parameters = signature_of(tmp_path, "k = 3\nsize = 1", code)
    assert repr(parameters.converted({"k": "auto", "size": "4"})) == "{'k': None, 'size': 4}"
    with pytest.raises(gsc.GscError, match="from 2 to"):
        parameters.converted({"k": "1"})
    assert not signature_of(tmp_path, "k = 3", "from mine import checked\nchecked(k=k)").ruled


def test_every_parameter_of_the_course_follows_its_rule():
    for path in [*lessons(), *projects()]:
        parameters = signature(path)
        assert parameters.ruled == parameters.defaults.keys(), path.name
