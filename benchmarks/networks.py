"""Lines that are not serial: how right and how fast. Give the names of some parts to run only those."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, count, islice

import numpy as np
from common import ROOT, best_in_turns, hardware, in_process, table
from real_lines import everything, kinds

from linelift.engine import Lever, Line, Planner, sample, simulate, solve
from linelift.engine.paths.sampling import AnyPath
from linelift.engine.simulation import Simulator
from support.networks import CONVEX, random_network
from support.reference import exact_networks
from support.simpy_network import run_network

Rows = Iterator[tuple[str, str, str, str]]
_LARGE = """
import sys
sys.path.insert(0, sys.argv[1])
from real_lines import everything
from linelift.engine import sample, solve
plan = solve(sample(everything(int(sys.argv[2])), 50_000), budget=450)
peak = next(row for row in open('/proc/self/status') if row.startswith('VmHWM'))  # rusage would count the parent's
print(plan.simulations, plan.gain, int(peak.split()[1]) / 1024)
"""


def _mean_and_error(values: list[float]) -> tuple[float, float]:
    return float(np.mean(values)), float(np.std(values, ddof=1) / np.sqrt(len(values)))


def _throughput(line: Line, parts: int) -> tuple[float, float]:
    return _mean_and_error([simulate(sample(line, parts, seed)).throughput for seed in range(10)])


def exact() -> Rows:
    for case in exact_networks():
        mean, error = _throughput(case.line, 1_000_000)
        off = f"{mean / case.throughput - 1:+.3%}"
        yield f"Throughput against the exact value: {case.name}", "0.3%", off, f"standard error {error / mean:.3%}"


def outside() -> Rows:
    from outside_simulators import FOR_CIW, FOR_FACTORYSIMPY, in_ciw, in_factorysimpy

    for judge, lines, run in (("Ciw", FOR_CIW, in_ciw), ("FactorySimPy", FOR_FACTORYSIMPY, in_factorysimpy)):
        for name, line in lines.items():
            ours, our_error = _throughput(line, 1_000_000)
            theirs, error = _mean_and_error([run(line, 15_000, seed) for seed in range(10)])
            apart = f"{(ours - theirs) / np.hypot(error, our_error):+.1f} standard errors"
            yield f"Against {judge}: {name}", "sampling error", apart, f"{ours:.4f} against {theirs:.4f} ± {error:.4f}"


def direct() -> Rows:
    lines = (random_network(seed, CONVEX, stations=2 + seed % 4, in_order=True) for seed in count())
    apart = []
    for seed, line in enumerate(islice((line for line in lines if not line.is_serial), 500)):
        path, share = sample(line, 25, seed), 0.15 + 0.1 * (seed % 6)
        goal = {"budget": share * line.cost(line.limits)} if seed % 2 else {"target": share * Planner(path).best_gain}
        plans = [solve(path, method=method, **goal) for method in ("benders", "direct")]
        ours, theirs = (plan.throughput if seed % 2 else plan.cost for plan in plans)
        apart.append(abs(ours - theirs) / (theirs or 1) if all(p.status == "optimal" for p in plans) else np.inf)
    same = f"{sum(each <= 2e-6 for each in apart)} of {len(apart)}"
    yield "Benders has the optimum of `direct`, budgets and targets", "500", same, f"at most {max(apart):.0e} apart"


def _with_plain_levers(line: Line) -> Line:
    machines = [replace(m, failures=tuple(replace(f, lever=Lever()) for f in m.failures)) for m in line.machines]
    return replace(line, machines=tuple(machines))


def pairs() -> Rows:
    """The budget buys two full cuts. The second figure is free of the luck that either side has on its own path."""
    lines = (_with_plain_levers(random_network(seed, stations=4 + seed % 4)) for seed in count(1000))
    shares, simulations = [], []
    for seed, line in enumerate(islice((line for line in lines if line.graph.race == "parallel machines"), 100)):
        path, full = sample(line, 20_000, seed), np.diag(line.limits)
        tried = np.array([one + other for one, other in combinations(full, 2)])
        pair, plan = tried[Simulator(path)(tried)[0].argmin()], solve(path, budget=180)
        plans = np.array([0 * pair, plan.x, pair])
        ends = [Simulator(each)(plans)[0] for each in (path, sample(line, 200_000, seed + 100))]
        shares.append([(before / ours - 1) / (before / theirs - 1) for before, ours, theirs in ends])
        simulations.append(plan.simulations)
    note = f"median {np.median(simulations):.0f} simulations, most {max(simulations)}"
    for where, each in zip(("its own path", "a fresh path"), np.array(shares).T, strict=True):
        found = f"{each.mean():.1%}, worst {each.min():.1%}"
        yield f"Share of the best pair's gain on 100 lines with parallel machines, on {where}", "99%, 95%", found, note


def _seconds_a_job(*paths: AnyPath) -> list[float]:
    works = [partial(Simulator(path), 0.3 * path.line.limits[np.newaxis]) for path in paths]
    return [seconds / path.cells for seconds, path in zip(best_in_turns(works, 15), paths, strict=True)]


def speed() -> Rows:
    lines = kinds() | {"sixty machines with everything": everything(1)}
    serial = sample(lines.pop("serial"), 50_000)
    for name, line in lines.items():
        ours, kernel = _seconds_a_job(sample(line, 50_000 if len(line.machines) == 20 else 10_000), serial)
        path, goal = sample(line, 5_000), "10x" if line.graph.race else "3x"
        simulator, x = Simulator(path), 0 * line.limits[np.newaxis]
        compiled, simpy = best_in_turns([partial(simulator, x), partial(run_network, path)], 3)
        note = f"{ours * 1e9:.1f} ns against {kernel * 1e9:.1f}; {simpy / compiled:,.0f}x as fast as SimPy"
        yield f"A job with its cut against the serial kernel: {name}", goal, f"{ours / kernel:.1f}x", note


def large() -> Rows:
    for seed in (1, 2, 3):
        seconds, _, out = in_process("-c", _LARGE, ROOT / "benchmarks", seed)
        simulations, gain, memory = out.split()
        found, note = f"{simulations}, {float(memory):.0f} MiB", f"{seconds:.0f} s, gain {float(gain):.1%}"
        yield f"Simulations and memory: 60 machines, 120 modes, 50,000 parts, line {seed}", "1,000, 1 GiB", found, note


def scaling() -> Rows:
    paths = [sample(everything(1), parts) for parts in (10_000, 100_000)]
    short, long = (seconds * path.cells for seconds, path in zip(_seconds_a_job(*paths), paths, strict=True))
    yield "Ten times the parts: time of a simulation", "11x", f"{long / short:.1f}x", "10,000 and 100,000 parts"


if __name__ == "__main__":
    parts = [exact, outside, direct, pairs, speed, large, scaling]
    chosen = [part for part in parts if part.__name__ in sys.argv[1:]] or parts
    print(hardware())
    table(["Work", "Goal", "Measured", "Detail"], (row for part in chosen for row in part()))
