"""Each governor's steady response, and which machine a record belongs to. The right values are worked by hand."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import gsc_helpers as gsc
from gsc_lab import course

FILES = Path(__file__).parents[1] / "files" / "machines"
ROTOR = "2 'GENCLS' 1 3 0 /\n"
STEAM = "0 0 25 .1 0 .2 .2 -.2 {limits} .3 .3 0 7 .3 0 .5 .4 0 0 0 0"
GGOV1 = "{} {} .04 1 .1 -.1 8 1 0 1 1 .1 .4 1.6 .25 .2 0 0 3 1 .6 1.2 {} .1 -.1 0 .02 9 .1 {} 0 4 5 99 -99"
PROPORTIONAL = GGOV1.replace(" 8 1 0 ", " 8 0 0 ")  # Kpgov × Kturb = 12.8
DIESEL = ".02 .2 .1 15 .25 .01 .04 .02 1.1 0"
PIDGOV = "{} .04 .1 3 {} 1 .05 .1 .5 .1 .4 .35 .8 .85 1 1 0 1 2 .1 -.1"  # its curve has the slope 1.25 at 0.75 p.u.
WPIDHY = ".1 {reg} 3 {ki} 1 .05 .1 .1 -.1 1 0 2 1 0 .5 .1 .4 .35 .8 .85 1"
RING = gsc.load_grid(FILES / "ring.raw")


@pytest.fixture
def second(tmp_path):
    """What a text gives the unit at bus 2 of the ring: 60 MW on a base of 80, rated 75."""

    def read(text):
        (tmp_path / "ring.dyr").write_text(text)
        return gsc.read_machines(tmp_path / "ring.dyr", RING).iloc[1]

    return read


@pytest.mark.parametrize(
    ("name", "grid", "bus", "response", "energy"),
    [
        ("hygov_gain", "ring", 2, 2500, 240),
        ("ggov1_valve", "ring", 2, 3200, 240),
        ("ggov1_no_integral", "ring", 2, 80 * 15 / (1 + 0.04 * 15), 240),
        ("cross_compound", "ring", 1, 0.6 * 5600, 1000),
        ("cross_compound", "ring", 2, 0.4 * 5600, 240),
        ("pump", "pump", 3, 100, 175),
        ("tied_units", "tied_units", 2, 4250, 1000),
        ("tied_units_one_record", "tied_units", 2, 4650, 1080),
        ("not_a_governor", "ring", 1, 400, 1000),
        ("not_a_governor", "ring", 2, 120, 240),
        ("wind_no_record", "wind_no_record", 2, 0, 0),
        ("unknown_model", "ring", 1, 5000, 1000),
        ("unknown_model", "ring", 2, 2120, 520),
        ("stray_line", "ring", 2, 2000, 240),
    ],
)
def test_the_response_and_the_energy(name, grid, bus, response, energy):
    grid, path, scale = gsc.load_grid(FILES / f"{grid}.raw"), FILES / f"{name}.dyr", 100 * 120 * 3.14159265
    table, damping = gsc.read_machines(path, grid).query("bus == @bus"), gsc.read_damping(path, grid, load_damping=0)
    assert table[["response_mw", "energy_mws"]].sum().tolist() == pytest.approx([response, energy])
    assert damping[bus] * scale == pytest.approx(response or damping.min() * scale)
    assert gsc.read_inertia(path, grid)[bus] * scale / 2 == pytest.approx(energy)
    assert table["guessed_mw"].sum() == (900 if name == "tied_units_one_record" else 0)


@pytest.mark.parametrize(
    ("record", "gain"),
    [
        ("'HYGOV' 1 .04 .3 6 .06 .4 .1 1 0 1.3 1.25 .5 .1", 1.25 / 0.04 + 0.5 * (0.75 / 1.25 + 0.1)),
        ("'GGOV1' 1 " + GGOV1.format(1, 1, 0, 0), 25),
        ("'GGOV1' 1 " + GGOV1.format(-2, 0, 0.5, 100), (40 + 0.5) * 100 / 80),
        ("'GGOV1' 1 " + GGOV1.format(-1, 1, 0, 0), 40 - (0.75 + 1.6 * 0.25)),
        ("'USRMDL' 1 'GGOV1DU' 5 0 2 35 10 22 " + GGOV1.format(-1, 0, 0, 0) + " 0 0", 40),
        ("'USRMDL' 1 'TGOV1DU' 5 0 0 10 2 2 .04 .5 1 0 2 7 1 0 0 40", 26 * 40 / 80),
        ("'GGOV1' 1 " + PROPORTIONAL.format(-1, 0, 0, 0), 12.8 / (1 + 0.04 * 8)),
        ("'GGOV1' 1 " + PROPORTIONAL.format(-2, 0, 0.5, 0), 12.8 / (1 + 0.04 * 8) + 0.5),
        ("'GGOV1' 1 " + PROPORTIONAL.format(0, 0, 0, 0), 12.8),
        ("'GGOV1' 1 " + PROPORTIONAL.format(1, 0, 0, 0).replace(".04", "0"), 12.8),
        ("'GGOV1' 1 " + PROPORTIONAL.format(1, 1, 0, 0), (12.8 - 1.15) / (1 + 0.04 * 12.8)),
        ("'GGOV1' 1 " + GGOV1.format(1, 0, 0.5, 0).replace(" 8 1 0 ", " 0 0 0 "), 0.5),
        ("'TGOV1' 1 .04 .5 .75 .75 2 7 1", 1),
        ("'TGOV1D' 1 .04 .5 1 0 2 7 1 0 0 40", 26 * 40 / 80),
        ("'HYGOV' 1 .04 .3 6 .06 .4 0 1 0 1.3 1.25 0 .1", 0),
        ("'IEEEG1' 1 " + STEAM.format(limits="1 0").replace(".2 -.2", "0 0"), 0),
        ("'USRMDL' 1 'IEEEG1SDU' 5 0 0 23 6 2 " + STEAM.format(limits="1 0")[4:] + " 0 0 40", 25 * 40 / 80),
        ("'TGOV3' 1 20 .1 0 .2 .1 -.1 1 0 .3 .3 7 .3 .5 .4 .2 1 3 1.1", 20),
        (f"'DEGOV1' 1 0 {DIESEL} .04 .05", 25 - 0.75),
        (f"'DEGOV1' 1 1 {DIESEL} .04 .05", 25),
        ("'PIDGOV' 1 " + PIDGOV.format(0, 0.5), 25 + 0.5),
        ("'PIDGOV' 1 " + PIDGOV.format(1, 0.5), 1.25 * 25 + 0.5),
        ("'PIDGOV' 1 " + PIDGOV.format(0, 0), 3.75 / (1 + 0.04 * 3.75) + 0.5),
        ("'PIDGOV' 1 " + PIDGOV.format(1, 0), 3.75 / (1 + 0.04 * 3) + 0.5),
        ("'WPIDHY' 1 " + WPIDHY.format(reg=-0.04, ki=0.5), 25 + 0.5),
        ("'IEESGO' 1 .2 0 .5 .1 5 .5 18 .6 .4 1 0", 18),
        ("'IEEEG2' 1 22 50 5 1 1 0 1.5", 22),
        ("'IEEEG3' 1 .5 .1 .1 -.1 1 0 .05 .4 8 1.4 .5 1 1.5 1.2", 24),
        ("'IEEEG1' 1 0 0 25 .1 0 .2 .2 -.2 1 0 .3 .3 0 7 .3 0 .5 0 .4 0 0 0", 25 * 0.6),
        ("'WSIEG1' 1 " + STEAM.format(limits="1 0") + " 0 0 0  0 0 .4 .6 .8 .9 1 1 0 0  0", 25 * 0.3 / 0.4),
        ("'WSIEG1' 1 " + STEAM.format(limits="0 0") + " 0 0 0" + " 0" * 10 + " 3", 0),
    ],
)
def test_each_gain(second, record, gain):
    unit = second(f"{ROTOR}2 {record} /")
    assert unit["response_mw"] == pytest.approx(80 * gain) and unit["guessed_mw"] == 0


def test_what_is_no_governor_gives_no_droop(second):
    exciters = "ESST1A ESAC6A ESDC2A EXST1 IEEET1 IEEEX1 AC8B PSS2A IEEEST SCL1C SCL2C OEL2C UEL2C PFQRG"
    others = "CLODBL CIM5BL LDSHBL LVSHZN EXTLBL FRQTPAT VTGDCAT DISTR1 LOEXR1 LCFB1 USRLOD CSSCST SHAF25 GENTMC"
    unit = second(ROTOR + "".join(f"2 '{model}' 1 1 2 3 /\n" for model in f"{exciters} {others}".split()))
    assert (unit["unknown"], unit["response_mw"]) == ("", 0)


def test_a_file_that_gives_no_damping_on_a_grid_without_load_says_so(tmp_path):
    (tmp_path / "bare.dyr").write_text(f"1 'GENCLS' 1 5 0 /\n{ROTOR}")
    idle = replace(RING, buses=RING.buses.assign(pd_mw=0.0))
    with pytest.raises(gsc.GscError, match="bare.dyr gives no machine a governor .* ring has no demand"):
        gsc.read_damping(tmp_path / "bare.dyr", idle)
    assert gsc.read_inertia(tmp_path / "bare.dyr", idle)[1] > 0


@pytest.mark.parametrize(
    ("name", "note"), [("ggov1_no_integral", "without integral gain"), ("cross_compound", "sum of both machines")]
)
def test_an_unusual_gain_is_noted(name, note):
    assert note in " ".join(gsc.read_damping(FILES / f"{name}.dyr", RING).attrs["notes"])


@pytest.mark.parametrize(
    "record",
    [
        "'WSHYGP' 1 1 2",
        "'NEWGOV' 1 1",
        "'USRMDL' 1 'TGOV1DU' 5 0 0 1 1 1 .04",
        "'TGOV1D' 1 .04",
        f"'DEGOV' 1 {DIESEL}",
        f"'DEGOV1' 1 0 {DIESEL} 0 .05",
        "'WPIDHY' 1 " + WPIDHY.format(reg=0.04, ki=0.5),
        "'WPIDHY' 1 " + WPIDHY.format(reg=-0.04, ki=0),
    ],
)
def test_an_unknown_droop_is_a_guess(second, record):
    assert second(f"{ROTOR}2 {record} /")["guessed_mw"] == 75 / 0.05


def test_the_report_says_how_much_is_a_guess_and_writes_each_unit(tmp_path):
    report = course.zone_report(case=FILES / "tied_units.raw", damping_file=FILES / "tied_units_one_record.dyr", k=2)
    assert f"{900 / (4000 + 4650 + 160):.1%} of it a guess" in str(report)
    report.save(tmp_path)
    assert pd.read_csv(tmp_path / "machines.csv")["guessed_mw"].tolist() == [0, 0, 900]
