"""The classical model and the explained share: beside ANDES, closed forms and plain recomputation."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from raw_files import raw_text
from scipy.integrate import solve_ivp

import gsc_helpers as gsc
from gsc_grids.errors import SolveError
from gsc_helpers.classical import motion
from gsc_helpers.classical.swings import Window, simulated_swings

FILES = Path(__file__).parents[1] / "files"
DYR = Path(__file__).parents[2] / "data" / "kundur" / "machines.dyr"
ANDES = json.loads((FILES / "classical" / "andes.json").read_text())  # python -m benchmarks.classical writes it
SPEED = 2 * np.pi * 60
KINDS = pytest.mark.parametrize("machines", [(), "all"], ids=["inverters", "machines"])


def graph_of(case, method="pf", **options):
    grid = case if isinstance(case, gsc.Grid) else gsc.load_grid(case)
    return gsc.dynamic_graph(gsc.operating_point(grid, method, **options), gsc.rated_damping(grid))


@pytest.fixture(scope="module")
def kundur():
    return graph_of("kundur")


@pytest.fixture(scope="module")
def case30():
    return graph_of("case30")


@pytest.fixture
def tables(tmp_path):
    """A lossless grid from its branches (from, to, reactance), its plants' ratings and its loads, in MW by bus."""

    def make(branches, ratings, loads, slacks=(1,)):
        buses = sorted({bus for branch in branches for bus in branch[:2]})
        kinds = [3 if bus in slacks else 2 if bus in ratings else 1 for bus in buses]
        demand = [loads.get(bus, 0) for bus in buses]
        parts = {
            "buses": pd.DataFrame({"bus": buses, "type": kinds, "pd_mw": demand, "qd_mvar": 0}),
            "branches": pd.DataFrame(branches, columns=["from_bus", "to_bus", "x_pu"]).assign(r_pu=0),
            "generators": pd.DataFrame({"bus": list(ratings), "pmax_mw": list(ratings.values()), "pg_mw": 0}),
        }
        shutil.copy(DYR.with_name("system.csv"), tmp_path)
        for name, table in parts.items():
            table.to_csv(tmp_path / f"{name}.csv", index=False)
        return graph_of(tmp_path)

    return make


def share(graph, labels, **options):
    return gsc.explained_share(gsc.Zones.from_labels(graph, pd.Series(labels, graph.buses)), **options)


def differences(responses):
    return responses - responses.mean(axis=1, keepdims=True)


@pytest.mark.parametrize("theirs", ANDES, ids=lambda each: f"{each['grid']}-{len(each['machines'])}-machines")
def test_andes_finds_the_same_eigenvalues_and_responses(theirs, request):
    name = theirs["grid"]
    case = request.getfixturevalue("cases") / "psse" / f"{name}.raw" if name in ("npcc", "wecc") else name
    model = gsc.classical_model(graph_of(case), machines=theirs["machines"])
    values = np.array(theirs["eigenvalues"]) @ [1, 1j]
    assert model.eigenvalues[0].real == pytest.approx(values.real.max(), rel=1e-3)
    assert (abs(model.eigenvalues[:, None] - values).min(axis=0) < 1e-3 * abs(values)).all()
    for bus, microhertz in zip(theirs["stepped"], np.array(theirs["microhertz"]), strict=True):
        response = model.load_step(bus, theirs["mw"], end=theirs["end"], steps=len(microhertz))
        ours = 1e6 * response[theirs["watched"]].to_numpy()
        assert abs(ours - microhertz).max() < 0.01 * abs(microhertz).max()
        assert abs(differences(ours - microhertz)).max() < 0.01 * abs(differences(microhertz)).max()


def test_two_idle_machines_swing_as_two_masses_on_springs_in_series(tables):
    model = gsc.classical_model(tables([(1, 2, 0.4)], {1: 100, 2: 200}, {}), machines="all")
    masses = 2 * 4 * np.array([1, 2]) / SPEED
    stiffness = 1 / (0.25 + 0.4 + 0.125)
    swing = np.roots([1, 0.5, stiffness * (1 / masses).sum()])
    assert model.plants["inertia"].tolist() == pytest.approx(masses)
    assert model.eigenvalues == pytest.approx([*np.sort_complex(swing), -0.5])


def test_two_idle_inverters_have_the_roots_of_their_filter(tables):
    graph = tables([(1, 2, 4.0)], {1: 100, 2: 200}, {})
    rate = (1 / graph.damping).sum() / (0.15 + 4 + 0.075)
    expected = np.sort([*np.roots([0.01, 1, rate]), -100])[::-1]
    assert gsc.classical_model(graph).eigenvalues == pytest.approx(expected)


def test_a_step_is_shared_by_reactance_at_first_and_by_droop_in_the_end(tables):
    graph = tables([(1, 2, 0.1), (2, 3, 0.5)], {1: 100, 3: 100}, {})
    model = gsc.classical_model(graph)
    assert model.motion.circuit.pickup(np.array([1]))[:, 0] == pytest.approx(np.array([0.65, 0.25]) / 0.9)
    assert model.load_step(2, 10).iloc[-1].to_numpy() == pytest.approx(-0.1 / graph.damping.sum() / (2 * np.pi))


def test_one_plant_has_one_frequency_and_any_zones_explain_it(tables):
    graph = tables([(1, 2, 0.1), (2, 3, 0.1)], {1: 100}, {2: 20, 3: 10})
    assert gsc.classical_model(graph).eigenvalues == pytest.approx([-100])
    response = gsc.classical_model(graph, machines="all").load_step(3, 1)
    assert np.allclose(response, response[[1]])
    assert np.allclose(response[1] / response[1].iloc[-1], np.expm1(-response.index / 2) / np.expm1(-5 / 2))
    assert share(graph, [0, 0, 1]) == share(graph, [0, 0, 1], machines="all") == 1


def test_the_nonlinear_circuit_responds_alike_to_a_small_step(case30):
    model = gsc.classical_model(case30, machines=[1, 13, 22])
    reactance, damping, inertia = model.plants[["reactance", "damping", "inertia"]].to_numpy().T
    point = case30.point
    site = case30.buses.get_indexer(model.plants.index)
    voltage = (point.vm * np.exp(1j * point.va)).to_numpy()
    demand = (point.grid.buses["pd_mw"] + 1j * point.grid.buses["qd_mvar"]).to_numpy() / 100
    admittance = point.network.admittance().toarray() + np.diag(demand.conj() / abs(voltage) ** 2)
    current = (admittance @ voltage)[site]
    emf = voltage[site] + 1j * reactance * current
    admittance[site, site] += 1 / (1j * reactance)
    admittance[7, 7] += 1e-5 / abs(voltage[7]) ** 2
    transfer = np.linalg.inv(admittance)[:, site] / (1j * reactance)

    def slope(_, state):
        angle, speed = np.split(state, 2)
        turned = emf * np.exp(1j * angle)
        output = (turned * ((turned - transfer[site] @ turned) / (1j * reactance)).conj()).real
        return np.r_[speed, ((emf * current.conj()).real - output - damping * speed) / inertia]

    ours = model.load_step(case30.buses[7], 1e-3, end=1, steps=20)
    run = solve_ivp(slope, (0, 1), np.zeros(12), t_eval=ours.index, rtol=1e-8, atol=1e-13)
    turned = emf[:, None] * np.exp(1j * run.y[:6])
    hertz = (transfer @ (turned * run.y[6:]) / (transfer @ turned)).real.T / (2 * np.pi)
    assert abs(ours.to_numpy() - hertz).max() < 1e-3 * abs(differences(hertz)).max()


@pytest.mark.parametrize("weights", ["mw", "equal"])
@pytest.mark.parametrize("machines", [(), [1, 13, 22], "all"], ids=str)
def test_the_share_is_an_analysis_of_variance_of_the_load_steps(case30, machines, weights):
    """Every load is stepped, on a fine grid of times; the package draws its steps and samples more thinly."""
    model = gsc.classical_model(case30, machines=machines)
    zones = gsc.cluster(case30, 3)
    demand = case30.point.grid.buses["pd_mw"]
    weight = demand + abs(100 * case30.point.injection + demand) if weights == "mw" else 0 * demand + 1
    start, end = (0.3, 8) if machines else (0.02, 3 / -model.eigenvalues[0].real)
    members = pd.get_dummies(zones.labels).mul(weight, axis=0)
    shares = {}
    for bus in demand.index[demand > 0]:
        response = model.load_step(bus, 1, end=end, steps=480).loc[start:]
        response = response.sub(response @ weight / weight.sum(), axis=0)
        shares[bus] = ((response @ members) ** 2 / members.sum()).sum().sum() / (response**2 @ weight).sum()
    expected = np.average(list(shares.values()), weights=demand[list(shares)])
    assert gsc.explained_share(zones, machines=machines, weights=weights) == pytest.approx(expected, abs=0.005)


def test_the_windows_are_the_stated_ones(kundur):
    assert Window.of(gsc.classical_model(kundur, machines=[1])).durations.sum() == pytest.approx(8 - 0.3)
    inverters = gsc.classical_model(kundur)
    assert Window.of(inverters).durations.sum() == pytest.approx(3 / -inverters.eigenvalues[0].real - 0.02)


@pytest.mark.parametrize("machines", [(), [1, 13, 22], "all"], ids=str)
def test_the_sparse_path_agrees_with_the_dense_one(case30, machines, monkeypatch):
    zones = gsc.cluster(case30, 3)

    def answers():
        model = gsc.classical_model(case30, machines=machines)
        response = model.load_step(8, 1, end=1, steps=200).to_numpy()
        return model.eigenvalues, response, gsc.explained_share(zones, machines=machines)

    values, response, score = answers()
    monkeypatch.setattr(motion, "DENSE_PLANTS", 0)
    few_values, sparse_response, sparse_score = answers()
    assert 5 < len(few_values) < len(values)
    assert abs(few_values[:, None] - values).min(axis=1).max() < 1e-6
    assert abs(sparse_response - response).max() < 2e-3 * abs(response).max()
    assert sparse_score == pytest.approx(score, abs=0.003)


@KINDS
@pytest.mark.parametrize("dense_plants", [300, 0], ids=["dense", "sparse"])
def test_an_unstable_point_says_so_and_gives_no_score(tables, machines, dense_plants, monkeypatch):
    """A series capacitor that outweighs the line and both plants' reactances pushes the plants apart."""
    monkeypatch.setattr(motion, "DENSE_PLANTS", dense_plants)
    graph = tables([(1, 2, 0.1), (2, 3, -0.9), (3, 4, 0.1), (4, 5, 0.1)], {1: 100, 4: 100, 5: 100}, {2: 1})
    model = gsc.classical_model(graph, machines=machines)
    for ask in (lambda: share(graph, [0, 0, 1, 1, 1], machines=machines), lambda: model.load_step(2, 1)):
        with pytest.raises(SolveError, match="unstable at this operating point"):
            ask()


@pytest.mark.parametrize(("decay", "stable"), [(0.5, True), (0.02, True), (-0.1, False), (-0.5, False)])
def test_the_sparse_path_notices_a_fast_swing_that_grows(tables, decay, stable, monkeypatch):
    """One light rotor has its own swing, far from the eigenvalues nearest to zero that the sparse path finds."""
    ring = [(bus, bus % 40 + 1, 0.2) for bus in range(1, 41)]
    usual = gsc.classical_model(tables(ring, dict.fromkeys(range(1, 41), 100), {}), machines="all").motion
    inertia = usual.inertia[:, 0] * np.r_[0.02, np.ones(39)]
    damping = inertia * np.r_[decay, np.full(39, 0.5)]
    assert motion.Motion(usual.circuit, inertia, damping, 1).is_stable == stable
    monkeypatch.setattr(motion, "DENSE_PLANTS", 0)
    sparse = motion.Motion(usual.circuit, inertia, damping, 1)
    assert sparse.eigenvalues[0].real < 0 and sparse.is_stable == stable


@KINDS
@pytest.mark.parametrize("dense_plants", [300, 0], ids=["dense", "sparse"])
def test_islands_are_scored_each_by_itself(tables, machines, dense_plants, monkeypatch):
    monkeypatch.setattr(motion, "DENSE_PLANTS", dense_plants)
    chain = [(1, 2, 0.3), (2, 3, 2.0), (3, 4, 0.2)]
    ratings = {1: 100, 3: 150, 4: 80}
    alone = tables(chain, ratings, {2: 10})
    expected = share(alone, [0, 0, 1, 1], machines=machines)
    twin = [(start + 4, end + 4, reactance) for start, end, reactance in chain]
    both = tables(chain + twin, ratings | {bus + 4: mw for bus, mw in ratings.items()}, {2: 10, 6: 10}, slacks=(1, 5))
    model = gsc.classical_model(both, machines=machines)
    assert model.eigenvalues[0].real < -0.1
    assert not model.load_step(2, 1)[[5, 6, 7, 8]].any(axis=None)
    assert share(both, [0, 0, 1, 1, 2, 2, 3, 3], machines=machines) == pytest.approx(expected)
    assert share(both, [0, 0, 1, 1, 0, 0, 1, 1], machines=machines) == pytest.approx(expected)
    assert share(both, [0, 0, 0, 0, 1, 1, 1, 1], machines=machines) == pytest.approx(0, abs=1e-12)


def test_a_series_capacitor_counts_with_its_sign(tables):
    plants = {1: 100, 3: 100}
    compensated = gsc.classical_model(tables([(1, 2, 0.5), (2, 3, -0.2)], plants, {}), machines="all")
    shorter = gsc.classical_model(tables([(1, 2, 0.2), (2, 3, 0.1)], plants, {}), machines="all")
    assert compensated.eigenvalues == pytest.approx(shorter.eigenvalues)


@pytest.mark.parametrize("weights", ["mw", "equal"])
def test_a_transformers_star_point_has_no_weight(weights, tmp_path):
    sections = {
        "bus": ["1,'N',230,3", "2,'E',230,2", "3,'S',230,1", "4,'W',230,1"],
        "load": ["3,'1',1,1,1,90,30", "4,'1',1,1,1,20,5"],
        "generator": ["1,'1',0,0,300,-300,1.05", "2,'1',60,0,300,-300,1.02"],
        "branch": ["2,4,'1',0.01,0.08"],
        "transformer": ["1,3,4,'1',1,1,1,0,0,2,'T',1", "0,0.1,100,0,0.2,100,0,0.25,100", "1", "1", "1"],
    }
    (tmp_path / "star.raw").write_text(raw_text(33, sections))
    graph = graph_of(tmp_path / "star.raw")
    assert not graph.is_own.all()
    swings = simulated_swings(gsc.classical_model(graph), weights)
    labels = np.arange(len(graph.buses)) % 2
    moved = np.where(graph.is_own, labels, 2)
    assert 0 < swings.explained(labels) < 1
    assert swings.explained(moved) == pytest.approx(swings.explained(labels))


def test_a_stored_state_gives_the_model_of_the_power_flow_that_made_it(kundur):
    point = kundur.point
    buses = point.grid.buses.assign(vm_pu=point.vm, va_deg=np.degrees(point.va))
    stored = graph_of(replace(point.grid, buses=buses), "stored")
    assert gsc.classical_model(stored).eigenvalues == pytest.approx(gsc.classical_model(kundur).eigenvalues)


def test_a_merged_bus_stands_for_its_node():
    graph = graph_of(FILES / "psse" / "v35_closed_breaker.raw")
    bus, node = next(iter(graph.point.grid.merged.items()))
    model = gsc.classical_model(graph)
    assert bus not in graph.buses and model.load_step(bus, 1).equals(model.load_step(node, 1))


def test_a_dyr_file_gives_the_machines_their_inertia(kundur):
    plants = gsc.classical_model(kundur, machines="all", inertia=DYR).plants
    assert plants["inertia"].tolist() == pytest.approx(2 * np.array([6.5, 6.5, 6.175, 6.175]) * 9 / SPEED)
    assert plants["damping"].tolist() == pytest.approx(plants["inertia"] / 2)
    without_rotor = gsc.classical_model(kundur, machines="all", inertia={1: 0.3, 2: 0, 3: 0.3, 4: 0.3})
    assert without_rotor.plants["machine"].tolist() == [True, False, True, True]


def test_an_added_inverter_is_a_plant_and_never_a_machine(kundur):
    plants = gsc.classical_model(kundur.with_inverters({8: 450 / 0.05 / 100 / SPEED}), machines="all").plants
    assert plants["machine"].to_dict() == {1: True, 2: True, 3: True, 4: True, 8: False}
    assert plants.at[8, "rating_mva"] == pytest.approx(450, rel=0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"machines": "some"}, "give 'all', or a list"),
        ({"machines": 1}, "give 'all', or a list"),
        ({"machines": [7]}, "Bus 7 has no plant"),
        ({"machines": "all", "inertia": {1: 0.3}}, "inertia of bus 2"),
        ({"machines": "all", "inertia": -1}, "inertia"),
        ({"weights": "load"}, "weights"),
        ({"seed": -1}, "seed"),
    ],
)
def test_a_bad_option_is_refused(kundur, options, words):
    with pytest.raises(gsc.GscError, match=words):
        gsc.explained_share(gsc.cluster(kundur, 2), **options)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bus": 99}, "Bus 99"),
        ({"mw": np.nan}, "mw"),
        ({"end": 0}, "end"),
        ({"end": -1}, "end"),
        ({"steps": 0}, "steps"),
    ],
)
def test_a_bad_step_is_refused(kundur, options, words):
    with pytest.raises(gsc.GscError, match=words):
        gsc.classical_model(kundur).load_step(**{"bus": 7, "mw": 1} | options)


def test_a_graph_without_a_grid_is_refused(kundur):
    with pytest.raises(gsc.GscError, match="needs a grid's impedances"):
        gsc.explained_share(gsc.cluster(gsc.Graph.from_matrix(kundur.weights), 2))
    with pytest.raises(gsc.GscError, match="zones"):
        gsc.explained_share(kundur)


@pytest.fixture(scope="module", params=[((), "mw"), ("all", "equal")], ids=["inverters", "machines"])
def swings(case30, request):
    machines, weights = request.param
    return simulated_swings(gsc.classical_model(case30, machines=machines), weights)


@given(seed=st.integers(0, 10**6), k=st.integers(1, 12))
def test_finer_zones_never_explain_less(swings, seed, k):
    coarse, split = np.random.default_rng(seed).integers(k, size=(2, 30))
    assert 0 <= swings.explained(coarse) <= swings.explained(k * coarse + split) + 1e-12 <= 1 + 1e-9


def test_one_zone_explains_nothing_and_a_zone_for_each_bus_everything(swings):
    assert swings.explained(np.zeros(30, int)) == pytest.approx(0, abs=1e-12)
    assert swings.explained(np.arange(30)) == pytest.approx(1)


@settings(max_examples=4)
@given(seed=st.integers(0, 10**6))
def test_the_order_of_the_file_does_not_matter(case30, seed):
    grid = case30.point.grid
    parts = {name: getattr(grid, name) for name in ("buses", "branches", "generators")}
    shuffled = graph_of(replace(grid, **{name: part.sample(frac=1, random_state=seed) for name, part in parts.items()}))
    labels = pd.Series(np.random.default_rng(seed).permutation(30) % 4, case30.buses)
    assert share(shuffled, labels, seed=seed) == pytest.approx(share(case30, labels, seed=seed))
