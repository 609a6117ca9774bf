"""The dashboard in a real browser, with a year of data in the store, against a bare Streamlit page."""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from common import hardware, random_line, table

from linelift.engine import sample
from linelift.service import simulated_log
from support.plants import project_in
from support.processes import browser, dashboard, free_port, is_listening, running, until

BARE = "import streamlit as st\nst.line_chart([1, 3, 2, 4])\n"
IDLE = "[data-test-script-state=notRunning]"


def drawn(chromium: Any, url: str, selector: str) -> list[float]:
    """Seconds until it shows: for the server's first visitor, and for five more. Each has an empty browser cache."""
    times = []
    for _ in range(6):
        page = chromium.new_page()
        began = time.perf_counter()
        page.goto(url)
        page.wait_for_selector(selector)
        times.append(time.perf_counter() - began)
        page.close()
    return times


def budget_changes(chromium: Any, url: str) -> list[float]:
    page, times = chromium.new_page(), []
    page.goto(f"{url}/plan")
    page.wait_for_selector("canvas, svg.marks", timeout=120_000)
    for budget in range(170, 90, -10):
        page.wait_for_selector(IDLE)
        began = time.perf_counter()
        page.get_by_role("slider", name="Budget").press("ArrowLeft")
        page.wait_for_function(f"document.body.innerText.includes('The best use of {budget} ')")
        times.append(time.perf_counter() - began)
    return times


if __name__ == "__main__":
    print(hardware())
    line = random_line(1, 10, 20, takt=60)
    with tempfile.TemporaryDirectory() as scratch, browser() as chromium:
        folder, port = Path(scratch), free_port()
        names = [machine.name for machine in line.machines]
        project = project_in(folder / "p", f"[lines.a]\nmachines = {names}\nbuffers = {list(line.buffers)}\n")
        project.ingest(simulated_log(sample(line, 450_000)))
        project.analyze(last="14d")
        first, last = project.extent() or sys.exit("no data")
        (folder / "bare.py").write_text(BARE)
        flags = [
            "--server.address=127.0.0.1",
            f"--server.port={port}",
            "--server.headless=true",
            "--browser.gatherUsageStats=false",
        ]
        with running(sys.executable, "-m", "streamlit", "run", folder / "bare.py", *flags):
            until(lambda: is_listening(port))
            bare = drawn(chromium, f"http://127.0.0.1:{port}", "canvas, svg.marks")
        with dashboard(project.folder) as url:
            ours, changes = drawn(chromium, url, ".ll-table"), budget_changes(chromium, url)
        print(f"{(last - first).days} days, {project.store.streams()['rows'].sum():,} rows")
    pairs = {
        "the server's first visitor": (ours[0], bare[0]),
        "later visitors": (np.median(ours[1:]), np.median(bare[1:])),
    }
    rows = [
        [f"The first page against a bare one-chart page, {who}", "2x", f"{a / b:.2f}x: {a:.2f} s against {b:.2f} s"]
        for who, (a, b) in pairs.items()
    ]
    rows.append(
        [
            "A new budget, from the key press to the plan",
            "about 1 s",
            f"{np.median(changes):.2f} s ({min(changes):.2f} to {max(changes):.2f})",
        ]
    )
    table(["Work", "Goal", "Measured"], rows)
