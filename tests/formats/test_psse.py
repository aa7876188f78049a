"""PSS/E's records, one kind at a time. Most cases are one four-bus ring."""

import re
from pathlib import Path

import numpy as np
import pytest
from raw_files import VERSIONS, raw_text
from scipy.integrate import quad

import gsc_helpers as gsc
from gsc_grids.formats.psse.splitting import split_fields

FILES = Path(__file__).parents[1] / "files" / "psse"
RING_VM, RING_VA = [1.05, 1.02, 0.9970, 1.0139], [0, -0.252, -4.123, -3.195]  # PYPOWER's
BUSES = ["1,'N',230,3", "2,'E',230,2", "3,'S',230,1", "4,'W',230,1"]
LOADS = ["3,'1',1,1,1,90,30", "4,'1',1,1,1,70,20"]
UNITS = ["1,'1',0,0,300,-300,1.05", "2,'1',60,0,300,-300,1.02"]
LINES = ["1,2,'1',0.01,0.08", "2,3,'1',0.01,0.1", "3,4,'1',0.01,0.09", "1,4,'1',0.01,0.07"]
RING = {"bus": BUSES, "load": LOADS, "generator": UNITS, "branch": LINES}
SOLVED_BUSES = [f"{bus},1,1,1,1.0,{-at}" for at, bus in enumerate(BUSES)]


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "case.raw").write_text(text)
        return gsc.load_grid(tmp_path / "case.raw")

    return load


@pytest.fixture
def ring(load):
    return lambda sections, version=33: load(raw_text(version, RING | sections))


def noted(grid, words):
    return any(words in note for note in grid.notes)


def assert_is_the_ring(grid):
    point = gsc.operating_point(grid, "pf")
    np.testing.assert_allclose(point.vm[[1, 2, 3, 4]], RING_VM, atol=5e-5)
    np.testing.assert_allclose(np.degrees(point.va[[1, 2, 3, 4]]), RING_VA, atol=5e-4)


@pytest.mark.parametrize("name", ["swing_equal_q_limits", "v34", "v35_ic1", "quoted_zero", "apostrophe"])
def test_files_of_the_ring(name):
    grid = gsc.load_grid(FILES / f"{name}.raw")
    assert_is_the_ring(grid)
    assert noted(grid, "IC = 1") == (name == "v35_ic1")
    assert list(grid.branches.index) == ["L-1-2-1", "L-2-3-1", "L-3-4-1", "L-1-4-1"]


@pytest.mark.parametrize("version", VERSIONS)
def test_omitted_fields_take_their_defaults(ring, version):
    assert_is_the_ring(ring({"load": ["3,,,,,90,30", "4,,,,,7.0D+1,20"]}, version))


@pytest.mark.parametrize("end", ['"0"', "''", "'    '", '" " / END', "", " / END OF {} DATA"])
def test_a_section_of_named_records_may_end_with_a_quoted_zero_or_a_blank(load, end):
    text = raw_text(33, RING | {"switched shunt": ["3,1,0,1,1.05,0.95,0,100,' ',20"]} | lcc(1, 50))
    for section in ("TWO-TERMINAL DC", "VSC DC", "MULTI-TERMINAL DC", "FACTS"):
        text = text.replace(f"0 / END OF {section} DATA", end.format(section))
    grid = load(text)
    assert (grid.buses.at[3, "bs_mvar"], len(grid.dclines)) == (20, 1)


def test_a_blank_line_before_a_sections_own_end_is_passed_over(load):
    text = raw_text(33, RING | {"switched shunt": ["3,1,0,1,1.05,0.95,0,100,' ',20"]})
    for spaced in (text.replace("\n0 /", "\n\n0 /"), re.sub(r"\n0 (/.*)", r"\n\1\n0", text)):
        assert load(spaced).buses.at[3, "bs_mvar"] == 20


@pytest.mark.parametrize("name", ["PIER 6' TAP", "ROCK 'N' ROLL", "6' / 7", "JONES'", "JONES' ", "A' B' C"])
def test_a_name_may_hold_apostrophes(name):
    assert split_fields(f"3,'{name}',230,1,'X' / it's a comment")[0] == ["3", f"'{name}'", "230", "1", "'X'"]
    assert split_fields("3 'PIER 6' TAP ' 230 'X'")[0] == ["3", "'PIER 6' TAP '", "230", "'X'"]


def test_version_30_may_be_named_in_a_comment(load):
    assert_is_the_ring(load(raw_text(30, RING).replace(", 30, 0, 1, 50", " / PSS/E-30.3", 1)))


@pytest.mark.parametrize("header", ["0, 100, 29", "0, 100, 37", "0, 100", "function mpc = case9"])
def test_other_versions_are_refused(load, header):
    with pytest.raises(gsc.GscError, match="version 30 to 36"):
        load(raw_text(33, RING).replace("0, 100, 33, 0, 1, 50", header))


def test_equal_limits_fix_the_output_except_at_the_swing_bus(ring):
    grid = ring({"generator": ["1,'1',0,0,9,9,1.05", "2,'1',60,0,15,15,1.02"]})
    assert list(grid.buses["type"]) == [3, 1, 1, 1]
    assert (grid.generators.at["B1-G1", "vg_pu"], grid.generators.at["B2-G1", "qg_mvar"]) == (1.05, 15)


@pytest.mark.parametrize(("mode", "expected"), [(1, [5, -300, 300]), (2, [5, -45, 45]), (3, [45] * 3), (4, [5] * 3)])
def test_a_machines_control_mode_sets_its_reactive_power(ring, mode, expected):
    units = ring({"generator": [UNITS[0], f"2,'1',60,5,300,-300,1.02{',' * 20}{mode},0.8"]}).generators
    assert list(units.loc["B2-G1", ["qg_mvar", "qmin_mvar", "qmax_mvar"]]) == pytest.approx(expected)


def test_a_generator_at_a_load_bus_is_out_of_service(ring):
    grid = ring({"generator": [*UNITS, "3,'1',50,10"]})
    assert_is_the_ring(grid)
    assert noted(grid, "type 1")


def test_distributed_generation_counts_only_if_it_is_on(ring):
    loads = ["3,'1',1,1,1,100,35,0,0,0,0,1,1,0,10,5,1", "4,'1',1,1,1,70,20,0,0,0,0,1,1,0,10,5,0"]
    assert_is_the_ring(ring({"load": loads}, 34))


def test_records_under_one_identifier_all_count(ring):
    halves = {"branch": [*LINES[:3], *["1,4,'1',0.02,0.14"] * 2], "load": [LOADS[0], *["4,'1',1,1,1,35,10"] * 2]}
    grid = ring(halves | {"generator": [UNITS[0], *["2,'1',30,0,300,-300,1.02"] * 2]})
    assert_is_the_ring(grid)
    assert noted(grid, "B4-L1, B2-G1, L-1-4-1")


def test_a_closed_breaker_joins_its_buses():
    grid = gsc.load_grid(FILES / "v35_closed_breaker.raw")
    assert grid.merged == {4: 3}
    assert gsc.operating_point(grid, "pf").vm[3] == pytest.approx(1.0071, abs=5e-5)


@pytest.mark.parametrize("version", [34, 35])
def test_switching_devices_that_are_open_or_have_a_reactance(ring, version):
    rates = ",0" * 12
    devices = [f"1,3,'1',0.0001{rates},0", f"2,4,'1',0.02{rates},2"]
    grid = ring({"switching device": devices}, version)
    assert not grid.merged
    assert list(grid.branches["in_service"][["Sw-1-3-1", "Sw-2-4-1"]]) == [False, True]
    assert grid.branches.at["Sw-2-4-1", "x_pu"] == 0.02


def test_a_jumper_joins_buses_that_were_solved_as_one(ring):
    buses = [*SOLVED_BUSES, "5,'J',230,1,1,1,1,1.0,-3"]
    assert ring({"bus": buses, "branch": [*LINES, "4,5,'1',0,0.0001"]}).merged == {5: 4}
    assert not ring({"bus": buses, "branch": [*LINES, "3,5,'1',0,0.0001"]}).merged


@pytest.mark.parametrize("closed", [0, 1])
def test_an_open_substation_switch_parts_equipment_from_its_bus(ring, closed):
    station = ["1,'S',0,0,0", "1,'BAR',3,1", "2,'FEEDER',3,1", "0", f"1,2,'1','CB',2,{closed}", "0"]
    station += ["3,1,'B',2,'1'", "3,1,'B',4,'1'", "3,1,'L','1'", "3,2,'L','2'", "0"]
    grid = ring({"load": [*LOADS, "3,'2',1,1,1,25,0"], "substation": station}, 35)
    assert grid.buses.at[3, "pd_mw"] == 90 + 25 * closed
    if not closed:
        assert_is_the_ring(grid)
        assert noted(grid, "split bus: 3")


def test_a_closed_substation_switch_joins_two_buses(ring):
    station = ["1,'S',0,0,0", "1,'A',3,1", "2,'B',4,1", "0", "1,2,'1','CB',2,1", "0", "3,1,'L','1'", "4,2,'L','1'", "0"]
    assert ring({"substation": station}, 34).merged == {4: 3}


def test_impedance_correction_by_angle():
    point = gsc.operating_point(gsc.load_grid(FILES / "impedance_correction.raw"), "pf")
    assert (point.vm[4], np.degrees(point.va[4])) == pytest.approx((1.0022, -11.684), abs=5e-4)


def corrected(version, ratio, table, control=0):
    rates = ",0" * (12 if version >= 34 else 3)
    winding = f"{ratio},0,0{rates},{control},0{',0' * (version == 35)},1.1,0.9,1.1,0.9,33,7"
    return {"transformer": ["1,3,0,'1'", "0,0.1", winding, "1"], "impedance correction": table}


SIX_POINTS = "7, 0.7,3,0, 0.75,3,0, 0.8,3,0, 0.85,3,0, 0.9,2,0, 1,1,0"


@pytest.mark.parametrize(
    ("version", "ratio", "table", "factor"),
    [
        (30, 0.95, ["7, 0.9,2, 1,1, 1.1,3"], 1.5),
        (33, 1.2, ["7, 0.9,2, 1,1, 1.1,3, 0,0, 0,0"], 3),
        (34, 0.95, [SIX_POINTS, "0,0,0"], 1.5),
        (35, 1.05, [SIX_POINTS, "1.1,3,0.5, 0,0,0"], 2 + 0.25j),
    ],
)
def test_impedance_correction_by_ratio(ring, version, ratio, table, factor):
    row = ring(corrected(version, ratio, table), version).branches.loc["T-1-3-1"]
    assert complex(row["r_pu"], row["x_pu"]) == pytest.approx(0.1j * factor)


@pytest.mark.parametrize(("status", "live"), [(0, []), (1, [1, 2, 3]), (2, [1, 3]), (3, [1, 2]), (4, [2, 3])])
def test_the_status_of_three_windings(ring, status, live):
    lines = [f"1,3,4,'1',1,1,1,0,0,2,'T',{status}", "0,0.1,100,0,0.2,100,0,0.25,100", "1", "1", "1"]
    legs = ring({"transformer": lines}).branches.query("in_service").index[4:]
    assert list(legs) == [f"T-1-3-4-1 winding {winding}" for winding in live]


def test_a_ratio_of_zero_is_refused_by_line_and_field():
    with pytest.raises(gsc.GscError, match=r"Line 22 of windv1_zero\.raw has WINDV1 = 0"):
        gsc.load_grid(FILES / "windv1_zero.raw")


def bridge_mvar(mw, kv, ohms, degrees):
    """What two bridges draw, from the fundamental of a valve's current. `kv` is the line's DC voltage."""
    start, drop = np.radians(degrees), 2 * 3 / np.pi * ohms * mw / kv
    finish = np.arccos(np.cos(start) - 2 * drop * np.cos(start) / (kv + drop))
    # The current rises as cos(start) - cos(t), so its slope is in proportion to sin(t).
    lagging = quad(lambda t: np.sin(t) * np.sin(t), start, finish)[0]
    active = quad(lambda t: np.sin(t) * np.cos(t), start, finish)[0]
    return mw * lagging / active


def test_a_line_commutated_converter_draws_the_mvar_of_its_angle():
    grid = gsc.load_grid(FILES / "lcc_reactive.raw")
    line = grid.dclines.loc["TwoTerminalDc-DC"]
    current = max(np.roots([5, 250, -50]))
    assert (line["pf_mw"], line["pt_mw"]) == pytest.approx((50, 250 * current))
    assert -line["qf_mvar"] == pytest.approx(bridge_mvar(50, 250 + 5 * current, 5, 25))
    assert -line["qt_mvar"] == pytest.approx(bridge_mvar(250 * current, 250, 5, 25))
    assert noted(grid, "nearest angle limit")


def lcc(mode, demand, ratio=0.45):
    return {"two-terminal dc": [f"'DC',{mode},5,{demand},250", f"1,2,40,10,0,0,230,{ratio}", "3,2,40,10,0,0,230,0.45"]}


@pytest.mark.parametrize(("mode", "demand", "powers"), [(1, -50, (50.2, 50)), (2, 200, (50.2, 50)), (0, 50, (0, 0))])
def test_a_dc_lines_schedule(ring, mode, demand, powers):
    line = ring(lcc(mode, demand)).dclines.iloc[0]
    assert (line["pf_mw"], line["pt_mw"]) == pytest.approx(powers)
    assert line["in_service"] == bool(mode)


def test_a_rectifier_at_its_least_angle_lowers_the_voltage(ring):
    grid = ring(lcc(1, 50, ratio=0.36) | {"bus": SOLVED_BUSES})
    line, volts_per_ratio = grid.dclines.iloc[0], 2 * 3 * np.sqrt(2) / np.pi * 230
    rectifier_kv = volts_per_ratio * 0.36 * np.cos(np.radians(10))
    inverter_kv = rectifier_kv - 5 * 50 / rectifier_kv
    assert (line["pf_mw"], line["pt_mw"]) == pytest.approx((50, 50 * inverter_kv / rectifier_kv))
    assert line["pt_mw"] / np.hypot(line["pt_mw"], line["qt_mvar"]) == pytest.approx(
        inverter_kv / volts_per_ratio / 0.45
    )
    assert noted(grid, "lower voltage")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("set_point", "expected"), [(-20, [4, 3, 20, 18.5]), (20, [3, 4, 21.5, 20])])
def test_a_negative_vsc_set_point_takes_power_from_its_bus(ring, order, set_point, expected):
    ends = ["3,1,1,150,1.01,1000", f"4,2,2,{set_point},1,0,0,500"][::order]
    grid = ring({"vsc dc": ["'V',1,0", *ends]})
    assert list(grid.dclines.iloc[0][["from_bus", "to_bus", "pf_mw", "pt_mw"]]) == pytest.approx(expected)
    assert gsc.operating_point(grid, "pf").vm[3] == pytest.approx(1.01)


def test_a_static_compensator_holds_its_voltage(ring):
    grid = ring({"facts": ["'ON',3,0,1,0,0,1.03", "'OFF',4,2,0"]})
    assert gsc.operating_point(grid, "pf").vm[3] == pytest.approx(1.03)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"area": ["1,2,100"]}, "scheduled interchange"),
        ({"generator": [UNITS[0], f"{UNITS[1]},3"]}, "Bus 2 gets the set point at which its remote bus"),
        ({"generator": [UNITS[0], f"{UNITS[1]},0,100,0,1,0,0.1"]}, "Step-up"),
        ({"load": ["3,'1',1,1,1,0,0,90"]}, "depend on voltage"),
        ({"induction machine": ["3,'1',0"]}, "Induction machines"),
        ({"multi-terminal dc": ["'M',1,0,0,0", "3,2"]}, "Blocked multi-terminal"),
        ({"bus": [*BUSES[:3], f"{BUSES[3]},1,1,1,1,0,1.1,0.9,1.1,0.9,77"]}, "Fields past those of version 33"),
        (corrected(33, 1, []), "table is missing"),
        (corrected(33, 1, ["7, 0.9,2, 1.1,3"], control=3), "do not suit"),
    ],
)
def test_what_is_not_modelled_is_named(ring, sections, words):
    assert noted(ring(sections), words)


def test_unknown_parts_of_a_file_are_not_passed_over(load):
    text = raw_text(35, RING)
    assert noted(load(text.replace("GENERAL", "FUTURE")), "FUTURE")
    assert noted(load(text + "5,'MORE'\n"), "follows the closing Q")
    with pytest.raises(gsc.GscError, match="after the last section of version 35"):
        load(text.replace("\nQ", "\n1,'NEW'\n0\nQ"))


@pytest.mark.parametrize(
    ("version", "sections", "words"),
    [
        (33, {"gne": ["'G','MODEL',2,3", "1"]}, "NTERM = 2, and not that many buses"),
        (33, {"multi-terminal dc": ["'M',1,0,0,1", "3,2"]}, "no converter holds the voltage"),
        (33, {"bus": [*BUSES[:3], "4,'W ,230,1"]}, "quote that never closes"),
        (33, {"load": ["3,'1',1,1,1,90,30',0"]}, "quote that never closes"),
        (33, {"facts": ["3,1,0,1,1.05,0.95,0,100,' ',20"]}, "TRMX = ' '"),
        (33, {"load": ["9,'1',1,1,1,5"]}, "Line 9 .* bus 9"),
        (33, {"bus": [*BUSES, BUSES[0]]}, "repeats bus 1"),
        (33, {"load": ["3,'1',1,1,1,9O"]}, "PL = 9O"),
        (33, {"load": ["3,'1',1,1,zone 1,90"]}, "ZONE = zone"),
        (33, {"transformer": ["1,3,0,'1,1,1,1,0,0,2,'T',0", "0,0.1", "1", "1"]}, "quote that never closes"),
        (34, {"branch": ["1,2,'1',0.01,0.08,0,100,0,0,0,0,0,0,0"]}, "NAME"),
        (34, corrected(34, 1, ["7, 0.9,2, 1,1, 1.1,3"]), "pairs or triples"),
    ],
)
def test_refusals_name_the_cause(ring, version, sections, words):
    with pytest.raises(gsc.GscError, match=words):
        ring(sections, version)


def test_a_file_of_another_version_than_it_states_is_refused(load):
    with pytest.raises(gsc.GscError, match="comment names another section"):
        load(raw_text(30, RING).replace(", 30,", ", 33,", 1))
