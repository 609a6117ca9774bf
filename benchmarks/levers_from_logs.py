"""Opportunities and mixed plans from a week's log, judged by a simulator that shares no code, and what they cost.

    python benchmarks/levers_from_logs.py [LINES] [opportunities] [plans] [speed]

LINES is for each of the ten kinds of line.
"""

import os
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from common import BUDGET, PRICES, REPEATS, hardware, random_line, table
from real_trust import analysed, project_of, tally

from linelift.engine import (
    Empirical,
    Exponential,
    Failure,
    Fixed,
    Line,
    Lot,
    Machine,
    Planner,
    Triangular,
    Uniform,
    sample,
)
from linelift.engine.base.rows import row_keys
from linelift.engine.plans import SolverLimits
from linelift.engine.plans.goals import Budget
from linelift.engine.study import findings
from linelift.service import simulated_log
from linelift.service.model_file import with_offers
from linelift.service.settings import LineSettings
from support.real_plants import KINDS, Plant

FIRST_SEED = int(os.environ.get("FIRST_SEED", 3000))
ALONE = {"repair": 0.8, "stops": 0.5, "cycle": 0.1, "buffer": 5, "machine": 1, "pallets": 1}


def opportunity_trial(job: tuple[str, int]) -> tuple[float, float, list[bool]]:
    """The share of the best gain that our first wins, the same without copies of machines, and whether the intervals of
    our first six hold. Every lever gets a short run, and the leaders a long one."""
    plant = Plant(*job)
    with tempfile.TemporaryDirectory() as folder:
        report = analysed(project_of(folder, plant.states()), plant.settings())
    ours = {(each.kind, each.machine, each.failure): each for each in report.opportunities}
    ours = {lever: each for lever, each in ours.items() if lever in plant.levers()}
    rough = sorted(plant.levers(), key=lambda lever: -plant.gain_with([(*lever, ALONE[lever[0]])], share=0.15))
    gains: dict[tuple, float] = {}

    def gain(lever: tuple) -> float:
        return gains.get(lever) or gains.setdefault(lever, plant.gain_with([(*lever, ALONE[lever[0]])]))

    def share(leave_out: str) -> float:
        first, *_ = (lever for lever in ours if lever[0] != leave_out)
        return gain(first) / max(map(gain, [first, *[lever for lever in rough if lever[0] != leave_out][:5]]))

    held = [each.gain_interval[0] <= gain(lever) <= each.gain_interval[1] for lever, each in list(ours.items())[:6]]
    return share(""), share("machine"), held


def true_line(plant: Plant) -> Line:
    """For the plan that one would make who knew the plant."""
    rng, machines, settings = np.random.default_rng(0), {}, LineSettings.model_validate(plant.settings())
    for j, (name, given) in enumerate(zip(plant.names.tolist(), plant.machines, strict=True)):
        failures = []
        for (_, failure), mode in (
            (a, b) for a, b in zip(plant.failures, plant.modes, strict=True) if b["machine"] == j
        ):
            spells = np.where(np.cumsum(rng.random(20_000) < 0.1) % 2, 0.1, 1.9) * rng.exponential(
                mode["uptime"], 20_000
            )
            uptime = Empirical(spells, 200) if mode["bursts"] else Exponential(mode["uptime"])
            failures.append(Failure(failure, uptime, Triangular(*(np.array([0.2, 0.8, 2]) * mode["repair"]))))
        cycles = [
            Uniform(c * (1 - given["spread"]), c * (1 + given["spread"])) if given["spread"] else Fixed(c)
            for c in given["cycle"]
        ]
        mix = (dict(zip("ABC", cycles, strict=True)), Fixed(given["changeover"])) if plant.has("mix") else ()
        machines[name] = Machine(name, cycles[0], tuple(failures), *mix)
    scrap = {name: share for name, share in zip(plant.names.tolist(), plant.machines["scrap"], strict=True) if share}
    sequence = tuple(Lot("ABC"[product], parts) for product, parts in plant.lots.tolist() if plant.has("mix"))
    own = tuple(machines[name] for name in settings.machines)
    return replace(Line.on(settings.graph), machines=own, scrap=scrap, sequence=sequence)


def plan_trial(job: tuple[str, int]) -> tuple[float, float, bool, float]:
    """Our plan's share of the best gain, that of our plan of repair cuts alone, whether the interval holds, and the
    seconds that the mixed analysis took."""
    plant = Plant(*job)
    levers = [{"kind": kind, **keys} for kind, keys in PRICES.items() if kind != "pallets" or plant.has("pallets")]
    keys = plant.settings() | {"budget": BUDGET, "target": 0}
    with tempfile.TemporaryDirectory() as folder:
        project = project_of(folder, plant.states())
        repairs, began = analysed(project, keys).plans.budget, time.perf_counter()
        mixed, seconds = analysed(project, keys | {"levers": levers}).plans.budget, time.perf_counter() - began
    line = with_offers(true_line(plant), LineSettings.model_validate(keys | {"levers": levers}).levers, ())
    path = sample(line, round(150_000 / max(line.graph.visits)))
    known = Planner(path, wear=True).plan(Budget(BUDGET), SolverLimits(1e-4, simulations=1500))
    ours, plain, best = (
        plant.gain_with([(a.kind, a.machine, a.failure, a.x) for a in plan.actions], share=2)
        for plan in (mixed, repairs, known)
    )
    best = max(ours, plain, best)
    return ours / best, plain / best, mixed.gain_interval[0] <= ours <= mixed.gain_interval[1], seconds


def by_kind(trial: object, count: int, columns: list[str], row: object) -> None:
    with patch.dict(os.environ, LINELIFT_THREADS="1"), ProcessPoolExecutor() as pool:
        coming, done = {kind: pool.map(trial, [(kind, FIRST_SEED + n) for n in range(count)]) for kind in KINDS}, []

        def results(kind: str) -> list:
            done.extend(own := list(coming.get(kind, ())))
            return own or done

        table(["Kind", *columns], ([kind, *row(*zip(*results(kind), strict=True))] for kind in (*KINDS, "all")))


def opportunities(count: int) -> None:
    def row(shares: tuple, others: tuple, held: tuple) -> list[str]:
        right = [tally([share >= 0.9 for share in each]) for each in (shares, others)]
        return [*right, f"{np.mean(shares):.1%}", f"{np.mean(np.concatenate(held)):.0%}"]

    columns = ["First is within 10% of the best", "The same without copies", "Its share of the best", "Intervals hold"]
    by_kind(opportunity_trial, count, columns, row)


def plans(count: int) -> None:
    def row(shares: tuple, plain: tuple, held: tuple, seconds: tuple) -> list[str]:
        return [
            f"{np.mean(shares):.1%}",
            f"{min(shares):.0%}",
            f"{np.mean(plain):.0%}",
            tally(list(held)),
            f"{np.median(seconds):.0f} s",
        ]

    columns = [
        "Share of the best gain",
        "At worst",
        "With repair cuts alone",
        "Intervals hold",
        "`analyze`, one thread",
    ]
    by_kind(plan_trial, count, columns, row)


def speed() -> None:
    """Both times are from one run of `analyze`."""
    ten = random_line(1, 10, 20, takt=30)
    cases = {"10 machines, 20 failures": (simulated_log(sample(ten, 20_000)), row_keys(ten.graph))}
    for kind in ("serial", "parallel", "pallets", "packing", "all together"):
        cases[kind] = (plant := Plant(kind, FIRST_SEED)).states(), plant.settings()

    def row(name: str) -> list[str]:
        inner, times = findings.opportunities, []

        def timed(*arguments: object) -> object:
            began, found = time.perf_counter(), inner(*arguments)
            times.append(time.perf_counter() - began)
            return found

        with tempfile.TemporaryDirectory() as folder, patch.object(findings, "opportunities", timed):
            project, keys = project_of(folder, cases[name][0]), cases[name][1]
            for _ in range(REPEATS):
                began, report = time.perf_counter(), analysed(project, {k: v for k, v in keys.items() if v})
                times[-1] = (time.perf_counter() - began, times[-1])
        whole, own = min(times)
        return [name, len(report.opportunities), f"{whole - own:.2f} s", f"{own:.2f} s", f"{own / (whole - own):.0%}"]

    table(["Line", "Levers", "The rest of `analyze`", "Opportunities", "Added"], map(row, cases))


if __name__ == "__main__":
    print(hardware())
    words = [word for word in sys.argv[1:] if not word.isdecimal()]
    given = [int(word) for word in sys.argv[1:] if word.isdecimal()]
    for part, usual in ((opportunities, [10]), (plans, [4]), (speed, [])):
        if part.__name__ in words or not words:
            part(*(usual and (given or usual)))
