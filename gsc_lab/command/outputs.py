"""Finding out, before any work starts, whether its results can be stored."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

from gsc_grids.errors import GscError


def check_creatable(*paths: Path) -> None:
    """Refuse a place where a file cannot be made, by making one in a passing folder.

    Permissions do not tell everything: a name may be too long, a link may lead nowhere, or a disk may be full.
    """
    for path in paths:
        place = path.absolute()
        nearest = next(folder for folder in place.parents if os.path.lexists(folder))
        rest = [part for part in place.relative_to(nearest).parts if part != ".."]
        try:
            with TemporaryDirectory(prefix=".", dir=nearest) as passing:
                trial = Path(passing, *rest, *([] if rest else ["trial"]))
                trial.parent.mkdir(parents=True, exist_ok=True)
                trial.write_text("trial")
        except OSError as error:
            raise GscError(
                f"{path} cannot be written ({error.strerror}); choose another place for the output."
            ) from error
