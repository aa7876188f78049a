"""Running a notebook over a grid of parameters, and gathering the results."""

import hashlib
import json
from contextlib import chdir
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from .. import __version__
from ..errors import GscError
from ..parallel import as_completed
from .files import check_writable, csv_text, fingerprint, input_files, write_whole
from .lessons import converted, declared, read_notebook
from .runner import run_notebook
from .sweep_plan import Plan

RUN_VERSION = 1


def sweep(plan: Plan) -> pd.DataFrame:
    """Run what is not finished yet, keeping results.csv up to date. Returns its table."""
    table_path = plan.output / "results.csv"
    code = [cell.source for cell in read_notebook(plan.notebook).cells if cell.cell_type == "code"]
    files = [input_files(point, plan.folder) for point in plan.points]
    inputs = {path: fingerprint(path) for path in {path for named in files for path in named.values()}}
    names = [
        _name(code, point, {name: inputs[path] for name, path in named.items()})
        for point, named in zip(plan.points, files, strict=True)
    ]
    check_writable(table_path, inputs)
    outcomes = {name: found for name in names if (found := _finished(plan.output / name))}
    print(f"{len(names)} runs of {plan.notebook.name}; {len(outcomes)} finished before.", flush=True)

    tasks = []
    for name, point in zip(names, plan.points, strict=True):
        if name not in outcomes:
            try:
                with chdir(plan.folder):
                    tasks.append(partial(_run, plan.notebook, converted(point), plan.folder, plan.output / name))
            except GscError as error:
                outcomes[name] = {"run": name, "error": str(error), "results": {}}
                print(f"{name} is refused: {error}", flush=True)

    def save() -> pd.DataFrame:
        rows = [_row(name, point, outcomes.get(name)) for name, point in zip(names, plan.points, strict=True)]
        table = pd.DataFrame(rows, dtype=object)
        last = ["error", "format_version"]
        table = table[[*table.columns.drop(last), *last]]
        write_whole({table_path: csv_text(table)}, inputs)
        return table

    table = save()
    with tqdm(total=len(names), initial=len(outcomes), unit="run") as bar:
        for outcome in as_completed(tasks, plan.n_jobs, plan.scheduler, threads=True):
            outcomes[outcome["run"]] = outcome
            table = save()
            if outcome["error"]:
                bar.write(f"{outcome['run']} failed: {outcome['error']}")
            bar.update()
    return table


def _name(code: list[str], point: dict[str, str], fingerprints: dict[str, str]) -> str:
    """A run's folder. The name changes with the code, the values and the input files, so no stale run is reused."""
    identity = json.dumps([__version__, code, point, fingerprints], sort_keys=True)
    return "run-" + hashlib.sha256(identity.encode()).hexdigest()[:12]


def _finished(folder: Path) -> dict[str, Any] | None:
    try:
        outcome = json.loads((folder / "run.json").read_bytes())
        version, error = outcome["format_version"], outcome["error"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if version != RUN_VERSION:
        raise GscError(f"{folder} has format_version {version}; upgrade gsc-helpers, or choose another output.")
    return None if error else outcome


def _run(notebook: Path, values: dict[str, Any], working_folder: Path, folder: Path) -> dict[str, Any]:
    outcome: dict[str, Any] = {"format_version": RUN_VERSION, "run": folder.name, "parameters": values}
    try:
        own = {"output_dir": str(folder)} if "output_dir" in declared(notebook) else {}
        run = run_notebook(notebook, folder / notebook.name, values | own, working_folder, html=False)
        outcome |= {"error": run.error, "results": run.results, "seconds": round(run.seconds, 1)}
        write_whole({folder / "run.json": json.dumps(outcome, indent=1, default=str)})
    except Exception as error:  # whatever stops one run must not stop the others
        outcome |= {"error": str(error) or type(error).__name__, "results": {}}
    return outcome


def _row(name: str, point: dict[str, str], outcome: dict[str, Any] | None) -> dict[str, Any]:
    status = "waiting" if outcome is None else "failed" if outcome["error"] else "ok"
    row: dict[str, Any] = {"run": name, "status": status}
    row |= {key: int(text) if text.removeprefix("-").isdecimal() else text for key, text in point.items()}
    row |= {"error": outcome and outcome["error"], "format_version": RUN_VERSION}
    results = outcome["results"] if outcome else {}
    return row | {f"{key}_result" if key in row else key: value for key, value in results.items()}
