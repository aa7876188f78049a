"""The equipment of a PSS/E case for which we have no model, with the powers that its own records allow.

`implied.py` takes each device's power from the stored voltages, and holds it against these ranges. They are no
models: they only keep a misread load or branch beside a device from passing for the device's power.
"""

from ...grid.tables import ISOLATED
from .case import ANY, Case, Device, Span, Terminal, around
from .records import Record

_SCHEDULE = 0.02  # the share by which a scheduled power may be missed, as by a converter's own losses
_DC_LOSS = 0.1  # the most that a DC network loses, as a share of what its converters are to carry
_DC_VOLTAGE = 0.15  # the share by which a converter's DC voltage may differ from the one that is held
_CONVERTER_MVAR = (0.1, 1.0)  # drawn for each MW, from the least firing angle and overlap to about 45°
_MACHINE_LOSS = 0.2  # the most that an induction machine loses, as a share of its power
# Values of a FACTS device's MODE.
_HOLDS_MW = (1, 5, 6)
_HOLDS_BOTH = (1, 5)
_FIXED_IMPEDANCE = 3
_SLAVES = (6, 8)
_UNLIMITED = 9999.0


def add_unmodelled(case: Case) -> None:
    """List the devices in service. In a case that was never solved, nothing tells their power, so they are refused."""
    devices = [*_dc_networks(case), *_series_devices(case), *_induction_machines(case), *_general_elements(case)]
    for device in devices:
        if all(case.buses[terminal.bus]["type"] == ISOLATED for terminal in device.terminals):
            continue
        if not case.solved:
            device.refuse("the file was never solved")
        case.add_device(device)


def _dc_networks(case: Case) -> list[Device]:
    devices = []
    for record in case.records("multi-terminal DC"):
        if record.code("MDC", (0, 1, 2), 0) == 0:
            case.remark("Blocked multi-terminal DC lines are left out", record.text("NAME"))
            continue
        converters = record.more[: record.whole("NCONV")]
        holders = {abs(record.whole("VCONV")), abs(record.whole("VCONVN"))}
        scheduled = [each for each in converters if abs(each.whole("I", None)) not in holders]
        held_kv = [abs(each.number("SETVL")) for each in converters if each not in scheduled]
        if not held_kv:
            record.refuse("has multi-terminal DC data in which no converter holds the voltage; check VCONV")
        in_amperes = record.whole("MDC") == 2
        drawn = {each: each.number("SETVL") * (max(held_kv) / 1000 if in_amperes else 1) for each in scheduled}
        share = _DC_VOLTAGE if in_amperes else _SCHEDULE
        most = (1 + share) * sum(map(abs, drawn.values()))
        terminals = []
        for each in converters:
            mw = around(-drawn[each], share) if each in drawn else (-(1 + _DC_LOSS) * most, (1 + _DC_LOSS) * most)
            least = (1 - share) * abs(drawn.get(each, 0))
            mvar = (-_CONVERTER_MVAR[1] * max(map(abs, mw)), -_CONVERTER_MVAR[0] * least)
            terminals.append(Terminal(case.at(each), mw, mvar))
        name = f"MultiTerminalDc-{record.text('NAME')}"
        devices.append(Device(record, "multi-terminal DC data", name, terminals, loss_mw=(0, _DC_LOSS * most)))
    return devices


def _series_devices(case: Case) -> list[Device]:
    """A FACTS device passes its MW on without loss. The two halves of an interline controller do so together."""
    devices: dict[object, Device] = {}
    for record in case.records("FACTS"):
        mode = record.code("MODE", tuple(range(9)), 1)
        if mode == 0 or not record.whole("J"):
            continue
        has_shunt = record.number("SHMX", _UNLIMITED) > 0 and record.number("TRMX", _UNLIMITED) > 0
        holds_mvar = mode in _HOLDS_BOTH and (has_shunt or mode != 1)
        mw = around(record.number("PDES"), _SCHEDULE) if mode in _HOLDS_MW else ANY
        mvar = around(record.number("QDES"), _SCHEDULE) if holds_mvar else ANY
        name = record.text("MNAME") if mode in _SLAVES else record.text("NAME")
        loss = ANY if mode == _FIXED_IMPEDANCE and record.number("SET1") else (0, 0)
        device = devices.setdefault(name, Device(record, "a series FACTS device", f"Facts-{name}", [], loss))
        device.terminals.extend([Terminal(case.at(record), ANY, ANY), Terminal(case.at(record, "J"), mw, mvar)])
    return list(devices.values())


def _induction_machines(case: Case) -> list[Device]:
    devices = []
    for record in case.records("induction machine"):
        if not record.in_service():
            case.remark("Induction machines out of service are left out, at bus", case.at(record))
            continue
        name = f"B{record.bus('I', case.buses)}-M{record.text('ID', '1')}"
        terminal = Terminal(case.at(record), *_machine_power(case, record))
        devices.append(Device(record, "induction machine data", name, [terminal], is_load=True))
    return devices


def _machine_power(case: Case, record: Record) -> tuple[Span, Span]:
    """PSET is what a motor draws if PC is 2, and what its shaft gives if PC is 1. A generator's is negative."""
    drawn = record.number("PSET")
    size = max(record.number("MBASE") or case.file.base_mva, abs(drawn))
    least, most = around(-drawn, _SCHEDULE)
    if record.code("PC", (1, 2), 1) == 1:
        least -= _MACHINE_LOSS * abs(drawn) + _SCHEDULE * size
    return (least, most), (-size, 0)


def _general_elements(case: Case) -> list[Device]:
    """A GNE device runs a user's own program, so its record tells nothing of its power."""
    devices = []
    for record in case.records("GNE"):
        if not record.more[0].in_service():
            case.remark("GNE devices out of service are left out", record.text("NAME"))
            continue
        ends = [f"BUS{number + 1}" for number in range(record.whole("NTERM", 1))]
        terminals = [Terminal(case.at(record, end), ANY, ANY) for end in ends]
        devices.append(Device(record, "GNE data", f"Gne-{record.text('NAME')}", terminals))
    return devices
