"""The dashboard in a real browser. Give a part: `pages`, `events` or `memory`. The last takes an hour."""

import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from common import hardware, random_line, table

from linelift.engine import sample
from linelift.service import Project, simulated_log
from linelift.service.onboarding.demo import make_demo
from support.moments import up_to_now
from support.plants import project_in
from support.processes import browser, dashboard, free_port, is_listening, linelift, opened, running, settled, until

BARE = "import streamlit as st\nst.line_chart([1, 3, 2, 4])\n"
CHART = "canvas, svg.marks"
READING = 3000  # milliseconds for which a user reads each plan


def spread(times: list[float]) -> str:
    return f"{np.median(times):.2f} s ({min(times):.2f} to {max(times):.2f})"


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


def budget_changes(chromium: Any, url: str, steps: str) -> list[str]:
    """To the plan after a step with an arrow key; and after a click far away, to the first words and to the plan."""
    page, stepped, first, whole = opened(chromium, f"{url}/plan"), [], [], []
    page.wait_for_selector(CHART)
    words, slider = "(document.querySelector('.ll-lead')?.innerText ?? was)", page.get_by_role("slider", name="Budget")
    track = page.locator("[data-testid=stSlider]").first.bounding_box()
    for place in [*[None] * 8, 0.99, 0.6, 0.85]:
        settled(page).wait_for_timeout(READING)
        before, began = page.locator(".ll-lead").first.inner_text(), time.perf_counter()
        if place is None:
            slider.press(steps)
        else:
            page.mouse.click(track["x"] + place * track["width"], track["y"] + 0.7 * track["height"])
            page.wait_for_function(f"was => {words} != was", arg=before)
            first.append(time.perf_counter() - began)
        page.wait_for_function(f"was => {words} != was && {words}.startsWith('The best use')", arg=before)
        (stepped if place is None else whole).append(time.perf_counter() - began)
    page.close()
    return list(map(spread, (stepped, first, whole)))


def pages(folder: Path, chromium: Any) -> None:
    line, port = random_line(1, 10, 20, takt=60), free_port()
    names = [machine.name for machine in line.machines]
    project = project_in(folder / "p", f"[lines.a]\nmachines = {names}\nbuffers = {list(line.buffers)}\n")
    project.ingest(simulated_log(sample(line, 450_000)))
    project.analyze(last="14d")
    (folder / "bare.py").write_text(BARE)
    flags = ["--server.address=127.0.0.1", f"--server.port={port}", "--server.headless=true"]
    with running(
        sys.executable, "-m", "streamlit", "run", folder / "bare.py", *flags, "--browser.gatherUsageStats=false"
    ):
        until(lambda: is_listening(port))
        bare = drawn(chromium, f"http://127.0.0.1:{port}", CHART)
    with dashboard(project.folder) as url:
        ours, serial = drawn(chromium, url, ".ll-map"), budget_changes(chromium, url, "ArrowLeft")
    with dashboard(make_demo(folder / "demo", lambda _: None)[0].folder) as url:
        demo = budget_changes(chromium, url, "ArrowRight")
    print(f"{project.store.streams()['rows'].sum():,} rows")
    pairs = {
        "the server's first visitor": (ours[0], bare[0]),
        "later visitors": (np.median(ours[1:]), np.median(bare[1:])),
    }
    rows = [
        [f"The first page against a bare one-chart page, {who}", f"{a / b:.2f}x: {a:.2f} s against {b:.2f} s"]
        for who, (a, b) in pairs.items()
    ]
    table(["Work", "Measured"], rows)
    columns = ["A new budget", "A step: the plan", "A jump: what it should win", "A jump: the plan"]
    table(columns, [["Serial line", *serial], ["The demo", *demo]])


@contextmanager
def served(*arguments: object) -> Iterator[tuple[str, psutil.Process]]:
    """The dashboard's address, and its process."""
    with linelift(*arguments, "--port", port := free_port()) as process:
        until(lambda: is_listening(port), 600)
        children = psutil.Process(process.pid).children()
        try:
            yield f"http://127.0.0.1:{port}", next(each for each in children if "linelift.dashboard" in each.cmdline())
        finally:
            process.terminate()
            process.wait()


def event_delays(project: Project, chromium: Any) -> list[float]:
    """From a row's arrival in the inbox to the wall view, with every setting at its default."""
    reports, times, rng = len(project.archive.files("a")), [], np.random.default_rng(1)
    with served("serve", "--project", project.folder) as (url, _):
        page = opened(chromium, f"{url}/wall", 1920)
        until(lambda: len(project.archive.files("a")) > reports, 600)
        (file := project.folder / "inbox" / "live.csv").write_text("machine,time,state,reason\n")
        for n in range(20):
            page.wait_for_timeout(rng.uniform(1000, 4000))
            with file.open("a") as log:
                log.write(f"m2,{pd.Timestamp.now('UTC').isoformat()},down,event {n}.\n")
            began = time.perf_counter()
            page.wait_for_function("words => document.body.innerText.includes(words)", arg=f"event {n}.")
            times.append(time.perf_counter() - began)
        page.close()
    return times


def events(folder: Path, chromium: Any) -> None:
    def rows() -> Iterator[list[object]]:
        for machines, parts in ((60, 6000), (10, 560_000)):
            project, _ = up_to_now(random_line(1, machines, takt=60), folder / str(machines), parts, "[service]\n")
            project.analyze(last="14d")
            yield [machines, f"{project.store.streams()['rows'].sum():,}", spread(event_delays(project, chromium))]

    table(["Machines", "Rows in the store", "From the inbox to the wall"], rows())


def memory(folder: Path, chromium: Any) -> None:
    def rows() -> Iterator[list[object]]:
        with served("demo", "--live", "--project", folder / "demo") as (url, server):
            page, project = opened(chromium, f"{url}/live"), Project.open(folder / "demo")
            tools, stored = page.context.new_cdp_session(page), project.store.streams()["rows"].sum()
            for minute in range(5, 61, 5):
                sizes = []
                for _ in range(30):
                    page.wait_for_timeout(10_000)
                    sizes.append(server.memory_info().rss / 2**20)
                tools.send("HeapProfiler.collectGarbage")
                heap, nodes = (
                    tools.send("Runtime.getHeapUsage")["usedSize"],
                    tools.send("Memory.getDOMCounters")["nodes"],
                )
                events = project.store.streams()["rows"].sum() - stored
                status = page.locator(".ll-status").inner_text().partition(".")[0]
                yield [minute, events, status, f"{np.median(sizes):.0f}", f"{heap / 2**20:.1f}", nodes]

    table(["Minute", "Events", "Status", "Server, MiB", "Browser heap, MiB", "Nodes"], rows())


if __name__ == "__main__":
    print(hardware())
    for part in [globals()[name] for name in sys.argv[1:]] or [pages, events]:
        with tempfile.TemporaryDirectory() as scratch, browser() as chromium:
            part(Path(scratch), chromium)
