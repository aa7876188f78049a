"""From a line of a PSS/E file to its fields."""

import re
from itertools import combinations

# A field with the comma after it, or an empty field, or the rest of the line. An apostrophe within a word is part
# of a name. One before a blank ends the name, and one after a blank opens the next.
_FIELD = re.compile(r"""\s*(?:('(?:[^']|(?<![\s,])')*?'|"[^"]*"|[^\s,'"/]+)(?=[\s,/]|$)\s*,?|,|(.+))""")
# What looks like a comment, and is the rest of a name such as 'PIER 6' / TAP', with further fields after it.
_REST_OF_NAME = re.compile(r"/[^']{0,40}'\s*,\s*[-+.\d]")
_MASK = "\0"  # stands for an apostrophe that is part of a name; no text file holds it
_MOST_IN_NAMES = 4  # apostrophes of that kind in one line
_MOST_TRIED = 16
_LONGEST_NAME = 80  # twice what PSS/E allows, for the sake of padding


def unquoted(text: str) -> str:
    return text[1:-1].strip() if text.startswith(("'", '"')) else text


def split_fields(text: str) -> tuple[list[str], str]:
    """A line's fields, which commas or blanks separate, and what is left: a comment, or a quote that never closes.

    PSS/E writes a name's apostrophes as they are. If the quotes do not pair up, the fewest apostrophes that make them
    do so count as parts of names.
    """
    fields, rest = _split(text)
    if _is_sound(fields, rest):
        return fields, rest
    doubtful = _may_be_in_names(text)[:_MOST_TRIED]
    for count in range(1, _MOST_IN_NAMES + 1):
        for chosen in combinations(doubtful, count):
            masked = "".join(_MASK if at in chosen else letter for at, letter in enumerate(text))
            tried, comment = _split(masked)
            names = [field for field in tried if field.startswith("'") and len(field) <= _LONGEST_NAME]
            if _is_sound(tried, comment) and "".join(names).count(_MASK) == count:
                return [field.replace(_MASK, "'") for field in tried], comment
    return fields, rest


def _split(text: str) -> tuple[list[str], str]:
    found = _FIELD.findall(text.strip())
    fields = [value for value, _ in found]
    while fields and not fields[-1]:
        fields.pop()
    return fields, found[-1][1] if found else ""


def _is_sound(fields: list[str], rest: str) -> bool:
    if not rest.startswith("/"):
        return not rest
    return not (fields and fields[-1].endswith("'") and _REST_OF_NAME.match(rest))


def _may_be_in_names(text: str) -> list[int]:
    """The places of the apostrophes that cannot be told to open or close a field.

    One beside a comma can. In a line without commas, so can one after a blank, and one before a number.
    """
    opens, closes = (r"(^|,)\s*$", r"\s*(,|$)") if "," in text else (r"(^|\s)$", r"\s*$|\s+[-+.\d]")
    places = [found.start() for found in re.finditer("'", text[:2000])]
    return [at for at in places if not re.search(opens, text[:at]) and not re.match(closes, text[at + 1 :])]
