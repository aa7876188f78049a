"""Lines, transformers, windings and parallel circuits, from every format."""

from dataclasses import replace
from pathlib import Path

import pandapower as pp
import pytest
from raw_files import raw_text

import gsc_helpers as gsc
from gsc_grids.grid.elements import circuits, is_transformer, star_points, windings
from gsc_grids.grid.network import energize


def described(case):
    """The transformers, the star points and the windings, by their labels."""
    network = energize(gsc.load_grid(case))
    labels = network.branches.index
    stars = network.buses.index[star_points(network)].tolist()
    return labels[is_transformer(network)].tolist(), stars, [labels[legs].tolist() for legs in windings(network)]


def raw_grid(folder, reactances="0, 0.2, 100, 0, 0.2, 100, 0, 0.2", status=1):
    """A line between unequal base voltages, a transformer between equal ones, and one with three windings."""
    sections = {
        "bus": ["1, 'A', 400, 3", "2, 'B', 380, 1", "3, 'C', 380, 1", "4, 'D', 20, 1"],
        "generator": ["1, '1', 0, 0, 99, -99"],
        "branch": ["1, 2, '1', 0, 0.1"],
        "transformer": ["2, 3, 0, '1'", "0, 0.1", "1", "1"],
    }
    sections["transformer"] += [f"1, 3, 4, '1', 1, 1, 1, 0, 0, 2, '', {status}", reactances, "1", "1", "1"]
    (folder / "grid.raw").write_text(raw_text(33, sections))
    return gsc.load_grid(folder / "grid.raw")


LEGS = [f"T-1-3-4-1 winding {leg}" for leg in (1, 2, 3)]


def test_psse(tmp_path):
    assert described(raw_grid(tmp_path)) == (["T-2-3-1", *LEGS], [5], [LEGS])
    assert described(raw_grid(tmp_path, status=3))[1:] == ([5], [LEGS[:2]])
    merged = raw_grid(tmp_path, "0, 0.1, 100, 0, 0.2, 100, 0, 0.1")  # winding 1 has no impedance
    assert described(merged)[1:] == ([], [LEGS])


@pytest.mark.parametrize("marked", [True, False])
def test_a_csv_folder_with_and_without_the_columns(marked, tmp_path):
    grid = raw_grid(tmp_path)
    (tmp_path / "system.csv").write_text("format_version,base_mva\n1,100\n")
    grid.buses.to_csv(tmp_path / "buses.csv")
    grid.generators[["bus", "pg_mw"]].to_csv(tmp_path / "generators.csv")
    dropped = [] if marked else ["equipment", "winding_of", "circuits"]
    grid.branches.drop(columns=dropped).to_csv(tmp_path / "branches.csv")
    assert described(tmp_path) == (["T-2-3-1" if marked else "L-1-2-1", *LEGS], [5], [LEGS])


def test_a_star_point_that_the_file_lists_as_a_bus(tmp_path):
    grid = raw_grid(tmp_path)
    plain = grid.branches.drop(columns=["equipment", "winding_of"])
    assert described(replace(grid, buses=grid.buses.assign(auxiliary=False), branches=plain))[1:] == ([5], [LEGS])
    loaded = grid.buses.assign(auxiliary=False, pd_mw=1.0)
    assert described(replace(grid, buses=loaded, branches=plain))[1:] == ([], [])


def test_pandapower():
    net = pp.create_empty_network()
    for kv in (110, 110, 20, 10):
        pp.create_bus(net, kv)
    pp.create_ext_grid(net, 0)
    pp.create_line(net, 0, 1, 5, "149-AL1/24-ST1A 110.0", parallel=2)
    pp.create_transformer(net, 0, 2, "25 MVA 110/20 kV", parallel=3)
    pp.create_transformer3w(net, 1, 2, 3, "63/25/38 MVA 110/20/10 kV")
    pp.create_xward(net, 1, 1, 1, 1, 1, 1, 10, 1.0)  # its node is auxiliary too
    legs = [f"trafo3w 0 {side}" for side in ("hv", "mv", "lv")]
    grid = gsc.load_grid(net)
    assert described(grid) == (["trafo 0", *legs], [5], [legs])
    assert circuits(energize(grid)).tolist() == [2, 3, 1, 1, 1, 1]


def test_matpower_marks_a_transformer_at_its_nominal_ratio(matpower_data):
    assert len(described(matpower_data / "case57.m")[0]) == 17  # as in the IEEE case; two have a ratio of 1


def test_powsybl(tmp_path):
    pypowsybl = pytest.importorskip("pypowsybl")
    network = pypowsybl.network.create_micro_grid_be_network()
    network.save(tmp_path / "grid.xiidm", "XIIDM")
    transformers, stars, groups = described(Path(tmp_path / "grid.xiidm"))
    (three,) = network.get_3_windings_transformers().index
    assert groups == [[f"{three} winding {leg}" for leg in (1, 2, 3)]] and len(stars) == 1
    assert set(transformers) == {*network.get_2_windings_transformers().index, *groups[0]}


@pytest.mark.parametrize(("column", "value"), [("circuits", 0), ("circuits", 1.5), ("equipment", "cable")])
def test_a_value_that_cannot_be_used(column, value, grid):
    with pytest.raises(gsc.GscError, match=f"Branch 1 has {column} = {value}"):
        replace(grid, branches=grid.branches.assign(**{column: value}))
