"""PSS/E's DC lines, as the power at their ends. Quantities are in kV, kA, ohms and MW."""

import math

from ...grid.tables import ISOLATED
from .case import IDLE_DC, Case, Device, Terminal
from .equipment import mvar_per_mw
from .records import Record

_BLOCKED, _POWER = 0, 1  # values of MDC; 2 is control of the current
_OUT, _HOLDS_KV, _HOLDS_MW = 0, 1, 2  # a voltage source converter's TYPE
_NO_LOAD = 3 * math.sqrt(2) / math.pi  # a six-pulse bridge's DC voltage for each kV of AC
_CAPACITOR_NOTE = "Commutating capacitors have no effect, so the converters' Mvar is a guess"
_CAPACITOR_MW = 0.01  # how far such capacitors may take a converter from our model, as a share of its MW
_CAPACITOR_MVAR = 0.25


def add_lcc_lines(case: Case) -> None:
    """Lines between line-commutated converters."""
    for record in case.records("two-terminal DC"):
        label = case.label(f"TwoTerminalDc-{record.text('NAME')}")
        rectifier, inverter = record.more
        row = case.dclines[label] = IDLE_DC | {"from_bus": case.at(rectifier), "to_bus": case.at(inverter)}
        if record.code("MDC", (0, 1, 2), _BLOCKED) == _BLOCKED:
            continue
        current, inverter_kv = _schedule(record)
        if case.solved and not any(end.number("XCAP") for end in record.more):
            current, inverter_kv = _within_reach(case, record, current, inverter_kv, label)
        rectifier_kv = inverter_kv + record.number("RDC") * current
        row["pf_mw"], row["qf_mvar"] = _converter_power(case, rectifier, rectifier_kv, current, 1, label)
        row["pt_mw"], row["qt_mvar"] = _converter_power(case, inverter, inverter_kv, current, -1, label)
        row["in_service"] = True
        if any(end.number("XCAP") for end in record.more):
            _allow_for_capacitors(case, record, label, row["pf_mw"])


def _allow_for_capacitors(case: Case, record: Record, label: str, mw: float) -> None:
    """Our converters have no commutating capacitors. A solved case tells what those change."""
    if not case.solved:
        case.remark(_CAPACITOR_NOTE, label)
        return
    spans = [(-share * mw, share * mw) for share in (_CAPACITOR_MW, _CAPACITOR_MVAR)]
    terminals = [Terminal(case.at(end), *spans) for end in record.more if end.number("XCAP")]
    case.add_device(Device(record, "a DC line", f"Capacitors of {label}", terminals, fallback=_CAPACITOR_NOTE))


def _current(record: Record, mw: float, kv: float, ohms: float) -> float:
    """The current I for which (kv + ohms I) I = mw."""
    discriminant = kv**2 + 4 * ohms * mw
    if discriminant < 0:
        record.refuse("has a DC line that cannot carry its power at its voltage; check its set points and RDC")
    return 2 * mw / (kv + math.sqrt(discriminant))


def _schedule(record: Record) -> tuple[float, float]:
    """The current and the inverter's voltage. The scheduled voltage holds RCOMP ohms away from the inverter."""
    demand, kv, compounding = record.number("SETVL", None), record.positive("VSCHD"), record.number("RCOMP")
    if record.number("MDC") != _POWER:
        current = abs(demand) / 1000
    elif demand > 0:  # at the rectifier
        current = _current(record, demand, kv, record.number("RDC") - compounding)
    else:
        current = _current(record, -demand, kv, -compounding)
    if kv <= compounding * current:
        record.refuse("leaves its inverter no voltage; check SETVL, VSCHD and RCOMP")
    return current, kv - compounding * current


def _no_load_kv(case: Case, end: Record) -> float:
    """A converter's DC voltage with no current and no delay, at its stored tap and its bus's stored voltage."""
    ac_kv = case.buses[case.at(end)]["vm_pu"] * end.positive("EBAS")
    return end.positive("NB") * _NO_LOAD * ac_kv * end.positive("TR", 1.0) / end.positive("TAP", 1.0)


def _within_reach(case: Case, record: Record, current: float, kv: float, label: str) -> tuple[float, float]:
    """Lower the inverter's voltage to what both converters reach at their least angle. The schedule is still met."""
    resistance, demand = record.number("RDC"), record.number("SETVL")
    scheduled = current, kv
    for end, sign, line_ohms in zip(record.more, (1, -1), (resistance, 0), strict=True):
        least = min(end.number("ANMN"), end.number("ANMX", 90.0))
        top_kv = _no_load_kv(case, end) * math.cos(math.radians(least))
        ohms = end.positive("NB") * (3 / math.pi * end.number("XC") + sign * 2 * end.number("RC")) + line_ohms
        if top_kv - ohms * current >= kv:
            continue
        if top_kv - ohms * current < scheduled[1] / 2:  # no line runs so low, so the stored tap means nothing
            return scheduled
        if record.number("MDC") == _POWER:
            current = _current(record, abs(demand), top_kv, (resistance if demand > 0 else 0) - ohms)
        kv = top_kv - ohms * current
    if kv < 0.99 * scheduled[1]:
        case.remark("DC lines whose stored taps cannot reach VSCHD meet their schedule at a lower voltage", label)
    return current, kv


def _converter_power(case: Case, end: Record, kv: float, current: float, sign: int, label: str) -> tuple[float, float]:
    """The MW through a converter's AC terminal, and the Mvar that it injects. `sign` is 1 at a rectifier, else -1."""
    if current == 0:
        return 0.0, 0.0
    bridges = end.positive("NB")
    ideal_kv = kv + sign * 2 * bridges * end.number("RC") * current
    drop_kv = bridges * 3 / math.pi * end.number("XC") * current  # lost to commutation
    if ideal_kv <= 0 or drop_kv < 0:
        end.refuse("has a converter with no steady state; check RC and XC")

    # The firing or extinction angle that the stored tap and voltage imply. Past its limits PSS/E would move the tap.
    needed_kv = ideal_kv + drop_kv
    implied = math.degrees(math.acos(needed_kv / max(_no_load_kv(case, end), needed_kv)))
    least, most = sorted([end.number("ANMN"), end.number("ANMX", 90.0)])
    degrees = min(max(implied, least), most)
    if not 0 <= degrees < 90:
        end.refuse("has a converter with no steady state; check its angles ANMX and ANMN")
    if abs(degrees - implied) > 0.5:
        case.remark("Converters whose stored tap does not fit get the Mvar of their nearest angle limit", label)

    start = math.radians(degrees)
    finish = math.acos(math.cos(start) * (ideal_kv - drop_kv) / (ideal_kv + drop_kv))
    overlap = finish - start
    if overlap < 1e-6:
        tangent = math.tan(start)
    else:  # of the fundamental current's lag
        tangent = (2 * overlap + math.sin(2 * start) - math.sin(2 * finish)) / (
            math.cos(2 * start) - math.cos(2 * finish)
        )
    return ideal_kv * current, -ideal_kv * current * tangent


def add_vsc_lines(case: Case) -> None:
    """Lines between voltage source converters, each from the end that draws power."""
    for record in case.records("VSC DC"):
        label = case.label(f"VscDcTransmissionLine-{record.text('NAME')}")
        first, second = record.more
        case.dclines[label] = IDLE_DC | {"from_bus": case.at(first), "to_bus": case.at(second)}
        if record.code("MDC", (0, 1), 1) == _BLOCKED:
            continue
        live = [end for end in record.more if _is_live(case, end)]
        for end in live:
            if _holds_voltage(end):
                case.buses[case.at(end)]["vset_pu"] = case.held_voltage(end, "ACSET", "VSREG", label)
        if len(live) < 2:
            continue
        injected = _vsc_injections(record)
        source, target = sorted(record.more, key=injected.__getitem__)
        mvar = {end: 0.0 if _holds_voltage(end) else injected[end] * mvar_per_mw(end, "ACSET") for end in live}
        case.dclines[label] = {
            "from_bus": case.at(source),
            "to_bus": case.at(target),
            "pf_mw": -injected[source],
            "pt_mw": injected[target],
            "qf_mvar": mvar[source],
            "qt_mvar": mvar[target],
            "in_service": True,
        }


def _is_live(case: Case, end: Record) -> bool:
    return end.code("TYPE", (0, 1, 2), -1) != _OUT and case.buses[case.at(end)]["type"] != ISOLATED


def _holds_voltage(end: Record) -> bool:
    return end.code("MODE", (1, 2), 1) == 1


def _vsc_injections(record: Record) -> dict[Record, float]:
    """The MW that each converter feeds into its bus. A negative DCSET means that power leaves the bus."""
    by_type = {end.whole("TYPE"): end for end in record.more}
    if len(by_type) < 2:
        record.refuse("has two converters of one TYPE; let one hold the DC voltage (1) and the other the power (2)")
    slack, scheduled = by_type[_HOLDS_KV], by_type[_HOLDS_MW]
    kv, mw = slack.positive("DCSET"), scheduled.number("DCSET", None)
    current = 0.0  # towards the scheduled end
    for _ in range(30):  # the loss depends a little on the current
        current = _current(record, mw + _loss(scheduled, current), kv, -record.number("RDC"))
    return {scheduled: mw, slack: -kv * current - _loss(slack, current)}


def _loss(end: Record, current: float) -> float:
    kilowatts = end.number("ALOSS") + end.number("BLOSS") * 1000 * abs(current)
    return max(kilowatts, end.number("MINLOSS")) / 1000
