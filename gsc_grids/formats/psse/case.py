"""The buses of a PSS/E case, which every other kind of record is added to."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any, NoReturn

from ...errors import listed
from ...grid.tables import ISOLATED, PQ, PV, REFERENCE
from ..topology import AUXILIARY
from .records import RawFile, Record

Row = dict[str, Any]
_NOTHING_CONNECTED = {"pd_mw": 0.0, "qd_mvar": 0.0, "gs_mw": 0.0, "bs_mvar": 0.0, "vset_pu": math.nan}
Span = tuple[float, float]  # the least and the most
ANY: Span = (-math.inf, math.inf)
IDLE_DC = {"pf_mw": 0.0, "pt_mw": 0.0, "qf_mvar": 0.0, "qt_mvar": 0.0, "in_service": False}


def around(value: float, share: float) -> Span:
    return value - share * abs(value), value + share * abs(value)


@dataclass(frozen=True)
class Terminal:
    """Where a device meets the grid, and what it may inject there."""

    bus: int
    mw: Span
    mvar: Span


@dataclass
class Device:
    """Equipment whose power is taken from the stored voltages."""

    record: Record
    kind: str
    name: str
    terminals: list[Terminal]
    loss_mw: Span = ANY
    is_load: bool = False
    fallback: str = ""  # if a rough model can serve where the voltages do not, the note that says so
    frees_voltage: bool = False  # that model holds its bus's voltage, and the injection takes its place
    rows: list[str] = field(default_factory=list)  # each terminal's label among the DC lines

    def refuse(self, cause: str) -> NoReturn:
        self.record.refuse(
            f"has {self.kind}, which is not modelled, and whose power is not known since {cause}; "
            "solve the case and export it again, or replace the equipment with loads and generators"
        )


@dataclass
class Case:
    """The rows of a Grid's tables while they are being read."""

    file: RawFile
    buses: dict[int, Row] = field(default_factory=dict)
    generators: dict[str, Row] = field(default_factory=dict)
    branches: dict[str, Row] = field(default_factory=dict)
    dclines: dict[str, Row] = field(default_factory=dict)
    joined: list[tuple[Any, Any]] = field(default_factory=list)
    # The ends of equipment that open switches part from their bus, and the node where each is instead.
    moved: dict[tuple[Record, str], int] = field(default_factory=dict)
    stars: dict[Record, int] = field(default_factory=dict)
    remote: dict[int, tuple[int, float]] = field(default_factory=dict)  # the bus and voltage that each regulates
    devices: list[Device] = field(default_factory=list)
    solved: bool = False  # equal angles mean that the case never was
    _remarks: dict[str, list[object]] = field(default_factory=lambda: defaultdict(list))
    _labels: Counter[str] = field(default_factory=Counter)
    _highest: int = 0

    def records(self, section: str) -> list[Record]:
        return self.file.sections[section]

    def read_buses(self) -> None:
        for record in self.records("bus"):
            number = abs(record.whole("I", None))
            if number in self.buses:
                record.refuse(f"repeats bus {number}; give each bus its own number")
            self.buses[number] = _NOTHING_CONNECTED | {
                "type": abs(record.code("IDE", (PQ, PV, -PV, REFERENCE, ISOLATED), PQ)),
                "name": record.text("NAME"),
                "base_kv": record.number("BASKV") or math.nan,
                "area": record.whole("AREA", 1),
                "zone": record.whole("ZONE", 1),
                "gs_mw": record.number("GL"),
                "bs_mvar": record.number("BL"),
                "vm_pu": record.number("VM", 1.0),
                "va_deg": record.number("VA"),
                "vmax_pu": record.number("NVHI") or 1.1,
                "vmin_pu": record.number("NVLO", 0.9),
                "auxiliary": False,
            }
        self._highest = max(self.buses, default=0)
        self.solved = len({bus["va_deg"] for bus in self.buses.values()}) > 1

    def add_node(self, name: str, beside: int, **values: float) -> int:
        """Add an auxiliary node in the area of a bus, under the next free number."""
        self._highest += 1
        self.buses[self._highest] = self.buses[beside] | _NOTHING_CONNECTED | AUXILIARY | {"name": name} | values
        return self._highest

    def add_device(self, device: Device) -> None:
        """Give each terminal an idle row among the DC lines, so that it follows its bus through any merge."""
        for number, terminal in enumerate(device.terminals, 1):
            label = self.label(f"{device.name} end {number}")
            self.dclines[label] = IDLE_DC | {"from_bus": terminal.bus, "to_bus": terminal.bus}
            device.rows.append(label)
        self.devices.append(device)

    def at(self, record: Record, end: str = "I") -> int:
        """The bus or node that an end of some equipment is connected to."""
        return self.moved.get((record, end)) or record.bus(end, self.buses)

    def label(self, wanted: str) -> str:
        """A label that no other equipment has."""
        self._labels[wanted] += 1
        if self._labels[wanted] == 1:
            return wanted
        self.remark("Records that repeat an identifier all count, though PSS/E would keep only one", wanted)
        return self.label(f"{wanted} ({self._labels[wanted]})")

    def held_voltage(self, record: Record, set_point: str, regulated: str, label: str) -> float:
        """The voltage that a regulating device holds at its own bus."""
        target, remote = record.positive(set_point, 1.0), abs(record.whole(regulated))
        # PSS/E regulates a remote bus only if that is of type 1 or 2.
        if remote == record.bus("I", self.buses) or self.buses.get(remote, {}).get("type") not in (PQ, PV):
            return target
        if not self.solved:  # the stored voltage says nothing, so `hold_remote_buses` finds the right one
            if self.buses[self.at(record)]["type"] != REFERENCE:
                self.remote[self.at(record)] = remote, target
            return target
        self.remark("In the power flow these hold their own bus at its stored voltage, not a remote bus", label)
        stored = self.buses[self.at(record)]["vm_pu"]
        return stored if stored > 0 else target

    def remark(self, sentence: str, about: object) -> None:
        """Name something in the note that starts with this sentence."""
        self._remarks[sentence].append(about)

    def notes(self) -> list[str]:
        return [f"{sentence}: {listed(dict.fromkeys(items))}." for sentence, items in self._remarks.items()]
