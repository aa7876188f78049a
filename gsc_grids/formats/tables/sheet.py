"""A table in a CSV or xlsx file, as people save it. It reads like a clean file, or the error names the row."""

import csv
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd

from ...errors import GscError, listed
from ..files import check_file, code_page_note, is_archive, quiet, read_text, reading, unguarded

Row = tuple[int, list[str]]  # a row's number in the file, and its cells

HEADER_ROWS = 100  # the header must be among this many first rows
_SEPARATORS = (",", ";", "\t", "|", " ")
_PLAIN = re.compile(r"[-+]?(?:(?:\d++[.,]?\d*+|[.,]\d++)(?:e[-+]?\d++)?|inf|infinity)", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*+(?:(?!\1)[.,]\d++)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 has a decimal mark or a thousands mark
BLANK = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-")


@dataclass(frozen=True)
class Header:
    """The columns of a table: other names for each, and groups of which at least one must be there."""

    names: Mapping[str, Sequence[str]]
    needed: Sequence[Sequence[str]]

    def match(self, cells: Iterable[str]) -> list[str | None]:
        """The column that each cell names, whatever its case, spaces and punctuation."""
        known = {_key(other): name for name, others in self.names.items() for other in (name, *others)}
        return [known.get(_key(cell)) for cell in cells]

    def lacking(self, cells: Iterable[str]) -> list[str]:
        found = self.match(cells)
        return [" or ".join(group) for group in self.needed if not any(name in found for name in group)]


@dataclass(frozen=True)
class Sheet:
    """The text of a table's known columns, indexed by row number, and the names of its other columns."""

    source: str
    cells: pd.DataFrame
    others: tuple[str, ...]
    separator: str = ""
    notes: tuple[str, ...] = ()

    def refuse(self, row: int, column: str, remedy: str) -> NoReturn:
        text = self.cells.at[row, column]
        what = f"{column} = {text[:40]!r}" if text else f"no {column}"
        raise GscError(f"Row {row} of {self.source} has {what}; {remedy}.")

    def numbers(self, column: str) -> pd.Series:
        """A column's numbers, with NaN for a blank."""
        values = [self.number(text, row, column) for row, text in self.cells[column].items()]
        return pd.Series(values, self.cells.index, dtype=float, name=column)

    def number(self, text: str, row: int, column: str) -> float:
        text = unicodedata.normalize("NFKC", text) if text.isascii() or _no_powers(text) else "?"
        text = text.replace("−", "-").replace("–", "-").replace("’", "'")
        if text.lower() in BLANK:
            return math.nan
        if either := _EITHER.fullmatch(text):
            if either[1] != self._decimal_mark:
                self.refuse(
                    row, column, "its mark may be for decimals or thousands, so drop it or add a fourth decimal"
                )
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        if not _PLAIN.fullmatch(text):
            self.refuse(row, column, "give a plain number")
        return float(text.replace(",", "."))

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the table's other numbers use; without any, the one that goes with its separator."""
        cells = self.cells.drop(columns=["bus", "from_bus", "to_bus", "name"], errors="ignore")
        words = {word for text in set(cells.to_numpy().ravel()) for word in text.split()}
        clear = [w for w in words if not _EITHER.fullmatch(w) and re.fullmatch(r"\S*[.,](?!\d{3}[.,])\d\S*", w)]
        marks = {
            max(".,", key=word.rfind) for word in clear if _PLAIN.fullmatch(word) or len(set(word) & set(".,")) == 2
        }
        if marks:
            return marks.pop() if len(marks) == 1 else None
        if self.separator != ";":
            return "."
        unclear = {found[1] for word in words if (found := _EITHER.fullmatch(word))}
        # Next to 950, a 1.234 between semicolons may well be a thousand and more.
        if unclear == {"."} and not any(re.fullmatch(r"[-+]?\d{3}", word) for word in words):
            return "."
        return ","


def read_sheet(path: Path, header: Header) -> Sheet:
    """Find the table with this header in a CSV or xlsx file."""
    check_file(path)
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise GscError(f"{path.name} is in a format that is not read; save it as xlsx or CSV.")
    if is_archive(path):
        return _sheet(path.name, _workbook_rows(path, header), header)
    text, assumed = read_text(path)
    lines = text.split("\n")
    candidates = {
        (number, separator): _split(line, separator)
        for number, line in enumerate(lines[:HEADER_ROWS])
        for separator in _SEPARATORS
    }
    found = [place for place, cells in candidates.items() if not header.lacking(cells)]
    if not found:
        raise _no_header(path.name, candidates.values(), header)
    # A title such as "Bus damping" is a header too, if spaces part the cells; a real separator goes first.
    start, separator = min(found, key=lambda place: (place[1] == " ", place[0] * (-1 if place[1] == " " else 1)))
    rows = _csv_rows(path, lines, start, separator)
    notes = (code_page_note(path),) if assumed else ()
    return _sheet(path.name, rows, header, separator, notes)


def frame_sheet(source: str, frame: pd.DataFrame, header: Header) -> Sheet:
    """Treat a DataFrame as a file, with its rows counted from 1."""
    names = [str(name) for name in frame.columns]
    if header.lacking(names):
        raise _no_header(source, [names], header)
    rows = [[_text(cell) for cell in row] for row in frame.itertuples(index=False)]
    return _sheet(source, list(enumerate([names, *rows])), header)


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold().replace("°", "deg"))


def _no_powers(text: str) -> bool:
    """Normalizing would turn 10² into 102."""
    return all(unicodedata.category(character) != "No" for character in text)


def _text(cell: Any) -> str:
    """A cell as text. A stored number gets an exponent, so that its point is never taken for thousands."""
    if isinstance(cell, float):
        return f"{cell}e0" if _EITHER.fullmatch(str(cell)) else str(cell)
    return "" if cell is None or cell is pd.NA else str(cell).strip().strip("\u200b\ufeff")


def _stored(cell: Any) -> str:
    """A file's cell as text, without the apostrophe that keeps a name such as =x from being a formula."""
    return unguarded(_text(cell)).strip()


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line[:10_000].strip(" ")], delimiter=separator, skipinitialspace=True), [])


def _csv_rows(path: Path, lines: list[str], start: int, separator: str) -> list[Row]:
    body = (f"{line.strip(' ')}\n" for line in lines[start:])
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True)
    rows, number = [], start + 1
    try:
        for cells in reader:
            rows.append((number, [_stored(cell) for cell in cells]))
            number = start + reader.line_num + 1
        closed = number - rows[-1][0] == 1 or "\n".join(lines[rows[-1][0] - 1 :]).count('"') % 2 == 0
    except csv.Error:
        rows.append((number, []))
        closed = False
    if not closed:
        raise GscError(f"Row {rows[-1][0]} of {path.name} opens a quote that never closes; correct it.")
    return rows


def _workbook_rows(path: Path, header: Header) -> list[Row]:
    from openpyxl import load_workbook

    tables, seen = {}, []
    with reading(path, "an xlsx workbook", "save it as xlsx or CSV"), quiet(), path.open("rb") as file:
        for page in load_workbook(file, read_only=True, data_only=True).worksheets:
            page.reset_dimensions()  # some programs state the size wrongly
            rows: list[Row] = []
            for number, values in enumerate(page.iter_rows(values_only=True), 1):
                cells = [_stored(value) for value in values]
                if rows or not header.lacking(cells):
                    rows.append((number, cells))
                elif number >= HEADER_ROWS:
                    break
                else:
                    seen.append(cells)
            if rows:
                tables[page.title] = rows
    if not tables:
        raise _no_header(path.name, seen, header)
    if len(tables) > 1:
        raise GscError(f"{path.name} has such a table on the sheets {listed(tables)}; keep only one of them.")
    return next(iter(tables.values()))


def _no_header(source: str, rows: Iterable[Collection[str]], header: Header) -> GscError:
    lacking = min((header.lacking(cells) for cells in [[], *rows]), key=len)
    example = ",".join(group[0] for group in header.needed)
    return GscError(f"{source} has no column {', no column '.join(lacking)}; give it a header such as {example}.")


def _sheet(source: str, rows: list[Row], header: Header, separator: str = "", notes: tuple[str, ...] = ()) -> Sheet:
    (first, titles), *body = rows
    columns = header.match(titles)
    repeated = {name for name in columns if name and columns.count(name) > 1}
    if repeated:
        raise GscError(f"Row {first} of {source} names {listed(sorted(repeated))} twice; keep one such column.")
    width = max(place for place, title in enumerate(titles) if title) + 1
    known = {place: name for place, name in enumerate(columns) if name}
    table = {}
    for number, cells in body:
        if not any(cells) or (cells[0].startswith("#") and not re.match(r"#(\d|[A-Z/0]+[!?]|N/A)", cells[0])):
            continue
        # In a workbook, a remark beside the table cannot shift a value. In text, a stray separator can.
        if separator and any(cells[width:]):
            raise GscError(
                f"Row {number} of {source} has more cells than the header; remove the extra ones, "
                "and put quotes round a value that holds the separator."
            )
        table[number] = [cells[place] if place < len(cells) else "" for place in known]
    frame = pd.DataFrame(list(table.values()), list(table), list(known.values()), dtype=object)
    others = tuple(title for title, name in zip(titles, columns, strict=True) if title and not name)
    return Sheet(source, frame, others, separator, notes)


def label(text: str) -> int | str:
    """A name from a table: a whole number if it spells one (7, 007, 7.0, 7E+00), and else the text.

    Programs give an exponent a sign, so 7E1 is a name.
    """
    if whole := re.fullmatch(r"'?([-+]?\d{1,18})(?:[.,](?!000$)0+)?", text):
        return int(whole[1])
    return in_powers(text) if re.search(r"[eE][-+]", text) else text


def in_powers(text: str) -> int | str:
    """The whole number that a text with an exponent spells, and else the text."""
    if not re.fullmatch(r"[-+]?\d{1,18}(?:[.,]\d{0,30})?[eE][-+]?\d{1,3}", text, re.ASCII):
        return text
    number = Decimal(text.replace(",", "."))
    return int(number) if abs(number) < 10**18 and number == int(number) else text
