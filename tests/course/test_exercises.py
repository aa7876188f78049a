"""The self-checks, the student edition, and grading with the real nbgrader."""

import os
import re
import shutil
import subprocess
import sys
from functools import wraps

import nbformat
import pytest

from gsc_helpers import course
from gsc_helpers.cli import main
from gsc_helpers.course.exercises import EXERCISES
from gsc_helpers.course.lessons import lessons, read_notebook, tagged
from gsc_helpers.course.runner import run_notebook

# Outputs do not count towards marks, so the long computations are cut short.
QUICK = {"06": "k_max = 3", "07": "partitions = 5", "08": "scenarios = 20\ndamping_draws = 3", "09": "scenarios = 5"}


def feedback(name, function, capsys, seed=0):
    answer = wraps(function)(lambda *inputs: function(*inputs))
    answer.__name__ = name
    course.check(answer, seed)
    return capsys.readouterr().out


def quicken(path):
    notebook = read_notebook(path)
    tagged(notebook, "parameters")[0].source += "\n" + QUICK.get(path.name[:2], "")
    nbformat.write(notebook, path)


@pytest.mark.parametrize("name", EXERCISES)
def test_each_known_mistake_gets_its_own_hint(name, capsys):
    for seed in range(10):
        for hint, mistake in EXERCISES[name].mistakes.items():
            said = feedback(name, mistake, capsys, seed)
            assert "not yet" in said and (hint in said or "same answer" in said)
        assert "not yet" in feedback(name, lambda *_: 1, capsys, seed)


def test_each_seed_gives_other_numbers(capsys):
    assert len({feedback("half_width", lambda v: (3 * v) ** 0.5, capsys, seed) for seed in (1, 2, 1)}) == 2


@pytest.fixture(scope="module")
def student(tmp_path_factory):
    folder = tmp_path_factory.mktemp("student")
    assert main(["init", str(folder), "--student", "--seed", "42"]) == 0
    return folder


@pytest.mark.parametrize("path", lessons()[1:10], ids=lambda path: path.stem)
def test_the_student_edition_has_no_answers_and_runs_to_its_end(path, student, tmp_path):
    full, blank = read_notebook(path), read_notebook(student / path.name)
    assert (
        not any(cell.get("outputs") for cell in blank.cells) and "\nseed = 42" in tagged(blank, "parameters")[0].source
    )
    for cell in tagged(blank, "exercise"):
        assert re.fullmatch(
            r"\*Your answer here.\*|def .*:\n +# YOUR CODE HERE\n +raise NotImplementedError", cell.source
        )
    quicken(student / path.name)
    assert run_notebook(student / path.name, tmp_path / "run.ipynb", {}, tmp_path, html=False).error == ""
    said = [cell.outputs[0].text for cell in tagged(read_notebook(tmp_path / "run.ipynb"), "check")]
    assert len(said) == len(tagged(full, "check")) and all(text.endswith("not attempted.\n") for text in said)


def test_nbgrader_marks_solutions_blanks_and_mistakes(tmp_path):
    api = pytest.importorskip("nbgrader.api")

    def nbgrader(*arguments):
        done = subprocess.run(
            [sys.executable, "-m", "nbgrader", *arguments], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr

    guide = (lessons()[0].parents[1] / "docs" / "teaching.md").read_text(encoding="utf-8")
    (tmp_path / "nbgrader_config.py").write_text(re.search(r"```python\n(.*?)```", guide, re.S)[1])
    main(["init", str(tmp_path / "source" / "whole")])
    nbgrader("generate_assignment", "whole")  # every lesson is a valid source
    released = "".join(path.read_text(encoding="utf-8") for path in (tmp_path / "release" / "whole").glob("*.ipynb"))
    assert "YOUR CODE HERE" in released and not re.search("SOLUTION|One answer|source_hidden", released)

    name = "02_rayleigh_quotient.ipynb"
    os.mkdir(tmp_path / "source" / "lab")
    shutil.copy(tmp_path / "source" / "whole" / name, tmp_path / "source" / "lab")
    nbgrader("generate_assignment", "lab")
    solutions = [cell.source for cell in tagged(read_notebook(tmp_path / "source" / "lab" / name), "exercise")][:3]
    mistakes = [
        "def badness(W, d, inside):\n    return W[inside][:, ~inside].sum() / inside.sum()",
        "def two_bus_rate(w, d1, d2):\n    return 1.0",
        "def settled_angle(d, x0):\n    return x0.mean()",
    ]
    submissions = {"solved": solutions, "blank": [], "mistaken": mistakes, "mixed": [mistakes[0], *solutions[1:]]}
    for who, answers in submissions.items():
        notebook = read_notebook(tmp_path / "release" / "lab" / name)
        for cell, answer in zip(tagged(notebook, "exercise"), answers, strict=False):
            cell.source = answer
        (tmp_path / "submitted" / who / "lab").mkdir(parents=True)
        nbformat.write(notebook, tmp_path / "submitted" / who / "lab" / name)
    nbgrader("autograde", "lab")
    with api.Gradebook(f"sqlite:///{tmp_path / 'gradebook.db'}") as book:
        assert book.find_assignment("lab").max_score == 4
        marks = {who: book.find_submission("lab", who).score for who in submissions}
    assert marks == {"solved": 4, "blank": 0, "mistaken": 0, "mixed": 3}
