"""Checking and tidying a PSS/E file's records before PowSyBl converts them.

PowSyBl drops without a word a record at an unknown bus, a repeated one, and a branch whose metered end is
marked by a minus sign. It also ignores isolated buses, rounds a switched shunt to a step, and takes a load's
YQ with the wrong sign. So it is handed only records in the plain forms that it converts exactly.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NoReturn

from ...errors import GscError

_SECTIONS = (
    *("system-wide", "bus", "load", "fixed shunt", "generator", "branch", "switching device", "transformer", "area"),
    *("two-terminal DC", "VSC DC", "impedance correction", "multi-terminal DC", "multi-section line", "zone"),
    *("inter-area transfer", "owner", "FACTS", "switched shunt", "GNE", "induction machine"),
)
_SINCE_35 = ("system-wide", "switching device")
_NOT_MODELLED = ("multi-terminal DC", "GNE", "induction machine")
_NOT_NEEDED = ("system-wide", "impedance correction", "switched shunt")
# How many bus numbers a record starts with. Together with the field after them they identify it.
_ENDS = {"load": 1, "fixed shunt": 1, "generator": 1, "branch": 2, "switching device": 2, "transformer": 3}
_FIELD = re.compile(r"""\s*(?:('.*?'|".*?"|[^\s,'"/]+)(?=[\s,/]|$)\s*,?|,)""")


@dataclass(frozen=True)
class RawCase:
    """The text for PowSyBl, and what it would not pass on."""

    text: str
    base_mva: float
    isolated: list[int]


@dataclass
class _Line:
    place: str
    fields: list[str]

    def refuse(self, fault: str) -> NoReturn:
        raise GscError(f"{self.place} {fault}.")

    def number(self, position: int, default: float = 0.0) -> float:
        text = "".join(self.fields[position : position + 1])
        try:
            return float(text or default)
        except ValueError:
            self.refuse(f"has {text[:40]} in field {position + 1}; give a number")


def prepared(text: str, source: str, notes: list[str]) -> RawCase:
    """Check a file of version 32, 33 or 35, and write it out again in plain form."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if not line.lstrip().startswith("@!")]
    while lines and not lines[0][1].strip():
        del lines[0]
    header = re.match(r"\s*0[\s,]+(\d+\.?\d*(?:[eE][-+]?\d+)?)[\s,]+(3[235])\b", lines[0][1] if lines else "")
    if not header:
        raise GscError(f"{source} does not start as a PSS/E case of version 32, 33 or 35; export it as one of those.")
    version = int(header[2])
    sections = _sections(lines[3:], version, source)
    for name in _NOT_MODELLED:
        for line in sections[name]:
            line.refuse(f"has {name} data, which is not modelled; replace it with loads and generators")
    for line in sections["FACTS"]:
        if line.number(2) and line.number(3, 1):
            line.refuse("has a series FACTS device, which is not modelled; replace it with a branch")
    if sections["impedance correction"]:
        notes.append("The transformers' impedance correction tables have no effect.")

    buses = _checked_buses(sections)
    for line in sections["load"]:
        _as_constant_power(line, buses[int(line.number(0))].number(7, 1))
    sections["fixed shunt"] = _all_shunts(sections, version)
    body = [f"0, {header[1]}, {version}, 0, 0, 60", "title", "title"]
    for name, records in sections.items():
        body += [*(",".join(line.fields) for line in records if name not in _NOT_NEEDED), "0 /"]
    isolated = [bus for bus, line in buses.items() if line.number(3) == 4]
    return RawCase("\n".join([*body, "Q", ""]), float(header[1]), isolated)


def _sections(lines: list[tuple[int, str]], version: int, source: str) -> dict[str, list[_Line]]:
    sections: dict[str, list[_Line]] = {name: [] for name in _SECTIONS if version == 35 or name not in _SINCE_35}
    rest = (_split(f"Line {number} of {source}", text) for number, text in lines)
    for name, records in sections.items():
        for line in rest:
            if line.fields in (["Q"], ["q"]):
                return sections
            if line.fields == ["0"]:
                break
            records += [line] if line.fields else []
        else:
            if records or name not in ("GNE", "induction machine"):
                raise GscError(f"{source} ends within its {name} data; check that the file is whole.")
    return sections


def _split(place: str, text: str) -> _Line:
    line, at = _Line(place, []), 0
    while found := _FIELD.match(text, at):
        field, at = found[1] or "", found.end()
        line.fields.append("'{}'".format(field[1:-1].replace("'", "’")) if field[:1] in ("'", '"') else field)
    if text[at:].strip()[:1] not in ("", "/") and "=" not in text:  # system-wide data has NAME="value" fields
        line.refuse("has a quote that never closes; correct it")
    while line.fields[-1:] == [""]:
        line.fields.pop()
    return line


def _first_lines(name: str, lines: list[_Line]) -> Iterator[_Line]:
    """The line that each record starts with. A transformer has four lines, or five with a third winding."""
    at = 0
    while at < len(lines):
        yield lines[at]
        at += 1 if name != "transformer" else 5 if lines[at].number(2) else 4


def _checked_buses(sections: dict[str, list[_Line]]) -> dict[int, _Line]:
    """Each bus's record, once every other record is known to be at such buses, and to be there once."""
    buses: dict[int, _Line] = {}
    for line in sections["bus"]:
        if buses.setdefault(int(line.number(0)), line) is not line:
            line.refuse(f"repeats bus {line.fields[0]}; give each bus its own number")

    def bus_at(line: _Line, position: int) -> int:
        bus = abs(line.number(position))
        if bus not in buses:
            line.refuse(f"names bus {bus:.10g}, which is not in the bus data; add the bus or correct the number")
        line.fields[position] = str(int(bus))
        return int(bus)

    for name, count in _ENDS.items():
        seen: dict[tuple[object, ...], _Line] = {}
        for line in _first_lines(name, sections.get(name, [])):
            ends = [bus_at(line, position) for position in range(count) if position < 2 or line.number(position)]
            circuit = "".join(line.fields[count : count + 1]).strip("' ") or "1"
            if seen.setdefault((*ends, circuit), line) is not line:
                line.refuse(f"repeats an earlier {name}; remove it or give it its own identifier")
    for line in sections["switched shunt"]:
        bus_at(line, 0)
    for line in sections["FACTS"]:
        bus_at(line, 1)
    for name in ("two-terminal DC", "VSC DC"):
        for line in sections[name][1::3] + sections[name][2::3]:
            bus_at(line, 0)
    return buses


def _as_constant_power(load: _Line, vm: float) -> None:
    """Add up a load's parts at its bus's stored voltage, less its distributed generation."""
    pl, ql, ip, iq, yp, yq = (load.number(position) for position in range(5, 11))
    dg_p, dg_q = (load.number(position) * bool(load.number(16)) for position in (14, 15))
    power = [pl + ip * vm + yp * vm**2 - dg_p, ql + iq * vm - yq * vm**2 - dg_q]
    load.fields = [*(load.fields + [""] * 5)[:5], *map(str, power)]


def _all_shunts(sections: dict[str, list[_Line]], version: int) -> list[_Line]:
    """One fixed shunt a bus, for its fixed shunts and its switched ones at their stored values."""
    status, value = (4, 11) if version == 35 else (3, 9)
    shunts = [(line, complex(line.number(3), line.number(4)), line.number(2, 1)) for line in sections["fixed shunt"]]
    shunts += [(line, 1j * line.number(value), line.number(status, 1)) for line in sections["switched shunt"]]
    totals: dict[str, complex] = {}
    for line, admittance, in_service in shunts:
        totals[line.fields[0]] = totals.get(line.fields[0], 0) + admittance * bool(in_service)
    return [_Line("", [bus, "'1'", "1", str(y.real), str(y.imag)]) for bus, y in totals.items() if y]
