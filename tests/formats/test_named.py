"""Every case that has a name, against MATPOWER's file of that name."""

from dataclasses import replace

import numpy as np
import pytest
from references import crude_case, phasors, pypower

import gsc_helpers as gsc
from gsc_grids.formats import named
from gsc_grids.formats.pandapower.copies import EXACT, OFF
from gsc_grids.grid.network import energize

QUICK = ("case24_ieee_rts", "case300")
WITH_AREAS = ("case24_ieee_rts", "case39", "case145")
OPTIMA = {"case57": 41737.79, "case300": 719725.10}  # MATPOWER's


def names(every):
    return [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in every]


@pytest.fixture
def without_extra(monkeypatch):
    monkeypatch.setattr(named, "find_spec", lambda package: None)


def ratings(grid):
    ends = np.sort(grid.branches[["from_bus", "to_bus"]], axis=1)
    return sorted(np.c_[ends, grid.branches["rate_mva"].round(4)].tolist())


@pytest.mark.parametrize("name", names(EXACT))
def test_a_corrected_copy_gives_the_results_of_its_file(matpower_data, without_extra, name):
    path = matpower_data / f"{name}.m"
    copy = named.read_named(name) if name == "case30" else gsc.load_grid(name)  # that name is the bundled tables'
    filed, case = gsc.load_grid(path), crude_case(path)
    assert copy.buses.index.tolist() == filed.buses.index.tolist()
    assert copy.buses["pd_mw"].tolist() == pytest.approx(filed.buses["pd_mw"].tolist())
    assert set(copy.generator_buses) == set(filed.generator_buses)
    assert abs(energize(copy).admittance() - energize(filed).admittance()).max() < 1e-7
    assert ratings(copy) == ratings(filed)
    if name in WITH_AREAS:
        assert copy.buses["area"].tolist() == case["bus"][:, 6].tolist()

    solved = pypower(case)["bus"]
    theirs = solved[:, 7] * np.exp(1j * np.radians(solved[:, 8]))
    assert abs(phasors(gsc.operating_point(copy, "pf"), solved[:, 0].astype(int)) - theirs).max() < 1e-6
    if name == "case145":  # PYPOWER finds no optimum for the file either
        for grid in (copy, filed):
            with pytest.raises(gsc.GscError, match="infeasible"):
                gsc.operating_point(grid)
    elif "gencost" in case:
        if name == "case9241pegase":  # the stored reactive outputs, which the copy lacks, pick among its local optima
            stored = copy.generators["bus"].map(filed.generators.set_index("bus")["qg_mvar"])
            copy = replace(copy, generators=copy.generators.assign(qg_mvar=stored))
        ours, wanted = gsc.operating_point(copy), gsc.operating_point(filed)
        assert ours.cost == pytest.approx(wanted.cost, rel=1e-8)
        if name in OPTIMA:
            assert ours.cost == pytest.approx(OPTIMA[name], abs=0.005)
        assert abs(phasors(ours, filed.buses.index) - phasors(wanted, filed.buses.index)).max() < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("name", OFF)
def test_a_copy_that_is_off_gives_way_to_its_file(matpower_data, monkeypatch, name):
    # pandapower's copy is needed with and without the extra, and takes seconds to make.
    made = named.from_copy(named._makers()[name](), name)
    monkeypatch.setattr(named, "_makers", lambda: {name: lambda: None})
    monkeypatch.setattr(named, "from_copy", lambda *_: made)
    grid, filed = gsc.load_grid(name), gsc.load_grid(matpower_data / f"{name}.m")
    assert grid.branches.equals(filed.branches) and grid.generators.equals(filed.generators)
    assert grid.buses.drop(columns=["x", "y"]).equals(filed.buses.drop(columns=["x", "y"]))
    assert grid.buses["x"].notna().all()

    monkeypatch.setattr(named, "find_spec", lambda package: None)
    copy = gsc.load_grid(name)
    assert copy.buses.index.equals(grid.buses.index)
    assert "differs from MATPOWER's file" in " ".join(copy.notes)


def test_every_copy_is_known_to_be_exact_or_off():
    copies = {name for name in named._makers() if name.startswith("case")}
    assert copies - {*EXACT, *OFF} == {"case11_iwamoto", "case_illinois200"}


def test_every_other_file_has_its_name(matpower_data, monkeypatch):
    """test_matpower.py reads each of these files."""
    monkeypatch.setattr(named, "read_m", lambda path: path)
    others = [path for path in matpower_data.glob("case*.m") if path.stem not in (*EXACT, *OFF)]
    assert len(others) == 54
    for path in others:
        assert named.read_named(path.stem).samefile(path)


@pytest.mark.slow
def test_every_network_of_pandapowers_loads_and_only_columns_of_its_authors_are_unknown():
    others = sorted(set(named._makers()) - {*EXACT, *OFF})
    unknown = {name: note for name in others for note in gsc.load_grid(name).notes if "not known" in note}
    assert list(unknown) == ["ieee_european_lv_asymmetric", "lv_schutterwald"]
    assert "bus.pf_name" in unknown["ieee_european_lv_asymmetric"]  # labels from PowerFactory
    assert unknown["lv_schutterwald"].endswith("no effect: load.dist_gas_m, load.cost_gas_conn_eur.")


def test_a_synthetic_grid_has_its_own_areas(matpower_data):
    assert gsc.load_grid("case_ACTIVSg2000").buses["area"].nunique() == 8


def test_a_name_that_needs_the_extra_says_so(without_extra):
    with pytest.raises(gsc.GscError, match="matpower extra"):
        gsc.load_grid("case_ACTIVSg2000")
