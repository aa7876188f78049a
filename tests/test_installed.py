"""The package as a user gets it: in a new environment, outside the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_init_and_reproduce(source, tmp_path):
    if source not in os.environ.get("GSC_INSTALL", "").split(","):
        pytest.skip(f"set GSC_INSTALL={source} to install into a new environment, which takes minutes")

    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": ""}
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
        package = next(tmp_path.glob("dist/*.whl"))
    run(sys.executable, "-m", "venv", "env")
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(scripts / "python", "-m", "pip", "install", "-c", ROOT / "constraints.txt", package)
    run(scripts / "gsc-lab", "init", "course")
    assert len(list(tmp_path.glob("course/*.ipynb"))) == 12
    printed = run(scripts / "gsc-lab", "reproduce")
    assert "5 zones by Algorithm 1" in printed and "reproduced: " in printed.splitlines()[-1]
    assert len(list(tmp_path.glob("output/*.html"))) == 12
