"""A look through a PSS/E file for what PowSyBl does not pass on: its system base, and the records that it drops."""

import re

from ...errors import GscError

_SECTIONS = (
    *("system-wide", "bus", "load", "fixed shunt", "generator", "branch", "switching device", "transformer", "area"),
    *("two-terminal DC", "VSC DC", "impedance correction", "multi-terminal DC", "multi-section line", "zone"),
    *("inter-area transfer", "owner", "FACTS", "switched shunt", "GNE", "induction machine"),
)
_SINCE_35 = ("system-wide", "switching device")
_DROPPED = ("multi-terminal DC", "GNE", "induction machine")
_HEADER = re.compile(r"\s*0[\s,]+(\d+\.?\d*(?:[eE][-+]?\d+)?)[\s,]+(3[235])\b")
_END = re.compile(r"\s*0\s*(/.*)?")


def prepared(text: str, source: str, notes: list[str]) -> tuple[str, float]:
    """Return the text for PowSyBl and the system base in MVA."""
    lines = [line for line in text.lstrip().split("\n") if not line.lstrip().startswith("@!")]
    header = _HEADER.match(lines[0]) if lines else None
    if not header:
        raise GscError(
            f"{source} does not start as a whole PSS/E case of version 32, 33 or 35; export it as one of those."
        )
    names = [name for name in _SECTIONS if header[2] == "35" or name not in _SINCE_35]
    body = [line for line in lines[3:] if line.strip()]
    sections: list[list[str]] = [[]]
    for line in body:
        if line.strip().upper() == "Q":
            break
        if _END.fullmatch(line):
            sections.append([])
        else:
            sections[-1].append(line)
    else:
        if len(sections) <= names.index("switched shunt") + 1:
            raise GscError(f"{source} ends within its {names[len(sections) - 1]} data; check that the file is whole.")
    records = dict(zip(names, sections, strict=False))
    for name in _DROPPED:
        if records.get(name):
            raise GscError(f"{source} has {name} data, which is not modelled; replace it with loads and generators.")
    if records.get("impedance correction"):
        notes.append("The transformers' impedance correction tables have no effect.")
    return "\n".join([*lines[:3], *body, ""]), float(header[1])
