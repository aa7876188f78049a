"""The public grids on which zones and verdicts are published."""

from pathlib import Path

from .large_grids import FOLDER
from .simulator import files

MATPOWER = (
    "case24_ieee_rts",
    "case39",
    "case57",
    "case60nordic",
    "case_RTS_GMLC",
    "case89pegase",
    "case118",
    "case_ACTIVSg200",
    "case300",
    "case_ACTIVSg500",
    "case1354pegase",
    "case_ACTIVSg2000",
    "case2383wp",
)


def public_grids() -> dict[str, Path]:
    """MATPOWER's, and the two that come with ANDES."""
    return {name: FOLDER / f"{name}.m" for name in MATPOWER} | {
        name.upper(): files(name)[0] for name in ("npcc", "wecc")
    }
