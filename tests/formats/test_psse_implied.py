"""Equipment that we do not model, as the injections that a solved PSS/E file implies."""

import re

import numpy as np
import pytest
from raw_files import raw_text

import gsc_helpers as gsc

BUSES = range(1, 9)
DEMAND = {bus: complex(20 + bus, 8) for bus in BUSES[1:]}
LINES = [(bus, bus % 8 + 1, complex(0.005, 0.04)) for bus in BUSES]
CONVERTERS = ["3,2,20,10,0,5,230,1,1,1.1,0.9,0.01,30", "6,2,20,10,0,5,230,1,1,1.1,0.9,0.01,250"]
MOTOR = "3,'1',1,1,2,1,1,1,1,1,12,230,{},10"
# Each device's records, and the MW + j Mvar that it injects by bus.
DEVICES = {
    "multi-terminal": (
        {"multi-terminal dc": ["'M',2,2,1,1,6", *CONVERTERS, "1,3", "2,6", "1,2,'1',1,5"]},
        {3: -30 - 14j, 6: 29 - 13j},
    ),
    "series": ({"facts": ["'F',3,6,1,25,5"]}, {3: -25 - 9j, 6: 25 + 5j}),
    "motor": ({"induction machine": [MOTOR.format(1)]}, {3: -10.5 - 6j}),
    "general": ({"gne": ["'G','MODEL',2,3,6,11,0,1", "1,1,3", "0", "0", "'A'"]}, {3: 7 + 2j, 6: -4j}),
}


def solved_voltages(injected):
    """The ring's voltages, by an iteration of its own on the currents."""
    admittance = np.zeros((8, 8), complex)
    for first, second, impedance in LINES:
        ends = np.ix_([first - 1, second - 1], [first - 1, second - 1])
        admittance[ends] += np.array([[1, -1], [-1, 1]]) / impedance
    power = np.array([injected.get(bus, 0) - DEMAND[bus] for bus in BUSES[1:]]) / 100
    voltage = np.full(7, 1.04 + 0j)
    for _ in range(60):
        voltage = 1.04 + np.linalg.solve(admittance[1:, 1:], (power / voltage).conj())
    return np.array([1.04, *voltage])


@pytest.fixture
def load(tmp_path):
    def load(sections, voltage, demand=DEMAND, version=33):
        polar = zip(BUSES, np.abs(voltage), np.degrees(np.angle(voltage)), strict=True)
        ring = {
            "bus": [f"{bus},'B',230,{3 if bus == 1 else 1},1,1,1,{vm:.5f},{va:.4f}" for bus, vm, va in polar],
            "load": [f"{bus},'1',1,1,1,{power.real},{power.imag}" for bus, power in demand.items()],
            "generator": ["1,'1',0,0,300,-300,1.04"],
            "branch": [f"{first},{second},'1',{z.real},{z.imag}" for first, second, z in LINES],
        }
        (tmp_path / "case.raw").write_text(raw_text(version, ring | sections))
        return gsc.load_grid(tmp_path / "case.raw")

    return load


def largest_miss(grid):
    """How far a power flow is from the stored voltages, p.u."""
    flow, stored = (gsc.operating_point(grid, method) for method in ("pf", "stored"))
    return np.abs(flow.vm * np.exp(1j * flow.va) - stored.vm * np.exp(1j * stored.va)).max()


@pytest.mark.parametrize("name", DEVICES)
def test_the_stored_voltages_come_back_and_a_note_gives_the_power(name, load):
    sections, injected = DEVICES[name]
    grid = load(sections, solved_voltages(injected))
    notes = " ".join(grid.notes)
    assert largest_miss(grid) < 1e-4 and "out of balance" not in notes
    assert f"{injected[3].real:+.1f} MW and {injected[3].imag:+.1f} Mvar at bus 3" in notes
    assert ("Warning: No record tells" in notes) == (name == "general")
    # Only a machine is demand, which damps and varies in the studies.
    assert grid.buses.at[3, "pd_mw"] == pytest.approx(23 + 10.5 * (name == "motor"), abs=0.05)


@pytest.mark.parametrize("name", DEVICES)
def test_a_file_that_is_not_solved_is_refused(name, load):
    sections = DEVICES[name][0]
    with pytest.raises(gsc.GscError, match=r"Line \d+ .* not modelled.* never solved"):
        load(sections, np.ones(8))
    with pytest.raises(gsc.GscError, match="not modelled.* no solved state"):
        load(sections, np.exp(-0.1j * np.arange(8) ** 0.5))


@pytest.mark.parametrize("name", DEVICES)
def test_a_misread_elsewhere_still_shows(name, load):
    sections, injected = DEVICES[name]
    grid = load(sections, solved_voltages(injected), DEMAND | {4: DEMAND[4] + 6})
    assert re.search(r"Warning: .* at 1 of 8 buses, most at bus 4 \(\+6 MW\)", " ".join(grid.notes))


@pytest.mark.parametrize(("name", "bus"), [("multi-terminal", 3), ("multi-terminal", 6), ("series", 3), ("motor", 3)])
def test_a_misread_at_the_devices_own_bus_does_not_pass_for_its_power(name, bus, load):
    sections, injected = DEVICES[name]
    with pytest.raises(gsc.GscError, match="from what the record allows"):
        load(sections, solved_voltages(injected), DEMAND | {bus: DEMAND[bus] + 6})


def test_a_device_that_was_added_after_the_solve_is_refused(load):
    with pytest.raises(gsc.GscError, match="induction machine data.* imply .0.0 MW at bus 3, 9.8 MW from"):
        load(DEVICES["motor"][0], solved_voltages({}))


def test_two_devices_share_a_bus_and_follow_it_through_a_switch(load):
    sections = DEVICES["series"][0] | {"induction machine": [MOTOR.format(2)]}
    grid = load(sections, solved_voltages({3: -35 - 9j, 6: 25 + 5j}))
    assert grid.buses.at[3, "pd_mw"] == pytest.approx(33, abs=0.21) and largest_miss(grid) < 1e-4
    # An open breaker parts the motor from its bus, so the voltages know nothing of it.
    station = ["1,'S',0,0,0", "1,'BAR',3,1", "2,'FEEDER',3,1", "0", "1,2,'1','CB',2,0", "0"]
    station += ["3,1,'B',2,'1'", "3,1,'A','F'", "3,2,'I','1'", "0"]
    parted = load(sections | {"substation": station}, solved_voltages(DEVICES["series"][1]), version=35)
    assert parted.buses.at[3, "pd_mw"] == 23 and largest_miss(parted) < 1e-4


def test_a_statcom_that_was_solved_at_its_limit_stays_there(load):
    voltage = solved_voltages({5: 20j})
    assert largest_miss(load({"facts": ["'S',5,0,1,0,0,1.06,20"]}, voltage)) < 1e-4
    unexplained = load({"facts": ["'S',5,0,1,0,0,1.06,90"]}, voltage)
    assert gsc.operating_point(unexplained, "pf").vm[5] == pytest.approx(1.06)


def test_the_sample_case_of_psse(cases, tmp_path):
    """The copy in version 33 lost its two VSC lines after the solve. That must show, and go when they are put back."""
    early, late = (cases.parent / "faults" / "public" / name for name in ("sample.raw", "sample_v36.raw"))
    warnings = [note for note in gsc.load_grid(early).notes if note.startswith("Warning")]
    assert len(warnings) == 1 and re.search("at 4 of 42 buses, most at bus 3008 .*3005 .*203", warnings[0])
    lines = re.search(r'"VDCLINE1.*?(?=0 / END OF VSC)', late.read_text(), re.DOTALL)[0]
    lines = re.sub(r", +0(, +[\d.]+\n)", r"\1", lines)  # version 33 has no NREG
    (tmp_path / "whole.raw").write_text(early.read_text().replace(" 0 / END OF VSC", f"{lines}0 / END OF VSC"))
    for path in (late, tmp_path / "whole.raw"):
        grid = gsc.load_grid(path)
        assert largest_miss(grid) < 2e-4 and not any("balance" in note for note in grid.notes)
        assert grid.dclines.at["Facts-FACTS_DVCE_2 end 2", "pt_mw"] == pytest.approx(350, abs=0.1)
