"""How long each lesson takes, and the whole reproduction on two cores."""

import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from .measuring import markdown, row, timed


def rows() -> list[dict[str, Any]]:
    with TemporaryDirectory() as folder:
        command = [Path(sys.executable).with_name("gsc-lab"), "reproduce", "-o", folder]
        seconds, done = timed(partial(subprocess.run, command, capture_output=True))
        times = pd.read_csv(Path(folder) / "times.csv")
    print(
        "\n" + markdown([{"Lesson": "Seconds"} | {each.lesson[:2]: round(each.seconds) for each in times.itertuples()}])
    )
    passed = done.returncode == 0
    verdict = "the scorecard passes" if passed else "a lesson failed"
    return [
        row(
            "`make reproduce` on two cores",
            "",
            None,
            f"{seconds:.0f} s",
            "about 180 s",
            passed and seconds < 200,
            verdict,
        )
    ]
