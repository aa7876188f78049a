"""An independent route from a MATPOWER file to its solution: a crude parser, and PYPOWER's solvers."""

import re
import warnings

import numpy as np
import pytest


def crude_case(path):
    """The matrices as written, with MATPOWER's stock unit conversions applied by hand."""
    text = re.sub(r"%.*", "", path.read_text(errors="replace"))

    def number(word):
        top, _, bottom = word.partition("/")
        root = re.fullmatch(r"sqrt\((.*)\)", bottom)
        return float(top) / (float(root[1]) ** 0.5 if root else float(bottom or 1))

    case = {"version": "2", "baseMVA": number(re.search(r"mpc.baseMVA\s*=\s*([^;]+)", text)[1])}
    for name, body in re.findall(r"mpc\.(bus|gen|branch|gencost|dcline)\s*=\s*\[(.*?)\]", text, re.S):
        rows = [row.replace(",", " ").split() for row in re.split(r"[;\n]", body)]
        case[name] = np.array([[number(word) for word in row] for row in rows if row])
    bus = case["bus"]
    if "Vbase^2 / Sbase" in text:
        case["branch"][:, 2:4] *= case["baseMVA"] / bus[0, 9] ** 2
    if re.search(r"\[PD, QD\]\) / 1e3", text):
        bus[:, 2:4] /= 1000
    if factor := re.search(r"^pf = ([\d.]+)", text, re.M):
        bus[:, 2:4] = bus[:, 2:3] * [float(factor[1]), (1 - float(factor[1]) ** 2) ** 0.5]
    return case


def pypower(case, solver="runpf", **options):
    api = pytest.importorskip("pypower.api")
    case = {name: value for name, value in case.items() if name != "dcline"}
    case["gen"] = np.pad(case["gen"], ((0, 0), (0, max(0, 21 - case["gen"].shape[1]))))
    with warnings.catch_warnings(action="ignore"):
        result = getattr(api, solver)(case, api.ppoption(VERBOSE=0, OUT_ALL=0, **options))
    return result[0] if solver == "runpf" else result


def phasors(point, buses):
    return (point.vm * np.exp(1j * point.va)).loc[buses].to_numpy()
