"""Where the data and the notebooks are, in a checkout and in an installed wheel."""

from pathlib import Path


def resource(folder: str) -> Path:
    """Return the folder "data" or "notebooks"."""
    package = Path(__file__).resolve().parent
    bundled = package / f"_{folder}"
    return bundled if bundled.is_dir() else package.parent / folder
