"""What tells the zones of a large map apart: their colours, their shading, their numbers and some names."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.text import Text
from matplotlib.transforms import Bbox
from scipy import sparse
from scipy.spatial import KDTree

from .fonts import families
from .style import INK, ZONE_COLOURS


def distinct_colours(weights: sparse.csr_array, xy: np.ndarray, zone: np.ndarray) -> np.ndarray:
    """A colour for each zone. The first twelve keep theirs; each later one takes the least like its neighbours'."""
    k, own = zone.max() + 1, len(ZONE_COLOURS)
    choices = np.vstack([to_rgba_array(ZONE_COLOURS), colormaps["tab20b"]([1, 4, 5, 8, 9, 12, 14, 16, 18])])
    if k <= own:
        return choices[:k]
    touch = np.zeros((k, k), bool)  # by a tie line, or on the page
    start, end = weights.nonzero()
    touch[zone[start], zone[end]] = True
    touch[zone[:, None], zone[KDTree(xy).query(xy, 8)[1]]] = True
    touch |= touch.T
    difference = np.linalg.norm(choices[:, None] - choices, axis=2)
    chosen = np.arange(k)
    for each in range(own, k):
        taken = chosen[:each][touch[each, :each]]
        contrast = difference[:, taken].min(axis=1, initial=0.45)  # more than this is no easier to tell apart
        uses = np.bincount(chosen[:each], minlength=len(choices))
        chosen[each] = np.lexsort((uses, -contrast))[0]
    return choices[chosen]


def shade(ax: Axes, xy: np.ndarray, colours: np.ndarray) -> None:
    """Tint the ground near the buses with the colour of the nearest, so that a zone reads as a region."""
    length = np.ptp(xy, axis=0).max()
    reach = length * np.clip(0.9 / np.sqrt(len(xy)), 0.01, 0.04)
    low, high = xy.min(axis=0) - reach, xy.max(axis=0) + reach
    pixels = np.stack(np.meshgrid(*np.linspace(low, high, 400).T), axis=-1)
    nearest = KDTree(xy).query(pixels, distance_upper_bound=reach)[1]  # len(xy) where none is in reach
    tints = np.vstack([colours * [1, 1, 1, 0.22], np.zeros(4)])
    ax.imshow(tints[nearest], extent=(low[0], high[0], low[1], high[1]), origin="lower", interpolation="bilinear")
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))


class ZoneNumbers(Artist):
    """Each zone's number, at the free place nearest its middle. It is placed on drawing, when sizes are known."""

    zorder = 4.5  # just before the labels that it moves

    def __init__(self, ax: Axes, xy: np.ndarray, zone: np.ndarray, palette: np.ndarray) -> None:
        super().__init__()
        self.set_in_layout(False)
        self.ax, self.labels, self.members = ax, [], [xy[zone == each] for each in range(len(palette))]
        tree = KDTree(xy)
        for number, (members, colour) in enumerate(zip(self.members, palette, strict=True), 1):
            central = members[np.hypot(*(members - np.median(members, axis=0)).T).argsort()[:500]]
            strangers = (zone[tree.query(central, 10 + len(xy) // 300)[1]] != number - 1).sum(axis=1)
            middle = central[strangers.argmin()]  # the most central of the buses that lie deepest in their zone
            box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": colour, "lw": 1.5}
            leader = {"arrowstyle": "-", "color": INK, "lw": 0.9, "ls": ":", "shrinkA": 0, "shrinkB": 0}
            label = ax.annotate(str(number), middle, middle, bbox=box, arrowprops=leader, zorder=5, in_layout=False)
            label.set(ha="center", va="center", weight="bold")
            self.labels.append(label)

    def draw(self, renderer: Any) -> None:
        """Move the labels apart."""
        frame, to_pixels, point = self.ax.bbox, self.ax.transData, renderer.points_to_pixels(1)
        shape = np.array([0.9 + 0.7 * len(str(len(self.labels))), 1.9])  # a label with its margin, in font sizes
        # A label bars four times its area to the others, so at this size the last one still finds a place.
        font = min(9 * point, np.sqrt(frame.width * frame.height / (6 * shape.prod() * len(self.labels))))
        size = font * shape
        across, up = np.linspace(frame.min + size / 2, frame.max - size / 2, 150).T
        places = np.stack(np.meshgrid(across, up), axis=-1).reshape(-1, 2)
        free = np.ones(len(places), bool)
        for label, members in sorted(zip(self.labels, self.members, strict=True), key=lambda pair: len(pair[1])):
            away = np.abs(places - to_pixels.transform(label.xy))
            cost = np.hypot(*away.T)
            if (np.ptp(to_pixels.transform(members), axis=0) < 1.5 * size).all():  # beside a zone that it would hide
                cost[(away < size).all(axis=1)] += frame.width
            place = places[np.where(free, cost, np.inf).argmin()]
            free &= (np.abs(places - place) >= size).any(axis=1)
            label.set(position=to_pixels.inverted().transform(place), fontsize=font / point)


class BusNames(Artist):
    """Names beside some buses, each at the nearest place that is free. A name that finds none is left out.

    The buses are given by position. On a map of mere dots, no name may cover the points that are to stay `clear`,
    and the `plants` get a marker. A map of labelled markers gives no such points.
    """

    zorder = 4.6  # after the zones' numbers have their places

    def __init__(self, ax: Axes, xy: np.ndarray, names: dict[int, str], plants: list[int], clear: np.ndarray) -> None:
        super().__init__()
        self.set_in_layout(False)
        self.ax, self.xy, self.others = ax, xy, [text for text in ax.texts if text.get_text()]
        self.clear = clear
        style: dict[str, Any] = {"ha": "center", "va": "center", "size": 7.5, "parse_math": False, "in_layout": False}
        style["bbox"] = {"boxstyle": "square,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.85}
        style["arrowprops"] = {"arrowstyle": "-", "color": "#666666", "lw": 0.5, "shrinkA": 0, "shrinkB": 2}
        self.labels = [ax.annotate(name, xy[bus], xy[bus], zorder=5, **style) for bus, name in names.items()]
        for label, (bus, name) in zip(self.labels, names.items(), strict=True):
            is_bold = bus in plants and families(name) == families("")  # another font may have no bold
            label.set(weight="bold" if is_bold else "normal", family=families(name))
        if len(clear):
            x, y = xy[plants].T
            ax.scatter(x, y, s=28, marker="s", fc="white", ec=INK, lw=1, zorder=4.4)

    def draw(self, renderer: Any) -> None:
        """Move the names apart."""
        to_pixels, point, frame = self.ax.transData, renderer.points_to_pixels(1), self.ax.bbox.padded(6)
        buses = KDTree(to_pixels.transform(self.xy))
        turns = np.exp(2j * np.pi * np.arange(16) / 16)
        directions = np.column_stack([turns.real, turns.imag])
        taken = [Text.get_window_extent(text, renderer).padded(4 * point) for text in self.others]
        taken += [Bbox([spot, spot]) for spot in to_pixels.transform(self.clear)]
        for label in self.labels:
            label.set_visible(True)
            size = Text.get_window_extent(label, renderer).size + (6 if len(self.clear) else 2) * point
            reach = point * np.array([3, 10, 18, 28, 40] if len(self.clear) else [11, 16, 26, 42, 62])
            offsets = (directions * (size / 2 + reach[:, None, None])).reshape(-1, 2)
            places = to_pixels.transform(label.xy) + offsets
            hidden = buses.query_ball_point(places, size[0] / 2, return_length=True) / np.sqrt(len(self.xy))
            for place in places[(np.repeat(reach, 16) + 25 * point * hidden).argsort(kind="stable")]:
                box = Bbox([place - size / 2, place + size / 2])
                if frame.contains(*box.min) and frame.contains(*box.max) and not box.count_overlaps(taken):
                    label.set(position=to_pixels.inverted().transform(place))
                    taken.append(box)
                    break
            else:
                label.set_visible(False)
