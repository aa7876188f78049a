"""What the lecture decks share, so that their figures can be read from the back of a room."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np

LABEL_SIZE = 12  # points


def canvas(columns: int = 1, rows: int = 1, width: float = 7.9) -> Any:
    """Axes that fill a slide, or with a width of 3.9 inches its right half."""
    return plt.subplots(rows, columns, figsize=(width, 3.1))[1]


def numbered(ax: Any, *buses: int) -> Any:
    """Keep only these buses' numbers on a map, and enlarge them."""
    for number in ax.texts:
        number.set(size=LABEL_SIZE, visible=int(number.get_text()) in buses)
    places = [number.get_position() for number in ax.texts if number.get_visible()]
    for markers in _markers(ax):
        has_number = [tuple(place) in places for place in markers.get_offsets()]
        markers.set(sizes=np.where(has_number, 420, markers.get_sizes()), clip_on=False)
    return ax


def enlarged(ax: Any) -> Any:
    """A small graph's map has room for larger buses and numbers."""
    plt.setp(ax.texts, size=LABEL_SIZE)
    for markers in _markers(ax):
        markers.set(sizes=np.maximum(markers.get_sizes(), 330), clip_on=False)
    return ax


def _markers(ax: Any) -> list[Any]:
    """A map draws its lines and its tie lines first, and then its buses."""
    return ax.collections[2:]
