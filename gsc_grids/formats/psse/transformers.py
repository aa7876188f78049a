"""PSS/E's transformers. Each winding has an ideal ratio at its bus, and the impedances lie between the ratios."""

import math

import numpy as np

from ...grid.tables import TRANSFORMER
from ..topology import NO_IMPEDANCE
from .case import Case, Row
from .lines import PLAIN_BRANCH, identifier
from .records import Record

Tables = dict[int, tuple[list[float], list[complex]]]  # by number: the ratios or angles, and the factor at each
_WINDING_OUT = {2: 2, 3: 3, 4: 1}  # by STAT
_SHIFTS_PHASE = (3, 5)  # values of COD
_LEAST_REACTANCE = 1e-6  # p.u.; far below any winding's, and large enough for Newton's method


def add_star_points(case: Case) -> None:
    """Give each three-winding transformer its node. Its voltage follows from the buses', so VMSTAR is not needed."""
    for record in case.records("transformer"):
        if record.whole("K"):
            name = f"star of {identifier(case, record, 'T', 'IJK')}"
            case.stars[record] = case.add_node(name, case.at(record), base_kv=1.0, vm_pu=math.nan, va_deg=math.nan)


def add_transformers(case: Case) -> None:
    tables = _correction_tables(case)
    for record in case.records("transformer"):
        if record not in case.stars:
            _add_two_windings(case, record, tables)
    for record in case.stars:
        _add_three_windings(case, record, tables)


def _add_two_windings(case: Case, record: Record, tables: Tables) -> None:
    label = case.label(identifier(case, record, "T"))
    _, first, second = record.more
    ratio, other = _ratio(case, record, first, "I"), _ratio(case, record, second, "J")
    impedance = _impedance(case, record, "1-2") * _correction(case, first, ratio, tables, label)
    # Our branch has one ratio, at its from end. Moving the second there scales the impedance.
    row = _branch(case, record, first, impedance * other**2, ratio / other, label)
    ends = {"from_bus": case.at(record, "I"), "to_bus": case.at(record, "J")}
    case.branches[label] = row | ends | _magnetizing(case, record, row["tap"]) | {"in_service": record.in_service()}


def _add_three_windings(case: Case, record: Record, tables: Tables) -> None:
    label = case.label(identifier(case, record, "T", "IJK"))
    status = record.code("STAT", (0, 1, 2, 3, 4), 1)
    windings = record.more[1:]
    ratios = [_ratio(case, record, winding, end) for winding, end in zip(windings, "IJK", strict=True)]
    factors = np.array([_correction(case, *pair, tables, label) for pair in zip(windings, ratios, strict=True)])
    between = np.array([_impedance(case, record, pair) for pair in ("1-2", "2-3", "3-1")])
    corrects_pairs = record.code("ZCOD", (0, 1), 0) == 1
    legs = _star(between * factors) if corrects_pairs else _star(between) * factors
    for at, end in enumerate("IJK"):
        row = _branch(case, record, windings[at], legs[at], ratios[at], label)
        row |= {"from_bus": case.at(record, end), "to_bus": case.stars[record], "winding_of": label}
        row["in_service"] = status != 0 and _WINDING_OUT.get(status) != at + 1
        if end == "I":
            row |= _magnetizing(case, record, row["tap"])
        case.branches[f"{label} winding {at + 1}"] = row


def _star(between: np.ndarray) -> np.ndarray:
    """Each winding's impedance, from those between windings 1-2, 2-3 and 3-1."""
    return between.sum() / 2 - between[[1, 2, 0]]


def _branch(case: Case, record: Record, winding: Record, impedance: complex, tap: float, label: str) -> Row:
    shift = winding.number("ANG")
    if abs(impedance) < NO_IMPEDANCE and (tap != 1 or shift):
        case.remark(f"Windings with a ratio but no impedance get a reactance of {_LEAST_REACTANCE:g} p.u.", label)
        impedance = 1j * _LEAST_REACTANCE
    return PLAIN_BRANCH | {
        "r_pu": impedance.real,
        "x_pu": impedance.imag,
        "tap": tap,
        "shift_deg": shift,
        "rate_mva": winding.number("RATE1"),
        "name": record.text("NAME"),
        "equipment": TRANSFORMER,
    }


def _base_kv(case: Case, record: Record, end: str) -> float:
    bus = record.bus(end, case.buses)
    if not case.buses[bus]["base_kv"] > 0:
        record.refuse(f"has winding data in kV, but bus {bus} has no base voltage; give its BASKV")
    return case.buses[bus]["base_kv"]


def _nominal(case: Case, record: Record, winding: Record, end: str) -> float:
    """A winding's nominal voltage in p.u. of its bus's base."""
    return winding.positive("NOMV") / _base_kv(case, record, end) if winding.number("NOMV") else 1.0


def _ratio(case: Case, record: Record, winding: Record, end: str) -> float:
    """A winding's ratio in p.u. of its bus's base. CW tells whether it is given so, in kV, or in p.u. of NOMV."""
    unit = record.code("CW", (1, 2, 3), 1)
    if winding.number("WINDV", 1.0) <= 0:
        name = f"WINDV{'IJK'.index(end) + 1}"
        winding.refuse(f"has {name} = {winding.raw('WINDV')}; give a positive ratio, or leave it out for a nominal one")
    if unit == 2:
        base_kv = _base_kv(case, record, end)
        return winding.number("WINDV", base_kv) / base_kv
    ratio = winding.number("WINDV", 1.0)
    return ratio * _nominal(case, record, winding, end) if unit == 3 else ratio


def _impedance(case: Case, record: Record, pair: str) -> complex:
    """The impedance between two windings on the system base. CZ tells whether it is given so, or on their own."""
    line, unit = record.more[0], record.code("CZ", (1, 2, 3), 1)
    resistance, reactance = line.number(f"R{pair}"), line.number(f"X{pair}", None)
    if unit == 1:
        return complex(resistance, reactance)
    own_mva = line.positive(f"SBASE{pair}", case.file.base_mva)
    if unit == 3:  # the load loss in W, and the impedance's magnitude
        resistance /= 1e6 * own_mva
        if abs(reactance) < abs(resistance):
            line.refuse(f"has a load loss R{pair} that the impedance X{pair} is too small for; check them and CZ")
        reactance = math.copysign(math.sqrt(reactance**2 - resistance**2), reactance)
    return complex(resistance, reactance) * case.file.base_mva / own_mva


def _magnetizing(case: Case, record: Record, tap: float) -> Row:
    """PSS/E's magnetizing admittance is at the first bus, and our shunt is behind the tap."""
    admittance = complex(record.number("MAG1"), record.number("MAG2"))
    if record.code("CM", (1, 2), 1) == 2 and admittance:  # the no-load loss in W, and the exciting current
        own_mva = record.more[0].positive("SBASE1-2", case.file.base_mva)
        conductance, current = admittance.real / (1e6 * own_mva), abs(admittance.imag)
        if 0 < current < conductance:
            case.remark("The exciting current is too small for the no-load loss, which alone counts, line", record.line)
        susceptance = -math.sqrt(max(current**2 - conductance**2, 0))
        scale = own_mva / case.file.base_mva / _nominal(case, record, record.more[1], "I") ** 2
        admittance = complex(conductance, susceptance) * scale
    return {"g_from_pu": admittance.real * tap**2, "b_from_pu": admittance.imag * tap**2}


def _correction_tables(case: Case) -> Tables:
    width = 3 if case.file.version >= 34 else 2  # the factors are complex from version 34 on
    tables: Tables = {}
    for record in case.records("impedance correction"):
        number, *values = [
            line.parsed(text or "0", "T or F") for line in (record, *record.more) for text in line.fields
        ]
        points = [values[at : at + width] for at in range(0, len(values), width)]
        while points and not any(points[-1][1:]):
            points.pop()
        steps, factors = [point[0] for point in points], [complex(*point[1:]) for point in points]
        if len(values) % width or not points or not all(factors) or steps != sorted(steps):
            record.refuse("has a correction table that cannot be used; give points with rising T and nonzero F")
        if int(number) in tables:
            record.refuse(f"repeats correction table {number:g}; give each table its own number")
        tables[int(number)] = steps, factors
    return tables


def _correction(case: Case, winding: Record, ratio: float, tables: Tables, label: str) -> complex:
    """The factor on a winding's impedance at its stored position. Past a table's ends, the end's factor holds."""
    number = winding.whole("TAB")
    if number not in tables:
        if number:
            case.remark("Transformers whose impedance correction table is missing keep their nominal impedance", label)
        return 1.0
    steps, factors = tables[number]
    by_angle = steps[0] < 0.5 or steps[-1] > 1.5  # no ratio goes so far
    control = abs(winding.whole("COD"))
    if control and by_angle != (control in _SHIFTS_PHASE):
        case.remark("Correction tables that do not suit the control mode COD are read as their T suggests", label)
    return complex(np.interp(winding.number("ANG") if by_angle else ratio, steps, factors))
