"""From a key press on a slider to its new picture in JupyterLab, beside a bare Matplotlib redraw. Needs Chromium."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
import numpy as np
import psutil  # comes with ipykernel
from matplotlib.figure import Figure
from playwright.sync_api import Page, sync_playwright

from gsc_lab.command.lessons import NOTEBOOKS

from .measuring import row

LESSONS = ("01_graph_laplacian", "04_dynamic_graph", "05_clustering", "07_dynamics")
PRESSES = 8
MOST = 2.0  # times the bare redraw
NOTEBOOK = "window.jupyterapp?.shell.currentWidget"
STOPWATCH = """image => {
    window.redrawn = new Promise(done => document.addEventListener('keydown', () => {
        const start = performance.now();
        image.addEventListener('load', () => done(performance.now() - start), {once: true});
    }, {once: true, capture: true}));
}"""


@contextmanager
def jupyterlab() -> Iterator[tuple[str, psutil.Process]]:
    """A server on this machine with the lessons, cut off after their slider. Yields their address and its process."""
    with TemporaryDirectory() as name:
        folder, token = Path(name), secrets.token_hex()
        for lesson in LESSONS:
            notebook = nbformat.read(NOTEBOOKS / f"{lesson}.ipynb", 4)
            del notebook.cells[1 + ["course.slider" in cell.source for cell in notebook.cells].index(True) :]
            nbformat.write(notebook, folder / f"{lesson}.ipynb")
        homes = {f"JUPYTER{each}_DIR": str(folder / each) for each in ("_RUNTIME", "_CONFIG", "LAB_WORKSPACES")}
        options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"]
        options += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
        options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
        variables = os.environ | homes | {"JUPYTER_TOKEN": token}
        command = [sys.executable, "-m", "jupyterlab", *options]
        with subprocess.Popen(command, cwd=folder, env=variables, stderr=subprocess.DEVNULL) as server:
            try:
                while not list(folder.glob("_RUNTIME/jpserver-*.html")) and server.poll() is None:
                    time.sleep(0.2)
                port = json.loads(next(folder.glob("_RUNTIME/jpserver-*.json")).read_text())["port"]
                address = f"http://127.0.0.1:{port}/lab/workspaces/{{0}}/tree/{{0}}.ipynb?token={token}"
                yield address, psutil.Process(server.pid)
            finally:
                server.terminate()


def bare_redraw() -> None:
    """What a plain callback does with Matplotlib: two simple panels with no layout, drawn once as PNG."""
    x = np.linspace(0, 1, 30)
    figure = Figure(figsize=(10, 4), dpi=100)
    left, right = figure.subplots(1, 2)
    left.plot(x, np.sin(6 * x))
    right.scatter(x, np.cos(6 * x))
    for ax in (left, right):
        ax.set(xlabel="time (s)", ylabel="angle (rad)", title="A plain panel")
    figure.savefig(BytesIO(), format="png")


@dataclass(frozen=True)
class Redraw:
    """One lesson's times for a new picture, in seconds."""

    waited: float  # from the key press until the picture has loaded
    worked: float  # processor time of the kernel and the server
    bare: float  # processor time of the bare redraw


def processor_seconds(processes: list[psutil.Process]) -> float:
    return sum(each.cpu_times().user + each.cpu_times().system for each in processes)


def measured(page: Page, address: str, server: psutil.Process) -> Redraw:
    """The slider and the bare redraw take turns. Their processor times hardly depend on what else the machine does."""
    page.goto(address)
    page.wait_for_function(f"{NOTEBOOK}?.sessionContext?.session?.kernel?.status == 'idle'")
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
    page.evaluate(f"{NOTEBOOK}.content.scrollToItem({NOTEBOOK}.content.widgets.length - 1, 'center')")
    picture, handle = page.locator("img.widget-image").first, page.locator(".noUi-handle").first
    picture.wait_for()
    processes = [server, *server.children(recursive=True)]
    waited, worked, bare = [], [], []
    for press in range(PRESSES):
        page.wait_for_timeout(700)
        start = time.process_time()
        bare_redraw()
        bare.append(time.process_time() - start)
        picture.evaluate(STOPWATCH)
        start = processor_seconds(processes)
        handle.press("ArrowLeft" if press % 2 else "ArrowRight")
        waited.append(page.evaluate("window.redrawn") / 1000)
        worked.append(processor_seconds(processes) - start)
    return Redraw(median(waited), median(worked), median(bare))


def rows() -> list[dict[str, Any]]:
    flags = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    times = []
    bare_redraw()  # loads the fonts
    with sync_playwright() as driver, jupyterlab() as (address, server):
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        for lesson in LESSONS:
            with browser.new_page(viewport={"width": 1300, "height": 1000}) as page:
                page.set_default_timeout(120_000)
                times.append(measured(page, address.format(lesson), server))
    ratios = [each.worked / each.bare for each in times]
    slowest = times[int(np.argmax(ratios))]
    result = ", ".join(f"{ratio:.1f}" for ratio in ratios) + "× the processor time"
    waits = ", ".join(f"{each.waited:.2f}" for each in times)
    return [
        row(
            "A slider's redraw in lessons 01, 04, 05 and 07",
            "a bare Matplotlib redraw",
            (slowest.worked, slowest.bare),
            result,
            f"at most {MOST:g}×",
            max(ratios) <= MOST,
            f"each key press gave a new picture, after {waits} s",
        )
    ]
