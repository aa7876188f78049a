"""From the text of a PSS/E power flow file to its records."""

import math
import re
from bisect import bisect
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NoReturn

from ...errors import GscError, listed
from .fields import TEXT_FIELDS, VERSIONS, closes_another, field_positions, gne_positions, section_names
from .splitting import split_fields, unquoted

_SYSTEM_WIDE = ("GENERAL", "GAUSS", "NEWTON", "ADJUST", "TYSL", "SOLVER", "RATING", "SWDRATNAM")
# Many programs stop writing before these.
_OPTIONAL = ("GNE", "induction machine", "load type", "interface", "interface element", "substation")
# Their records start with a name, and PSS/E ends them at one that is 0 or blank.
_NAMED = ("two-terminal DC", "VSC DC", "multi-terminal DC", "FACTS", "GNE")
# A bus record, or a system-wide one. No title looks like either.
_NO_TITLE = re.compile(r"""\s*(\d+[\s,]+(['"].*['"]|\w*)([\s,]+[-+.\d]+){4}|(GENERAL|GAUSS|NEWTON)\s*,\s*\w+\s*=)""")
_LARGEST = 1e50  # more than any "no limit", and small enough that products do not overflow
_FULL_TABLE_LINE = 18  # six points of a complex correction table
_GNE_LINE = 10  # values
_CHECK_SECTIONS = "check the version on the file's first line, and that each section before it ends with one 0"


@dataclass(slots=True, eq=False)
class Record:
    """A line whose fields are read by name. `more` holds the further lines of a record that has several."""

    source: str
    line: int
    fields: list[str]
    positions: dict[str, int] = field(default_factory=dict)
    more: list["Record"] = field(default_factory=list)
    comment: str = ""

    def refuse(self, fault: str) -> NoReturn:
        raise GscError(f"Line {self.line} of {self.source} {fault}.")

    def raw(self, name: str) -> str:
        """A field as it is written. It is empty if the line or the version omits it."""
        at = self.positions.get(name, len(self.fields))
        return self.fields[at] if at < len(self.fields) else ""

    def text(self, name: str, default: str = "") -> str:
        return unquoted(self.raw(name)) or default

    def number(self, name: str, default: float | None = 0.0) -> float:
        """A field's value. With a default of None, it must be given."""
        text = self.raw(name)
        if text:
            return self.parsed(text, name)
        if default is None:
            self.refuse(f"has no {name}; give a number")
        return default

    def parsed(self, text: str, name: str) -> float:
        try:
            value = float(text.replace("D", "e").replace("d", "e"))  # Fortran's exponent
        except ValueError:
            value = math.nan
        if not abs(value) < _LARGEST or "_" in text:
            self.refuse(f"has {name} = {text[:40]}; give a number, and check the version on the file's first line")
        return value

    def positive(self, name: str, default: float | None = None) -> float:
        value = self.number(name, default)
        if value <= 0:
            self.refuse(f"has {name} = {value:g}; give a positive number")
        return value

    def whole(self, name: str, default: int | None = 0) -> int:
        value = self.number(name, default)
        if value != int(value) or abs(value) > 1e15:
            self.refuse(f"has {name} = {value:g}; give a whole number, and check the version on the file's first line")
        return int(value)

    def code(self, name: str, allowed: tuple[int, ...], default: int) -> int:
        value = self.number(name, default)
        if value not in allowed:
            self.refuse(f"has {name} = {value:g}; give one of {listed(allowed, 12)}")
        return int(value)

    def check_numbers(self) -> None:
        """Refuse text where a number is due. Even in a field with no effect, it shows that others are out of place."""
        for name, text in zip(self.positions, self.fields, strict=False):
            is_text = text.startswith(("'", '"')) or text[:1].isalpha()
            if is_text and name not in TEXT_FIELDS and text.lower() not in ("inf", "nan"):
                self.refuse(f"has {name} = {text[:40]}; give a number, or {_CHECK_SECTIONS}")

    def in_service(self) -> bool:
        return self.code("STAT", (0, 1), 1) == 1

    def bus(self, name: str, known: Container[int]) -> int:
        """A bus number. A minus sign only marks a branch's metered end."""
        bus = abs(self.whole(name, None))
        if bus not in known:
            self.refuse(f"names bus {bus}, which is not in the bus data; add the bus or correct the number")
        return bus


@dataclass(frozen=True)
class RawFile:
    """A file's records by section. `jumper_pu` is the reactance up to which PSS/E takes a branch for a switch."""

    version: int
    base_mva: float
    frequency_hz: float | None
    jumper_pu: float
    sections: dict[str, list[Record]]


def parse(text: str, source: str, notes: list[str]) -> RawFile:
    """Sort a file's lines into records. Their values are checked when they are read."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if not line.lstrip().startswith("@!")]
    start = next((at for at, (_, line) in enumerate(lines) if line.strip()), None)
    if start is None:
        raise GscError(f"{source} holds no data; save or copy it again.")
    header, version = _header(source, *lines[start])
    if header.code("IC", (0, 1), 0) == 1:
        notes.append("The file has IC = 1, which marks changes to another case. It is read as a whole case.")

    for number, title in lines[start + 1 : start + 3]:
        if _NO_TITLE.match(title) and "," in title:
            raise GscError(
                f"Line {number} of {source} holds data, so a title line is missing; two must follow the first line, "
                "and they may be blank."
            )
    body = lines[start + 3 :]
    jumper_pu, used = _system_wide(body, notes) if version >= 34 else (1e-4, 0)
    sections = _Reader(source, body[used:], version).sections(notes)
    frequency = header.positive("BASFRQ") if header.number("BASFRQ") else None
    return RawFile(version, header.positive("SBASE", 100.0), frequency, jumper_pu, sections)


def _header(source: str, number: int, line: str) -> tuple[Record, int]:
    fields, comment = split_fields(line)
    header = Record(source, number, fields, field_positions(35)["header"])
    # Up to version 30, PSS/E names the version only in a comment.
    named = re.search(r"(?:PSS\S{0,3}E|rawd)[- ]?(\d\d)", comment, re.IGNORECASE)
    version = header.raw("REV").partition(".")[0] or (named[1] if named else "")
    if version not in map(str, VERSIONS):
        raise GscError(
            f"{source} does not start as a PSS/E case of version 30 to 36, such as '0, 100.0, 33'; "
            "export it as one of those, or give its version as the third field."
        )
    return header, int(version)


def _system_wide(lines: list[tuple[int, str]], notes: list[str]) -> tuple[float, int]:
    """The threshold THRSHZ, and how many lines the section takes. Some programs leave the section out."""
    threshold, used = 1e-4, 0
    for _, line in lines:
        word = re.match(r"\s*([A-Za-z]\w*)", line)
        if word is None:
            fields = split_fields(line)[0]
            if fields:
                return threshold, used + _is_end(fields)
        elif word[1].upper() not in _SYSTEM_WIDE:
            notes.append(f"The system-wide record {word[1][:40]} is unknown, and has no effect.")
        elif given := re.search(r"THRSHZ\s*=\s*(\d*\.?\d+(?:E[-+]?\d+)?)", line, re.IGNORECASE):
            threshold = float(given[1])
        used += 1
    return threshold, used


def _is_end(fields: list[str]) -> bool:
    """A section ends with a 0, which may be quoted, or with a blank name."""
    is_mark = bool(fields) and fields[0] != "" and unquoted(fields[0]) in ("0", "")
    return is_mark and (len(fields) == 1 or fields[1].upper() == "END")


def _is_quit(fields: list[str]) -> bool:
    return fields in (["Q"], ["q"])


class _Reader:
    """Takes a file's lines in turn."""

    def __init__(self, source: str, lines: list[tuple[int, str]], version: int) -> None:
        self.source, self.version = source, version
        self.positions = field_positions(version)
        self.all_lines = lines
        self.unread = iter(lines)
        self.section = ""
        self.no_end_before = 0  # a line number
        self.lines = self._with_fields()
        self.too_long: list[int] = []

    def sections(self, notes: list[str]) -> dict[str, list[Record]]:
        sections: dict[str, list[Record]] = {name: [] for name in section_names(36)}
        for name in section_names(self.version):
            if not self._read_section(name, sections[name], notes):
                break
        else:
            self._refuse_further_data()
        after_the_end = [number for number, text in self.unread if split_fields(text)[0]]
        if after_the_end:
            notes.append(f"What follows the closing Q has no effect, from line {after_the_end[0]} on.")
        if self.too_long:
            lines = listed(self.too_long)
            notes.append(f"Fields past those of version {self.version} have no effect, in line {lines}.")
        return sections

    def _with_fields(self) -> Iterator[Record]:
        for number, text in self.unread:
            fields, rest = split_fields(text)
            record = Record(self.source, number, fields, comment=rest)
            if rest and not rest.startswith("/"):
                record.refuse("has a quote that never closes; correct it")
            if fields or text.lstrip().startswith(","):  # commas alone take every default
                yield record
            elif self.section in _NAMED and self._is_blank_end(number, rest):
                yield Record(self.source, number, ["0"], comment=rest)

    def _is_blank_end(self, number: int, comment: str) -> bool:
        """A line without fields is mostly passed over. It ends a section whose own end the comments show missing."""
        if number < self.no_end_before or closes_another(self.section, comment):
            return False
        for later, text in self.all_lines[bisect(self.all_lines, number, key=itemgetter(0)) :]:
            fields, said = split_fields(text)
            if _is_end(fields) or (not fields and "END OF" in said.upper()):
                if closes_another(self.section, said):
                    return True
                self.no_end_before = later
                return False
        self.no_end_before = self.all_lines[-1][0]
        return False

    def _read_section(self, name: str, records: list[Record], notes: list[str]) -> bool:
        """Fill `records`, and say whether the file goes on."""
        self.section = name
        for record in self.lines:
            if not record.fields:
                continue
            if _is_quit(record.fields):
                return False
            if _is_end(record.fields):
                if records and closes_another(name, record.comment):
                    record.refuse(f"ends the {name} data, but its comment names another section; {_CHECK_SECTIONS}")
                return True
            records.append(self._named(record, name))
            self.section = ""  # no section ends within a record
            record.more = self._further_lines(record, name)
            self.section = name
        if records or name not in _OPTIONAL:
            self._refuse_as_cut(name)
        if self.version >= 33:
            notes.append(f"The file ends before its {name} data, with no Q; check that it is whole.")
        return False

    def _refuse_further_data(self) -> None:
        for record in self.lines:
            if _is_quit(record.fields):
                return
            if record.fields and not _is_end(record.fields):
                record.refuse(
                    f"has data after the last section of version {self.version}; "
                    "remove it, or correct the version on the file's first line"
                )

    def _refuse_as_cut(self, section: str) -> NoReturn:
        raise GscError(f"{self.source} ends within its {section} data; check that the file is whole.")

    def _named(self, record: Record, kind: str) -> Record:
        record.positions = self.positions.get(kind, {})
        if 0 < len(record.positions) < len(record.fields):
            self.too_long.append(record.line)
        return record

    def _next(self, section: str, kind: str = "") -> Record:
        record = next(self.lines, None)
        if record is None or _is_quit(record.fields):
            self._refuse_as_cut(section)
        return self._named(record, kind)

    def _further_lines(self, record: Record, section: str) -> list[Record]:
        if section == "transformer":
            windings = 3 if record.whole("K") else 2
            return [self._next(section, kind) for kind in ["impedance"] + ["winding"] * windings]
        if section in ("two-terminal DC", "VSC DC"):
            return [self._next(section, "VSC" if section == "VSC DC" else "LCC") for _ in range(2)]
        if section == "multi-terminal DC":
            converters = [self._next(section, "multi-terminal converter") for _ in range(record.whole("NCONV", None))]
            count = record.whole("NDCBS", None) + record.whole("NDCLN", None)
            return converters + [self._next(section) for _ in range(count)]
        if section == "GNE":
            return self._gne_lines(record)
        if section == "impedance correction" and self.version >= 34:
            return self._table_lines(record)
        if section == "substation":
            return [self._block(record, kind) for kind in ("node", "node switch", "terminal")]
        return []

    def _gne_lines(self, record: Record) -> list[Record]:
        """The line with its status, and those with its real numbers, whole numbers and texts."""
        record.positions = gne_positions(0)
        terminals = record.whole("NTERM", 1)
        if not 0 < terminals <= len(record.fields) - 3:
            record.refuse(f"has GNE data with NTERM = {terminals}, and not that many buses; correct it")
        record.positions = gne_positions(terminals)
        count = sum(math.ceil(record.whole(name) / _GNE_LINE) for name in ("NREAL", "NINTG", "NCHAR"))
        return [self._next("GNE", "GNE status"), *(self._next("GNE") for _ in range(count))]

    def _table_lines(self, record: Record) -> list[Record]:
        """A complex table goes on, six points a line, until a point of zeros or a shorter line."""
        lines: list[Record] = []
        last, values = record, record.fields[1:]
        while True:
            if len(values) % 3:
                last.refuse("has an incomplete correction point; give T, Re(F) and Im(F), and end with three zeros")
            if not any(last.parsed(text, "F") for text in values[-2:]):
                return lines
            if len(values) < _FULL_TABLE_LINE:
                if last is record and len(values) % 2 == 0:
                    last.refuse("may hold pairs or triples; give T, Re(F) and Im(F), and end with three zeros")
                return lines
            last = self._next("impedance correction")
            lines.append(last)
            values = last.fields

    def _block(self, substation: Record, kind: str) -> Record:
        """One of a substation's three lists, as the further lines of an empty record."""
        block = Record(self.source, substation.line, [])
        while not _is_end((record := self._next("substation", kind)).fields):
            block.more.append(record)
        return block
