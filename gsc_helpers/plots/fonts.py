"""Fonts for a user's names, which may be in any script."""

from functools import cache

from matplotlib import font_manager, rcParams


def families(text: str) -> list[str] | None:
    """The usual font families, and then those that the text needs. None if it would be drawn with boxes."""
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    further = [_family_with(character) for character in text if not usual.get_char_index(ord(character))]
    return None if "" in further else [*rcParams["font.family"], *dict.fromkeys(further)]


@cache
def _family_with(character: str) -> str:
    """An installed family that has a character, or "". The Last Resort font has a box for every one."""
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name)):
        is_plain = font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
        if is_plain and font_manager.get_font(font.fname).get_char_index(ord(character)):
            return font.name
    return ""
