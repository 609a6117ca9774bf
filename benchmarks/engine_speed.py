"""The engine's speed, as ratios from one run. Give the names of some parts to run only those."""

import os
import re
import sys
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numba
import numpy as np
from common import REPEATS, best, best_in_turns, command, hardware, random_line, table

from linelift.engine import Fixed, Gamma, Line, Machine, Planner, SamplePath, sample, simulate, solve
from linelift.engine.simulation import in_threads, lanes
from linelift.engine.simulation.runs import LaneBatch, Simulator
from linelift.service import Model
from linelift.service.model_file.export import export
from support.reference import calibrated_line_b
from support.simpy_line import run_in_simpy

Rows = Iterator[tuple[str, str, str]]
SEEDS = (1, 2, 3, 4, 5)
MANY = 15  # runs of each side, where both are quick


def single(path: SamplePath) -> float:
    """One simulation with its cut, on one thread."""
    return best(lambda: simulate(path))


def spread(ratios: list[float]) -> str:
    return f"{np.median(ratios):,.0f}x ({min(ratios):,.0f} to {max(ratios):,.0f})"


def kernels() -> Rows:
    fixed = random_line(1, 9, 20)
    varying = replace(fixed, machines=tuple(replace(m, cycle=Gamma(9, m.cycle.average() / 9)) for m in fixed.machines))
    for name, line in (("fixed cycles", fixed), ("random cycles", varying)):
        path = sample(line, 100_000)
        delays, one = path.delays(), single(path)
        simpy = best(lambda: run_in_simpy(delays, line.buffers))  # noqa: B023
        per_cell = f"{one / path.cells * 1e9:.2f} ns against {simpy / path.cells * 1e9:,.0f} ns a cell"
        yield f"One simulation with its cut against SimPy, {name}", f"{simpy / one:,.0f}x", per_cell
        yield from in_lanes(name, path)


@numba.njit(nogil=True, fastmath=True)
def added(values: np.ndarray, times: int = 1) -> float:
    total = 0.0
    for _ in range(times):
        for n in range(values.size):
            total += values[n]
    return total


def on_threads(count: int, work: Callable[[], object]) -> Callable[[], object]:
    def run() -> None:
        os.environ["LINELIFT_THREADS"] = str(count)
        work()
        del os.environ["LINELIFT_THREADS"]

    return run


def in_lanes(name: str, path: SamplePath) -> Rows:
    """A single simulation's input is each cell's delay. The bare loops add up numbers that fit the nearest cache."""
    plans = np.random.default_rng(0).random((128, len(path.line.modes))) * path.line.limits
    simulator, batch = Simulator(path), LaneBatch([sample(path.line, path.parts, seed) for seed in range(lanes.LANES)])
    delays, few = path.delays().ravel(), np.ones(2048)
    works = [lambda: simulate(path), lambda: added(delays), lambda: batch.run(plans[0])]
    for work in (lambda: simulator(plans), lambda: in_threads(lambda _: added(few, 40_000), range(8))):
        works += [on_threads(1, work), on_threads(2, work)]
    one, reading, replications, alone, in_two, bare, bare_in_two = best_in_turns(works, MANY)

    def a_cell(seconds: float) -> str:
        return f"{seconds / path.cells * 1e9:.2f} ns"

    each = alone / len(plans)
    yield f"Plans in lanes against one at a time, {name}", f"{one / each:.1f}x", f"{a_cell(each)} a cell"
    yield "The same against reading the delays once", f"{each / reading:.1f}x", f"against {a_cell(reading)}"
    yield "The same on two threads against one", f"{alone / in_two:.2f}x", f"two bare loops: {bare / bare_in_two:.2f}x"
    each = replications / lanes.LANES
    yield f"Replications in lanes against one at a time, {name}", f"{one / each:.1f}x", f"{a_cell(each)} a cell"


def vectors() -> Rows:
    """Compiled afresh, since numba cannot show the code of a function that came from its cache."""
    Simulator(path := sample(random_line(1, 3), 100))(np.zeros((4, len(path.line.modes))))
    fresh = numba.njit(nogil=True, error_model="numpy")(lanes.forward.py_func)
    arrays = LaneBatch([path] * 4)._arrays
    fresh(*arrays, np.zeros((lanes.LANES, len(path.line.modes))), np.zeros(path.cells + 1, np.uint32))
    code = fresh.inspect_asm(fresh.signatures[0])
    packed = re.findall(r"\b(v?(?:add|max|cmp\w*|blend\w*)pd|f(?:add|cmgt)\.2d)\b.*?([xyz]mm|v)\d", code)
    yield (
        "Packed double instructions in the lanes' loop",
        str(len(packed)),
        f"registers: {', '.join(sorted({r for _, r in packed}))}",
    )


def balanced(line: Line) -> Line:
    """Every machine equally fast in the long run, so that many plans are nearly as good as the best."""

    def cycle(machine: Machine) -> Fixed:
        return Fixed(1 / (1 + sum(each.repair.average() / each.uptime.average() for each in machine.failures)))

    return replace(line, machines=tuple(replace(machine, cycle=cycle(machine)) for machine in line.machines))


def against(method: str, lines: list[Line], kind: str, parts: int) -> Rows:
    ratios, ours, theirs, apart = [], [], [], 0.0
    for each in ("benders", method):
        solve(sample(random_line(0, 3), 20), budget=100, method=each)
    for seed, line in zip(SEEDS, lines, strict=False):
        path, plans = sample(line, parts, seed), []
        ours.append(best(lambda: plans.append(solve(path, budget=180))))  # noqa: B023
        theirs.append(best(lambda: plans.append(solve(path, budget=180, method=method))))  # noqa: B023
        ratios.append(theirs[-1] / ours[-1])
        apart = max(apart, abs(plans[0].throughput / plans[-1].throughput - 1))
    size = f"{len(lines[0].machines)} {kind} machines, {len(lines[0].modes)} modes, {parts:,} parts"
    note = f"{np.median(ours) * 1e3:.1f} ms against {np.median(theirs):.1f} s; optima within {apart:.0e}"
    yield f"Budget 180, {size}, against `{method}`", spread(ratios), note


def textbook() -> Rows:
    lines = [random_line(seed, 9, 20) for seed in SEEDS]
    yield from against("textbook", lines, "unequal", 100_000)
    yield from against("textbook", list(map(balanced, lines)), "balanced", 100_000)


def direct() -> Rows:
    yield from against("direct", [random_line(seed, 5, 10) for seed in SEEDS[:3]], "unequal", 2000)


def line_b() -> Rows:
    line = calibrated_line_b()
    one = single(sample(line, 5_000_000))
    with tempfile.TemporaryDirectory() as folder:
        export(Model("b", line, 5_000_000), file := Path(folder) / "b.toml")
        runs = [command("solve", file, "--budget", 240, "--json") for _ in range(REPEATS)]
    seconds, memory = min(run[0] for run in runs), max(run[1] for run in runs)
    yield (
        "Line B, 5,000,000 parts, budget 240: the whole process, in single simulations",
        f"{seconds / one:.0f}",
        f"{seconds:.1f} s",
    )
    yield "Its peak memory", f"{memory:.0f} MiB", ""


def large() -> Rows:
    ratios, times = [], []
    for seed in SEEDS:
        path = sample(random_line(seed, 30, 100), 100_000, seed)
        times.append(best(lambda: Planner(path).solve(budget=450, tolerance=1e-4)))  # noqa: B023
        ratios.append(times[-1] / single(path))
    note = f"{min(times):.1f} to {max(times):.1f} s"
    yield (
        "30 machines, 100 modes, 100,000 parts, budget 450, gap 1e-4, in single simulations",
        spread(ratios).replace("x", ""),
        note,
    )


def scaling() -> Rows:
    line, found = random_line(1, 9, 20), []
    for parts in (500_000, 5_000_000):
        tracemalloc.start()
        simulate(path := sample(line, parts))
        memory = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        found.append((best(lambda: simulate(path)), memory))
    yield (
        "Ten times the parts: time of a simulation",
        f"{found[1][0] / found[0][0]:.1f}x",
        "500,000 and 5,000,000 parts",
    )
    yield (
        "Ten times the parts: memory",
        f"{found[1][1] / found[0][1]:.1f}x",
        f"{found[1][1] / 2**20:.0f} MiB of arrays",
    )


if __name__ == "__main__":
    parts = [kernels, vectors, textbook, direct, line_b, large, scaling]
    chosen = [part for part in parts if part.__name__ in sys.argv[1:]] or parts
    print(hardware())
    table(["Work", "Measured", "Detail"], (row for part in chosen for row in part()))
