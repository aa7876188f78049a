"""The classical model beside ANDES: its eigenvalues, its responses to load steps, and its speed.

ANDES reads each .raw file and solves the power flow itself. From us it gets only each plant's reactance, inertia and
damping, for its model GENCLS. ``python -m benchmarks.classical`` stores its answers, so that the tests need no ANDES.
"""

import json
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import gsc_helpers as gsc
from gsc_helpers.classical.swings import INVERTER_START, MACHINE_STEP, STEPS_TO_DOUBLE, Window, simulated_swings

from .inter_area import NO_REACTANCE, ROOT, andes_python, raw_text
from .large_grids import FOLDER
from .measuring import one_core, row
from .simulator import files

STORED = ROOT / "tests" / "files" / "classical" / "andes.json"
PUBLIC = ("npcc", "wecc")
SHIPPED = ("kundur", "case30")
SLOWEST = 10  # eigenvalues that are compared, counted by their rate of decay and again by their size
WATCHED = 8  # buses whose frequencies are compared
STEP_SHARE = 0.0005  # of the demand: small enough to be linear, and large enough for the tolerances of ANDES's solver
TIME_STEP = 0.001  # s; ANDES's trapezoidal rule must follow the inverters' fast modes
END = 0.6  # s
SAMPLES = 12
TIMED_STEPS = 4  # ANDES's time for the other load steps is scaled from these
EIGENVALUE_TOLERANCE = 0.001
RESPONSE_TOLERANCE = 0.01
# A load step is a conductance that is switched on at START. A plant's units become one, as they are in our model.
PROGRAM = """
import json, sys, time
import andes, numpy as np
andes.config_logger(50)
START = 0.002
LATE = 5e-5  # ANDES's first step after a switch, of 0.1 ms, averages the slopes before and after it

def system_of(job, step=None):
    system = andes.load(job["raw"], setup=False, no_output=True, default_config=True)
    loads = system.PQ.config
    loads.p2p, loads.p2i, loads.p2z, loads.q2q, loads.q2i, loads.q2z = 0, 0, 1, 0, 0, 1
    kilovolts = dict(zip(system.Bus.idx.v, system.Bus.Vn.v))
    first = {}
    for model in (system.Slack, system.PV):
        for position, bus in enumerate(model.bus.v):
            kept, at = first.setdefault(bus, (model, position))
            if (kept, at) != (model, position):
                kept.p0.v[at] += model.p0.v[position]
                model.u.v[position] = 0
    assert sorted(first) == sorted(plant[0] for plant in job["plants"])
    speed = 2 * np.pi * 60
    for bus, reactance, inertia, damping in job["plants"]:
        model, position = first[bus]
        figures = dict(Sn=system.config.mva, Vn=kilovolts[bus], fn=60, ra=0, xl=0, xd1=reactance)
        system.add("GENCLS", dict(bus=bus, gen=model.idx.v[position], M=inertia * speed, D=damping * speed, **figures))
    if step:
        bus, conductance = step
        system.add("Shunt", dict(idx="step", u=0, bus=bus, Sn=system.config.mva, Vn=kilovolts[bus], g=conductance))
        system.add("Toggle", dict(model="Shunt", dev="step", t=START))
    system.setup()
    system.PFlow.config.tol = 1e-10
    assert system.PFlow.run()
    return system

def response(job, step):
    system = system_of(job, step)
    config = system.TDS.config
    config.tf, config.tstep, config.no_tqdm, config.criteria = START + job["end"], job["time_step"], 1, 0
    config.tol = job.get("tolerance", config.tol)
    system.TDS.init()
    start = time.process_time()
    assert system.TDS.run()
    seconds = time.process_time() - start
    times = system.dae.ts.t
    angles = system.dae.ts.y[:, system.Bus.get("a", job["watched"], "a").astype(int)]
    hertz = np.diff(angles, axis=0).T / np.diff(times) / (2 * np.pi)
    middles = (times[1:] + times[:-1]) / 2 - START - LATE
    return seconds, np.transpose([np.interp(job["times"], middles, each) for each in hertz]).tolist()

answers = []
for job in json.load(open(sys.argv[1])):
    system = system_of(job)
    assert system.EIG.run()
    seconds, responses = zip(*(response(job, step) for step in job["steps"]))
    eigenvalues = [[value.real, value.imag] for value in system.EIG.mu]
    answers.append(dict(eigenvalues=eigenvalues, seconds=seconds, responses=responses))
json.dump(answers, open(sys.argv[2], "w"))
"""
# The first call loads the libraries. VmHWM is Linux's peak memory.
SCORING = """
import re, sys, time, gsc_helpers as gsc
gsc.explained_share(gsc.find_zones("case30", 2, method="pf"))
zones = gsc.find_zones(sys.argv[1], 10, method="stored", damping_seed=None)
start = time.process_time()
share = gsc.explained_share(zones)
print(time.process_time() - start, re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1], share)
"""


def zones_of(case: str | Path) -> gsc.Zones:
    return gsc.find_zones(case, 3, method="pf", damping_seed=None)


def job(raw: Path, model: gsc.ClassicalModel, buses: list[int], mw: float) -> dict[str, Any]:
    """What ANDES needs in order to run a model through a load step at each of the buses."""
    point = model.graph.point
    spread = np.linspace(0, len(model.graph.buses) - 1, WATCHED).astype(int)
    return {
        "raw": str(raw),
        "plants": list(model.plants[["reactance", "inertia", "damping"]].itertuples()),
        "steps": [(bus, mw / point.grid.base_mva / point.vm[bus] ** 2) for bus in buses],
        "watched": model.graph.buses[spread].tolist(),
        "times": np.linspace(0, END, SAMPLES + 1)[1:].tolist(),
    }


def ask_andes(jobs: list[dict[str, Any]]) -> list[dict[str, Any]]:
    with TemporaryDirectory() as folder:
        question = Path(folder) / "jobs.json"
        answer = Path(folder) / "answers.json"
        question.write_text(json.dumps(jobs))
        subprocess.run([andes_python(), "-c", PROGRAM, question, answer], check=True, stdout=sys.stderr)
        return json.loads(answer.read_text())


def slowest(pairs: list[list[float]]) -> list[list[float]]:
    """The eigenvalues that decay most slowly, and those nearest to zero, without zero itself and without conjugates."""
    values = np.array(pairs) @ [1, 1j]
    values = values[np.abs(values).argsort()][1:]
    values = values[values.imag >= 0]
    chosen = np.union1d(values[:SLOWEST], values[np.argsort(-values.real)][:SLOWEST])[::-1]
    return np.column_stack([chosen.real, chosen.imag]).round(7).tolist()


def reference(name: str) -> list[tuple[gsc.ClassicalModel, dict[str, Any]]]:
    """Our model and ANDES's answers, with every second plant and with every plant as an inverter."""
    with TemporaryDirectory() as folder:
        raw = files(name)[0] if name in PUBLIC else Path(folder) / f"{name}.raw"
        graph = zones_of(raw if name in PUBLIC else name).graph
        if name in SHIPPED:
            raw.write_text(raw_text(graph.point, NO_REACTANCE, held=False))
        buses = graph.point.grid.buses["pd_mw"].nlargest(2).index.tolist()
        mw = round(STEP_SHARE * graph.point.grid.buses["pd_mw"].sum(), 2)
        plants = gsc.classical_model(graph).plants.index.tolist()
        choices = [plants[::2], []]
        models = [gsc.classical_model(graph, machines=machines) for machines in choices]
        accuracy = {"end": END + 2 * TIME_STEP, "time_step": TIME_STEP, "tolerance": 1e-10}
        jobs = [job(raw, model, buses, mw) | accuracy for model in models]
        answers = ask_andes(jobs)
    records = [
        {
            "grid": name,
            "machines": machines,
            "eigenvalues": slowest(answer["eigenvalues"]),
            "mw": mw,
            "end": END,
            "stepped": buses,
            "watched": jobs[0]["watched"],
            "microhertz": np.round(1e6 * np.array(answer["responses"]), 3).tolist(),
        }
        for machines, answer in zip(choices, answers, strict=True)
    ]
    return list(zip(models, records, strict=True))


def differences(responses: np.ndarray) -> np.ndarray:
    """The frequencies less the watched buses' mean, which would hide a fault in them."""
    return responses - responses.mean(axis=2, keepdims=True)


def share_off(ours: np.ndarray, theirs: np.ndarray) -> float:
    """The largest error after a load step, as a share of that step's largest response."""
    return (np.abs(ours - theirs).max(axis=(1, 2)) / np.abs(theirs).max(axis=(1, 2))).max()


def agreement(model: gsc.ClassicalModel, record: dict[str, Any]) -> dict[str, Any]:
    theirs = np.array(record["eigenvalues"]) @ [1, 1j]
    apart = (np.abs(model.eigenvalues[:, None] - theirs).min(axis=0) / np.abs(theirs)).max()
    responses = np.array(record["microhertz"]) / 1e6
    steps = [model.load_step(bus, record["mw"], end=END, steps=SAMPLES) for bus in record["stepped"]]
    ours = np.array([each[record["watched"]] for each in steps])
    off = max(share_off(ours, responses), share_off(differences(ours), differences(responses)))
    return row(
        f"The classical model of {record['grid']}, {'half' if record['machines'] else 'all'} of its plants inverters",
        "ANDES's GENCLS",
        None,
        f"{len(theirs)} eigenvalues within {apart:.0e}; responses within {off:.2%}",
        f"{EIGENVALUE_TOLERANCE:.1%}; {RESPONSE_TOLERANCE:.0%}",
        apart <= EIGENVALUE_TOLERANCE and off <= RESPONSE_TOLERANCE,
        f"the slowest decays at {-model.eigenvalues[0].real:.4f}/s, and theirs at {-theirs[0].real:.4f}/s",
    )


def speed(machines: str | tuple[()]) -> dict[str, Any]:
    """Ours includes building the model and scoring. ANDES's is its integration alone, at our shortest time step."""
    raw = files("npcc")[0]
    zones = zones_of(raw)
    model = gsc.classical_model(zones.graph, machines=machines)
    count = len(simulated_swings(model).counts)
    window = {
        "end": sum(length * steps for length, steps in Window.of(model).spans),
        "time_step": MACHINE_STEP if machines else INVERTER_START / STEPS_TO_DOUBLE,
    }
    buses = zones.graph.point.grid.buses["pd_mw"].nlargest(TIMED_STEPS).index.tolist()
    (answer,) = ask_andes([job(raw, model, buses, 10) | window])
    theirs = count * np.mean(answer["seconds"])
    ours = np.inf
    for _ in range(5):
        start = time.process_time()
        gsc.explained_share(zones, machines=machines)
        ours = min(ours, time.process_time() - start)
    return row(
        f"`explained_share` on NPCC, {'machines' if machines else 'inverters'}",
        f"ANDES on the same {count} load steps",
        (ours, theirs),
        f"{theirs / ours:.0f}× faster",
        "300×",
        theirs >= 300 * ours,
        f"ANDES's time is scaled from {TIMED_STEPS} steps",
    )


def growth() -> dict[str, Any]:
    def scoring(case: str) -> list[float]:
        call = [sys.executable, "-c", SCORING, FOLDER / case]
        return min([float(word) for word in subprocess.check_output(call).split()] for _ in range(2))

    small, _, small_share = scoring("case_ACTIVSg2000.m")
    large, kilobytes, large_share = scoring("case_ACTIVSg10k.m")
    return row(
        "`explained_share` at 10,000 buses",
        "2,000 buses",
        (large, small),
        f"{large / small:.1f}× the time, {kilobytes / 1e6:.2f} GB",
        "at most 10×, 2 GB",
        large <= 10 * small and kilobytes <= 2e6,
        f"ten zones explain {large_share:.3f} and {small_share:.3f}",
    )


def rows() -> list[dict[str, Any]]:
    agreements = [agreement(*pair) for name in PUBLIC for pair in reference(name)]
    return [*agreements, speed(()), speed("all"), growth()]


if __name__ == "__main__":
    one_core()
    lines = [json.dumps(record) for grid in SHIPPED + PUBLIC for _, record in reference(grid)]
    STORED.write_text("[\n" + ",\n".join(lines) + "\n]\n")
