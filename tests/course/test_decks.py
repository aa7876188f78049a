"""The lectures: what each deck must give a lecturer."""

from itertools import pairwise
from pathlib import Path

import pytest

from gsc_lab.command.lessons import all_notebooks, read_notebook, tagged

DECKS = sorted(Path(__file__).parents[2].glob("notebooks/slides/*.ipynb"))


@pytest.mark.parametrize("path", DECKS, ids=lambda path: path.stem)
def test_a_deck_has_notes_and_questions_and_none_of_a_lesson_s_code(path):
    deck = read_notebook(path)
    kinds = "".join(f"{cell.metadata.slideshow.slide_type} " for cell in deck.cells)
    slides = kinds.split("slide ")[1:]
    assert 15 <= len(slides) <= 22 and all("notes" in slide for slide in slides)
    assert 2 <= len(tagged(deck, "question")) <= 3 and len(DECKS) >= 6

    def runs_of_lines(notebook):
        lines = [
            line.strip() for cell in notebook.cells if cell.cell_type == "code" for line in cell.source.split("\n")
        ]
        lines = [line for line in lines if line and "import " not in line]
        return set(pairwise(lines))

    assert not any(runs_of_lines(deck) & runs_of_lines(read_notebook(lesson)) for lesson in all_notebooks())
