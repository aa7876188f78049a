"""The names in a user's table of zones: which cells give one, and which spellings mean the same."""

import re
import unicodedata

import pandas as pd

from .sheet import BLANK, Sheet, label

_NEVER_A_NAME = re.compile(r"[-–—]*|#N/A|#(REF|VALUE|NULL|NUM|DIV/0)!|#NAME\?", re.IGNORECASE)
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_SPACING = re.compile(r"(?<=\w)[-\s_‐-―]+(?=\w)")
_FULL_STOPS = ".。।۔ "


def zone_names(sheet: Sheet) -> pd.Series:
    """The zone of each row that gives one, as a whole number or as the text that was typed.

    A word such as NA or None is a name, unless the other zones are all numbers: there it marks a missing value.
    """
    texts = sheet.cells["zone"]
    texts = texts[[not _NEVER_A_NAME.fullmatch(text) for text in texts]]
    names = pd.Series([label(text) for text in texts], texts.index, dtype=object)
    may_be_missing = texts.str.lower().isin(BLANK)
    others = names[~may_be_missing]
    are_numbered = len(others) > 0 and all(isinstance(name, int) for name in others)
    is_missing = may_be_missing & (are_numbered | (sheet.cells["bus"][texts.index] == ""))
    return names[~is_missing].infer_objects()


def spelt_alike(sheet: Sheet, names: pd.Series) -> pd.Series:
    """Give names that look the same their first spelling, and refuse those that differ too little to be two zones."""
    names = names.groupby(names.map(_as_seen), sort=False).transform("first")
    first_rows = names.index.to_series().groupby(names.map(_bare), sort=False).transform("first")
    for row, first in first_rows.items():
        if names[row] != names[first]:
            earlier = sheet.cells.at[first, "zone"][:40]
            sheet.refuse(row, "zone", f"row {first} spells that zone otherwise, as {earlier!r}, so spell them alike")
    return names


def _as_seen(name: int | str) -> str:
    """A name without what does not show: its Unicode form, its invisible marks and the kind of its spaces."""
    return re.sub(r"\s", " ", unicodedata.normalize("NFC", _INVISIBLE.sub("", str(name)))).strip()


def _bare(name: int | str) -> str:
    """A name without its case, spacing, hyphens and final full stop. Between digits, a gap still counts."""
    text = unicodedata.normalize("NFKC", _as_seen(name)).casefold().replace("’", "'")
    text = _SPACING.sub(" ", text.rstrip(_FULL_STOPS) or text)
    return re.sub(r"(?<!\d) +| +(?!\d)", "", text)
