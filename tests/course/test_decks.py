"""The lectures: what each deck must give a lecturer."""

import base64
import re
from io import BytesIO
from itertools import pairwise
from pathlib import Path

import pytest
from PIL import Image

from gsc_lab.command.lessons import all_notebooks, read_notebook

DECKS = sorted(Path(__file__).parents[2].glob("notebooks/slides/*.ipynb"))
each_deck = pytest.mark.parametrize("path", DECKS, ids=lambda path: path.stem)


def kind(cell):
    return cell.metadata.slideshow.slide_type


def has(cell, tag):
    return tag in cell.metadata.get("tags", ())


def slides(path):
    """The cells of each slide, without those that are skipped."""
    found = []
    for cell in read_notebook(path).cells:
        if kind(cell) == "slide":
            found.append([])
        if kind(cell) != "skip":
            found[-1].append(cell)
    return found


def figures(cell):
    stored = (output.get("data", {}).get("image/png") for output in cell.get("outputs", ()))
    return [Image.open(BytesIO(base64.b64decode(picture))) for picture in stored if picture]


def pairs_of_lines(path):
    cells = [cell for cell in read_notebook(path).cells if cell.cell_type == "code"]
    lines = [line.strip() for cell in cells for line in cell.source.split("\n")]
    return set(pairwise(line for line in lines if line and "import " not in line))


@each_deck
def test_a_deck_has_enough_to_say_and_each_key_press_has_its_notes(path):
    """The speaker's window shows the notes that follow a step only once that step has appeared."""
    deck = slides(path)
    notes = " ".join(cell.source for slide in deck for cell in slide if kind(cell) == "notes")
    assert 20 <= len(deck) <= 28 and len(re.sub(r"\$[^$]*\$", "", notes).split()) >= 2500
    for slide in deck:
        order = " ".join(kind(cell) for cell in slide if kind(cell) != "-")
        assert re.fullmatch("slide notes( fragment notes)*", order), slide[0].source
    assert max(int(last) for last in re.findall(r"\d–(\d+)\)", deck[0][-1].source)) == len(deck)


@each_deck
def test_questions_have_a_picture_and_an_answer_and_examples_have_steps(path):
    questions = [slide for slide in slides(path) if has(slide[0], "question")]
    examples = [slide for slide in slides(path) if has(slide[0], "example")]
    assert len(questions) == 3 and len(examples) >= 2
    for slide in questions:
        assert any(has(cell, "beside") and figures(cell) for cell in slide), slide[0].source
        assert [kind(cell) for cell in slide].count("fragment") == 1, slide[0].source
    for slide in examples:
        assert [kind(cell) for cell in slide].count("fragment") >= 3, slide[0].source


@each_deck
def test_a_deck_opens_by_citing_the_paper_and_ends_with_what_to_read(path):
    first, *_, last = (slide[0].source for slide in slides(path))
    assert last.startswith("## What to read") and "2601.05949" in first and "2601.05949" in last


def test_the_first_and_the_last_lecture_share_an_event_and_cite_its_source():
    assert len(DECKS) == 6 and "January 2021" in slides(DECKS[0])[1][0].source
    for deck in slides(DECKS[0]), slides(DECKS[-1]):
        assert any("January 2021" in slide[0].source for slide in deck[:-1]) and "entsoe.eu" in deck[-1][0].source


@each_deck
def test_figures_are_shown_large_enough_to_be_read(path):
    """At 155 pixels to the inch, a label of 10 points is two thirds the size of the text beside it."""
    for cell in (cell for slide in slides(path) for cell in slide):
        frame = (640 if has(cell, "beside") else 1280, 510)  # as in tools/slides/slides.css
        for figure in figures(cell):
            zoom = min(room / size for room, size in zip(frame, figure.size, strict=True))
            assert zoom * figure.info["dpi"][0] >= 155, cell.source


def test_no_deck_repeats_a_lesson_s_code():
    of_lessons = set().union(*map(pairs_of_lines, all_notebooks()))
    for path in DECKS:
        assert not pairs_of_lines(path) & of_lessons, path.name
