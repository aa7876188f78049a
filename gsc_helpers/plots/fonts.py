"""Fonts for a user's names, which may be in any script."""

from matplotlib import rcParams
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font


def families(text: str) -> list[str] | None:
    """The usual font families, and then one for what they lack of a text. None if it would be drawn with boxes."""
    usual = get_font(findfont(FontProperties()))
    missing = [ord(character) for character in text if not usual.get_char_index(ord(character))]
    plain = (font for font in fontManager.ttflist if (font.weight, font.style) == (400, "normal"))
    others = (font for font in plain if "Last Resort" not in font.name)  # that one has a box for every character
    able = (font.name for font in others if all(map(get_font(font.fname).get_char_index, missing)))
    further = sorted(able, key=lambda name: ("Sans" not in name, name))[:1] if missing else []
    return None if missing and not further else [*rcParams["font.family"], *further]
