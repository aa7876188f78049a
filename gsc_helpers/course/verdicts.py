"""The scorecard: each claim of the paper beside our measurement, with a verdict that follows from the two."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from textwrap import fill
from typing import Any

import pandas as pd

from .._report import Report
from ..errors import GscError

REPRODUCED, SAMPLING = "reproduced", "agrees within sampling error"
CHOICE, DIFFERS = "depends on an unstated choice", "differs"
SIGNIFICANCE = 0.05
COLUMNS = ("claim", "paper", "ours", "tolerance", "lesson", "verdict", "why")


@dataclass(eq=False, repr=False)
class Scorecard(Report):
    """Collects rows. A row's `why` is the known reason for a mismatch; a row without one must agree."""

    _rows: list[tuple[Any, ...]] = field(default_factory=list, init=False)

    def number(self, claim: str, paper: float, ours: float, decimals: int, lesson: int) -> None:
        """A printed number, which ours must meet to half a unit of its last digit."""
        tolerance = 0.5 * 10.0**-decimals
        verdict = REPRODUCED if abs(ours - paper) <= tolerance else DIFFERS
        digits = decimals + 2 * (decimals > 0)
        self._add(claim, f"{paper:.{decimals}f}", f"{ours:.{digits}f}", f"±{tolerance:g}", lesson, verdict, "")

    def claim(
        self,
        claim: str,
        paper: object,
        ours: object,
        holds: bool | list[bool],
        lesson: int,
        tolerance: str = "exact",
        why: str = "",
    ) -> None:
        """A statement. Where the paper leaves a choice open, `holds` has one outcome for each way to make it."""
        outcomes = holds if isinstance(holds, list) else [holds]
        verdict = REPRODUCED if outcomes and all(outcomes) else CHOICE if any(outcomes) else DIFFERS
        self._add(claim, str(paper), str(ours), tolerance, lesson, verdict, why)

    def sampled(
        self, claim: str, paper: float, readings: Mapping[str, tuple[float, float]], lesson: int, why: str = ""
    ) -> None:
        """A statistic. Each reading of the experiment gives our value and a p-value; the first is the literal one."""
        agree = [p >= SIGNIFICANCE for _, p in readings.values()]
        verdict = SAMPLING if agree[0] else CHOICE if any(agree) else DIFFERS
        ours = " / ".join(f"{round(value, 4):g}" for value, _ in readings.values())
        self._add(claim, f"{paper:g}", ours, f"p ≥ {SIGNIFICANCE}", lesson, verdict, why)

    @property
    def table(self) -> pd.DataFrame:
        """One row for each claim, numbered from 1."""
        return pd.DataFrame(self._rows, range(1, len(self._rows) + 1), COLUMNS)

    def require(self) -> None:
        """Raise if a row that has no known reason to differ does not agree."""
        table = self.table
        failed = table[table["verdict"].isin([CHOICE, DIFFERS]) & (table["why"] == "")]
        if len(failed):
            first = failed.iloc[0]
            raise GscError(
                f"{len(failed)} of the rows that should reproduce do not, first '{first['claim']}' (paper "
                f"{first['paper']}, ours {first['ours']}); run with the default parameters and the pinned packages."
            )

    def _add(self, claim: str, paper: str, ours: str, tolerance: str, lesson: int, verdict: str, why: str) -> None:
        # A cell that is run again replaces its rows.
        row = (claim, paper, ours, tolerance, f"{lesson:02}", verdict, why if verdict in (CHOICE, DIFFERS) else "")
        place = next((i for i, old in enumerate(self._rows) if old[0] == claim), len(self._rows))
        self._rows[place : place + 1] = [row]

    def _heading(self) -> str:
        counts = self.table["verdict"].value_counts()
        kinds = (REPRODUCED, SAMPLING, CHOICE, DIFFERS)
        return f"{len(self._rows)} claims. " + "; ".join(f"{kind}: {counts.get(kind, 0)}" for kind in kinds) + "."

    def _table(self) -> pd.DataFrame:
        return self.table.drop(columns="why")

    def _notes(self) -> tuple[str, ...]:
        table = self.table[self.table["why"] != ""]
        groups = table.groupby("why", sort=False).groups
        return tuple(f"Row {', '.join(map(str, rows))}. {why}" for why, rows in groups.items())

    def __repr__(self) -> str:
        table = self._table().reset_index(names="").astype(str)
        lines = [list(table.columns), *table.to_numpy().tolist()]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n".join(
            [*body, "", *(fill(note, 110, subsequent_indent="  ") for note in self._notes()), "", self._heading()]
        )
