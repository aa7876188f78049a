"""PSS/E's node-breaker data, which can part a bus's equipment or join two buses."""

from collections import defaultdict

import pandas as pd

from ...grid.tables import ISOLATED, PV, REFERENCE
from ..topology import components
from .case import Case
from .records import Record
from .splitting import unquoted

# A terminal's type, its bus, the equipment's other buses, and its identifier.
Key = tuple[str, int, tuple[int, ...], str]
End = tuple[Record, str]
_OTHER_BUSES = {"B": 1, "2": 1, "3": 2}
_AT_ONE_BUS = {"L": "load", "F": "fixed shunt", "M": "generator", "S": "switched shunt", "I": "induction machine"}


def apply_substations(case: Case) -> None:
    """Move equipment that open switches part from the rest of its bus to an auxiliary node."""
    if not case.records("substation"):
        return
    ends = _equipment_ends(case)
    for substation in case.records("substation"):
        node_list, switches, terminals = (block.more for block in substation.more)
        nodes = {node.whole("NI", None): node for node in node_list}
        group = _groups(nodes, switches)
        if (position := {"x": substation.number("LONG"), "y": substation.number("LATI")}) != {"x": 0, "y": 0}:
            for bus in case.buses.keys() & {node.whole("I") for node in node_list}:
                case.buses[bus] |= position
        by_bus: dict[int, dict[int, list[Record]]] = defaultdict(lambda: defaultdict(list))
        for terminal in terminals:
            by_bus[terminal.bus("I", case.buses)][group[_node(terminal, "NI", nodes)]].append(terminal)

        first_in_group: dict[int, int] = {}
        for bus, parts in by_bus.items():
            live = [part for part in parts if nodes[parts[part][0].whole("NI")].in_service()]
            main = max(live, key=lambda part: len(parts[part]), default=None)
            for part, members in parts.items():
                place = bus
                if part != main and case.buses[bus]["type"] != ISOLATED:
                    place = _split_off(case, bus, nodes[members[0].whole("NI")], members, ends)
                first = first_in_group.setdefault(part, place)
                if first != place and ISOLATED not in (case.buses[first]["type"], case.buses[place]["type"]):
                    case.joined.append((first, place))


def _node(record: Record, name: str, nodes: dict[int, Record]) -> int:
    number = record.whole(name, None)
    if number not in nodes:
        record.refuse(f"names node {number}, which its substation lacks; add the node or correct the number")
    return number


def _groups(nodes: dict[int, Record], switches: list[Record]) -> dict[int, int]:
    """Number the groups of nodes that closed switches join."""
    closed = []
    for switch in switches:
        pair = _node(switch, "NI", nodes), _node(switch, "NJ", nodes)
        if switch.code("STAT", (0, 1, 2), 1) and all(nodes[node].in_service() for node in pair):
            closed.append(pair)
    labels = components(pd.Index(list(nodes)), (pair[0] for pair in closed), (pair[1] for pair in closed))
    return dict(zip(nodes, labels.tolist(), strict=True))


def _split_off(case: Case, bus: int, node: Record, terminals: list[Record], ends: dict[Key, list[End]]) -> int:
    """Give some of a bus's terminals a node of their own, and return its number."""
    moving = []
    for terminal in terminals:
        if _key(terminal) not in ends:
            terminal.refuse("parts equipment from its bus that the file does not have; correct the terminal")
        moving += ends[_key(terminal)]
    whole = case.buses[bus]
    values = {"vm_pu": node.number("VM", whole["vm_pu"]), "va_deg": node.number("VA", whole["va_deg"])}
    values["type"] = whole["type"] if node.in_service() else ISOLATED
    has_machine = any(terminal.text("TYPE").upper() == "M" for terminal in terminals)
    if values["type"] == REFERENCE and not has_machine:
        values["type"] = PV
    place = case.add_node(f"node {node.whole('NI')} of bus {bus}", bus, **values)
    case.moved |= dict.fromkeys(moving, place)
    case.remark("Open switches in a substation split bus", bus)
    return place


def _key(terminal: Record) -> Key:
    kind = terminal.text("TYPE").upper()
    count = _OTHER_BUSES.get(kind, 0)
    others = sorted(abs(terminal.whole(end, None)) for end in "JK"[:count])
    name = unquoted(terminal.fields[-1]) if len(terminal.fields) > 3 + count else ""
    return kind, abs(terminal.whole("I")), tuple(others), name or "1"


def _equipment_ends(case: Case) -> dict[Key, list[End]]:
    """The ends of all equipment, by how a terminal names them."""
    found: dict[Key, list[End]] = defaultdict(list)

    def add(kind: str, record: Record, ends: str, name: str) -> None:
        buses = {end: record.bus(end, case.buses) for end in ends}
        for end, bus in buses.items():
            others = tuple(sorted(buses[other] for other in ends if other != end))
            found[kind, bus, others, name].append((record, end))

    for kind, section in _AT_ONE_BUS.items():
        for record in case.records(section):
            add(kind, record, "I", record.text("ID", "1"))
    for record in case.records("branch") + case.records("switching device"):
        add("B", record, "IJ", record.text("CKT", "1"))
    for record in case.records("transformer"):
        ends = "IJK" if record.whole("K") else "IJ"
        add(str(len(ends)), record, ends, record.text("CKT", "1"))
    for kind, section in (("D", "two-terminal DC"), ("V", "VSC DC")):
        for record in case.records(section):
            for converter in record.more:
                add(kind, converter, "I", record.text("NAME"))
    for record in case.records("FACTS"):
        for end in "IJ" if record.whole("J") else "I":
            add("A", record, end, record.text("NAME"))
    for record in case.records("multi-terminal DC"):
        for converter in record.more[: record.whole("NCONV")]:
            add("N", converter, "I", record.text("NAME"))
    return found
