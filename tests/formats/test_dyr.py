"""Damping and inertia from PSS/E .dyr files."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import gsc_helpers as gsc
from gsc_grids.resources import resource

KUNDUR = resource("data") / "kundur" / "machines.dyr"
SCALE = 100 * 2 * np.pi * 60
# How many values each model takes, and where those that count are, from 0.
ROTORS = {"GENCLS": (2, 0), "GENROU": (14, 4), "GENROE": (14, 4), "GENSAL": (12, 3), "GENSAE": (12, 3)}
ROTORS |= {"GENTPJ1": (16, 4), "GENQEC": (17, 5)}
DROOPS = {"TGOV1": (7, 0, 6), "GAST": (9, 0, 8), "GGOV1": (35, 2, 22)}
GAINS = {"IEEEG1": (22, 2), "IEESGO": (11, 6)}
TGOV1 = "1 'TGOV1' 1 0.04 0.5 1 0 2 7 0 /\n"


@pytest.fixture(scope="module")
def kundur():
    return gsc.load_grid("kundur")


@pytest.fixture
def read(tmp_path, kundur):
    """Each bus's MW per p.u. of frequency, its MW s, and the notes."""

    def both(text, grid=kundur):
        path = tmp_path / "case.DYR"
        path.write_text(text)
        damping, inertia = gsc.read_damping(path, grid, load_damping=0), gsc.read_inertia(path, grid)
        return damping * SCALE, inertia * SCALE / 2, "\n".join(damping.attrs["notes"] + inertia.attrs["notes"])

    return both


def with_units(grid, **columns):
    table = pd.DataFrame({"pg_mw": 10.0, "pmax_mw": 200.0, "mbase_mva": 100.0} | columns)
    return replace(grid, generators=table.set_axis(range(1, len(table) + 1)))


def ggov1(rselect=1, dm=0, trate=0):
    values = [rselect, 0, 0.04, *range(1, 20), dm, *range(1, 7), trate, *[1] * 5]
    return f"1 'GENCLS' 1 3 0 /\n1 'GGOV1' 1 {' '.join(map(str, values))} /"


def random_case(random, grid):
    """A grid with two machines at each generator bus, their records, and the totals by bus."""
    buses, units, bases = np.repeat([1, 2, 3, 4], 2), ["1", "G2"] * 4, random.integers(200, 900, 8)
    records, response, energy = [], np.zeros(4), np.zeros(4)
    for bus, unit, base in zip(buses, units, bases, strict=True):
        rotor, governor = random.choice(list(ROTORS)), random.choice([*DROOPS, *GAINS])
        count, at = ROTORS[rotor]
        values = random.uniform(1, 9, count).round(3)
        energy[bus - 1] += values[at] * base
        response[bus - 1] += values[at + 1] * base
        records += [(bus, rotor, unit, values), (bus, "SEXS", unit, np.ones(6))]
        count, at, *turbine = (DROOPS | GAINS)[governor]
        values = random.uniform(1, 9, count).round(3)
        if governor in DROOPS:
            values[at] = round(values[at] / 100, 5)
        # No second machine and no stage that drives one; no turbine rating.
        values[{"IEEEG1": [0, 1, 12, 15, 18, 21], "GGOV1": [29]}.get(governor, [])] = 0
        response[bus - 1] += base * (1 / values[at] + values[turbine[0]] if turbine else values[at])
        records.append((bus, governor, unit, values))
    lines = []
    for index in random.permutation(len(records)):
        bus, model, unit, values = records[index]
        quote, style = random.choice(["'", '"', ""]), random.choice(["{:g}", "{:.5E}", "{:+.6f}"])
        words = [f"'{model:6}'", f"{quote}{unit}{quote}", *map(style.format, values)]
        body = "".join(random.choice([" ", ",", " , ", "\t", "\n   "]) + word for word in words)
        lines.append(f"{bus}{body} /{random.choice(['', ' the plant’s 1st unit / a comment'])}\n")
    return with_units(grid, bus=buses, unit=units, mbase_mva=bases), "".join(lines).replace("’", "'"), response, energy


def test_kundur_has_the_books_power_flow(kundur):
    point = gsc.operating_point(kundur, "pf")
    assert np.degrees(point.va.loc[[1, 2, 4]]).to_numpy() - 6.8 == pytest.approx([20.2, 10.5, -17.0], abs=0.1)
    assert 100 * point.injection[3] == pytest.approx(719, abs=0.5)


def test_kundur_by_hand_and_its_zones_are_its_areas(kundur):
    damping, inertia = gsc.read_damping(KUNDUR, kundur), gsc.read_inertia(KUNDUR, kundur)
    assert damping.loc[[1, 4, 9]].tolist() == pytest.approx([0.47746, 0.47746, 0.04687], abs=1e-5)
    assert inertia.loc[[1, 4, 9]].tolist() == pytest.approx([0.31035, 0.29483, 0], abs=1e-5)
    assert gsc.read_inertia(KUNDUR, kundur, frequency=50)[1] == pytest.approx(1.2 * inertia[1])
    zones = gsc.find_zones("kundur", k=2, method="pf", damping=KUNDUR)
    assert zones.labels.to_dict() == kundur.buses["area"].to_dict()


@pytest.mark.parametrize("seed", range(8))
def test_random_machines_are_read_back(seed, kundur, read):
    grid, text, response, energy = random_case(np.random.default_rng(seed), kundur)
    for each in (grid, replace(grid, generators=grid.generators.drop(columns="unit"))):
        damping, inertia, notes = read(text, each)
        assert damping.loc[:4].to_numpy() == pytest.approx(response)
        assert inertia.loc[:4].to_numpy() == pytest.approx(energy)
        assert "Machines" not in notes and ("paired in order" in notes) == (each is not grid)


@pytest.mark.parametrize("seed", range(3))
def test_a_damaged_copy_is_refused_or_the_same_or_names_a_machine(seed, kundur, read):
    random = np.random.default_rng(seed)
    grid, text, response, energy = random_case(random, kundur)
    slashes = [at for at, letter in enumerate(text) if letter == "/"]
    copies = [text[:at] for at in random.integers(1, len(text), 6)]
    copies += [text[:at] + text[at + 1 :] for at in random.choice(slashes, 6)]
    copies += [text[:at] + random.choice(list("'/?x,")) + text[at:] for at in random.integers(len(text), size=18)]
    for copy in copies:
        try:
            damping, inertia, notes = read(copy, grid)
        except gsc.GscError:
            continue
        assert (np.allclose(damping.loc[:4], response) and np.allclose(inertia.loc[:4], energy)) or "Machines" in notes


def test_each_machine_without_a_model_is_named_with_what_it_got(kundur, read):
    text = """1 'GENCLS' 1 3 2 /
    1 'ESST4B' 1 1 2 3 /
    1 'USRMDL' 1 'MYPSS' 3 0 0 1 0 0 1.0 /
    2 'GENCLS' 1 3 2 /
    2 'WSHYDD' 1 1 2 3 /
    3 'REGCA1' 1 1 2 3 /
    9 'GENCLS' 1 3 2 /
    Line 'Toggle' Line_8 2.0 /"""
    damping, inertia, notes = read(text)
    assert damping.loc[[1, 2, 4]].tolist() == pytest.approx([1800, 19800, 18000])
    assert damping[3] == damping.min()
    assert inertia.loc[:4].tolist() == pytest.approx([2700, 2700, 0, 3600])
    for note in (
        "which get no droop: bus 1 unit 1, bus 3 unit 1.",
        "5% on their rating: bus 2 unit 1 (WSHYDD; 900 MW), bus 4 unit 1 (no record; 900 MW).",
        "no inertia: bus 3 unit 1 (REGCA1).",
        "H = 4 s on their rating: bus 4 unit 1 (no record; 900 MW).",
        "does not have, left out: bus 9 unit 1.",
        "no generator, left out: TOGGLE.",
        f"Guessed, and not read from the file: {36000 / damping.sum():.1%} of the damping.",
    ):
        assert note in notes


@pytest.mark.parametrize(
    ("name", "m", "d"), [("kundur", 456.3, 720), ("npcc", 11317.52, 10398.283), ("wecc", 8375.75, 24819)]
)
def test_public_files_have_the_totals_that_andes_reads(cases, name, m, d):
    """Σ 2H and Σ (D + 1/R + Dt) on the system's base, from ANDES 2.0.0."""
    grid, path = gsc.load_grid(cases / "psse" / f"{name}.raw"), cases.parent / "dynamics" / f"{name}_full.dyr"
    damping, inertia = gsc.read_damping(path, grid, load_damping=0), gsc.read_inertia(path, grid)
    above_floor = damping[damping > damping.min()]
    assert [inertia.sum() * SCALE / 100, above_floor.sum() * SCALE / 100] == pytest.approx([m, d])
    assert not any("known" in note for note in damping.attrs["notes"] + inertia.attrs["notes"])


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")])
def test_other_encodings_and_line_ends(tmp_path, kundur, encoding, newline):
    path = tmp_path / "saved.dyr"
    path.write_text(KUNDUR.read_text().replace("/", "/ Süd"), encoding=encoding, newline=newline)
    assert gsc.read_inertia(path, kundur).equals(gsc.read_inertia(KUNDUR, kundur))


def test_a_long_list_of_machines_is_not_cut_short(kundur, read):
    grid = with_units(kundur, bus=[1] * 20, unit=list(map(str, range(1, 21))))
    assert "bus 1 unit 20 (no record" in read(TGOV1, grid)[2]


@pytest.mark.parametrize(
    ("text", "response", "note"),
    [
        (ggov1(trate=600, dm=1), 26 * 600, ""),
        (ggov1(dm=-2), 25 * 900, ""),
        (ggov1(rselect=0), 20 * 900, "GGOV1 without droop"),
        (TGOV1.replace("0.04", "0"), 20 * 900, "TGOV1 without droop"),
        ("@! a heading\n/ a comment\n" + TGOV1.replace("0.04", "4d-2").lower(), 25 * 900, "get D = 0: bus 1"),
        ("1 'GENCLS' 1 0 0 /\n" + TGOV1, 25 * 900, "an infinite bus"),
    ],
)
def test_special_values(read, text, response, note):
    damping, _, notes = read(text)
    assert damping[1] == pytest.approx(response) and note in notes


def test_a_cross_compound_turbine_shares_its_gain(kundur, read):
    grid = with_units(kundur, bus=[1, 2], unit=["H", "L"], mbase_mva=[500, 300])
    damping = read("1 'IEEEG1' H 2 'L' 20 0 0 1 1 -1 1 0 1 .3 0 1 .3 0 1 0 .4 0 0 0 /", grid)[0]
    assert damping.loc[:2].tolist() == pytest.approx([0.6 * 20 * 800, 0.4 * 20 * 800])


def test_units_out_of_service_and_at_merged_buses(kundur, read):
    grid = with_units(kundur, bus=[1, 1, 2, 2], unit=["1"] * 3 + ["2"], in_service=[True] * 3 + [False])
    text = "1 'GENCLS' 1 3 1 /\n12 'GENCLS' 1 4 1 /\n2 'GENCLS' 2 5 1 /\n2 'GENCLS' 1 6 1 /"
    assert read(text, replace(grid, merged={12: 1}))[1].loc[:2].tolist() == pytest.approx([700, 600])


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ("2 'GENCLS' 1 3 /", "has 1 values, and GENCLS takes 2"),
        ("2 'GENCLS' 1 3,5 0 /", "has 3 values"),
        ("2 'GENCLS' 1,,0 /", "has H = ''"),
        ("2 'GENCLS' 1 nan 0 /", "has H = 'NAN'"),
        ("2 'GENCLS' 1 1e999 0 /", "has H = '1E999'"),
        ("2 'GENCLS' 1 -3 0 /", "has H = -3"),
        ("2 'GENCLS 1 3 0 /", "has an unclosed quote"),
        ("2 'GENCLS' 1\n3 0", "has no closing slash"),
        ("2 'SEXS' 1 3 0\n2 'WSHYDD' 1 3 0 /", "runs into the one on line 3"),
        ("2 'SEXS' 1 3 0 2 GENCLS 1 3 0 /", "runs into a GENCLS"),
        ("2 1 3 0 /", "does not begin with"),
        (TGOV1, "gives bus 1 unit 1 a second governor, after that on line 1"),
    ],
)
def test_a_malformed_record_is_refused_with_its_line(read, record, message):
    with pytest.raises(gsc.GscError, match=f"line 2 of case.DYR {message}"):
        read(TGOV1 + record)


def test_a_grid_that_does_not_fit_is_refused(kundur, read):
    for grid, message in (
        (with_units(kundur, bus=[2]), "belong together"),
        (with_units(kundur, bus=[1], mbase_mva=np.nan), "column mbase_mva"),
        (with_units(kundur, bus=[1, 1]), "column unit"),
    ):
        with pytest.raises(gsc.GscError, match=message):
            read(TGOV1, grid)


def test_a_table_refuses_the_options_of_a_dyr_file(kundur):
    with pytest.raises(gsc.GscError, match="leave out frequency"):
        gsc.read_damping("damping.csv", kundur, frequency=50)
