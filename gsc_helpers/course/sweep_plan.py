"""Reading a sweep's YAML file."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import yaml

from ..errors import GscError
from .lessons import check_names, find_lesson
from .parameters import checked, known

SWEEP_VERSION = 1
KEYS = ("format_version", "notebook", "parameters", "output", "n_jobs", "scheduler")
MOST_BYTES = 10**6


@dataclass(frozen=True)
class Plan:
    """A notebook, and every combination of parameter values to run it with, still as typed."""

    notebook: Path
    points: list[dict[str, str]]
    folder: Path  # the file's own, from which its paths count
    output: Path
    n_jobs: int
    scheduler: str | None


class _TextLoader(yaml.BaseLoader):
    """Leaves every value as text, since YAML would read lesson 010 as 8; and refuses a repeated key."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        names = [key.value for key, _ in node.value]
        for position, (key, _) in enumerate(node.value):
            if key.value in names[:position]:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)


def read_plan(path: Path) -> Plan:
    """Read and check a sweep file. Values are checked later, run by run."""
    given = _read_yaml(path)
    if not isinstance(given, dict):
        raise GscError(f"{path} is not a sweep; it needs the keys notebook and parameters.")
    for key, value in given.items():
        known(key, KEYS, "sweep key")
        if key != "parameters" and not isinstance(value, str):
            raise GscError(f"{key} in {path} is a list or a table; give one value.")
    if given.get("format_version", "1") != str(SWEEP_VERSION):
        raise GscError(f"{path} has format_version {given['format_version']}; this release reads {SWEEP_VERSION}.")
    if not given.get("notebook") or not isinstance(given.get("parameters"), dict) or not given["parameters"]:
        raise GscError(f"{path} lacks a notebook or its parameters; give both, as in `parameters: {{k: [3, 4]}}`.")
    folder = path.absolute().parent
    notebook = find_lesson(given["notebook"], folder).absolute()
    check_names(notebook, given["parameters"])
    if "output_dir" in given["parameters"]:
        raise GscError("The runs would share one output_dir; remove it, and each gets its own folder under output.")
    axes = {name: _values(name, values) for name, values in given["parameters"].items()}
    return Plan(
        notebook,
        [dict(zip(axes, point, strict=True)) for point in product(*axes.values())],
        folder,
        folder / Path(given.get("output") or f"{path.stem}-output").expanduser(),
        *checked(n_jobs=given.get("n_jobs", -1), scheduler=given.get("scheduler")),
    )


def _read_yaml(path: Path) -> Any:
    if not path.is_file() or path.stat().st_size > MOST_BYTES:
        raise GscError(f"{path} is missing or over 1 MB; give the path of a sweep's YAML file.")
    try:
        return yaml.load(path.read_bytes(), _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise GscError(f"Line {line} of {path} cannot be read ({error.problem}); correct the YAML there.") from error
    except yaml.YAMLError as error:
        raise GscError(f"{path} is not UTF-8 or UTF-16 text; save it as UTF-8.") from error


def _values(name: str, given: Any) -> list[str]:
    values = given if isinstance(given, list) else [given]
    if not values or not all(isinstance(value, str) and value for value in values):
        raise GscError(f"The parameter {name} needs a value or a flat list of values, as in [3, 4].")
    return list(dict.fromkeys(values))
