"""The dashboard in a real browser. Give a part: `pages`, `events`, `live` or `memory`. The last takes an hour."""

import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from common import hardware, random_line, table

from linelift.engine import sample
from linelift.service import Project, simulated_log
from linelift.service.onboarding.demo import make_demo
from support.live_check import FEEDS, WRONG, checked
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


def budget_changes(chromium: Any, url: str) -> list[str]:
    """To the plan: after a step with an arrow key, and after typing a budget that nothing has worked out."""
    page, stepped, typed = opened(chromium, f"{url}/plan"), [], []
    box = page.get_by_role("spinbutton", name="Budget")
    usual = float(box.input_value())
    for share in [*[None] * 4, 0.33, 1.57, 0.71, 2.23, 1.19]:
        settled(page).wait_for_timeout(READING)
        before, began = page.locator(".ll-lead").first.inner_text(), time.perf_counter()
        if share:
            box.fill(f"{usual * share:.0f}")
        box.press("Enter" if share else "ArrowDown")
        page.wait_for_function("was => (document.querySelector('.ll-lead')?.innerText ?? was) != was", arg=before)
        (typed if share else stepped).append(time.perf_counter() - began)
    page.close()
    return list(map(spread, (stepped, typed)))


def live(folder: Path, chromium: Any) -> None:
    """On two lines: one with fixed cycles, and one whose cycles vary by 10%."""
    jobs = [(shape, way, folder / f"{shape} {way} {seed}", 63, seed) for shape, way in FEEDS for seed in (10, 11)]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        found = [tally for tally, _ in pool.map(checked, *zip(*jobs, strict=True))]
    keys = ["moments", "live", "wrong states", "outputs", "late", *WRONG[2:], "stale moments", WRONG[0]]
    rows = [[*job[:2], job[-1], *(tally[key] for key in keys)] for job, tally in zip(jobs, found, strict=True)]
    table(["Shape", "From", "Seed", *keys], [*rows, ["all", "", "", *(sum(x[key] for x in found) for key in keys)]])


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
        ours, serial = drawn(chromium, url, ".ll-map"), budget_changes(chromium, url)
    with dashboard(make_demo(folder / "demo", lambda _: None)[0].folder) as url:
        demo = budget_changes(chromium, url)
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
    columns = ["The plan for a new budget", "A step", "A typed one"]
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
    for part in [globals()[name] for name in sys.argv[1:]] or [pages, events, live]:
        with tempfile.TemporaryDirectory() as scratch, browser() as chromium:
            part(Path(scratch), chromium)
