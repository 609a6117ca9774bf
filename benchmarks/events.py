"""Lines with routes, people and speeds: how right and how fast. Give the names of some parts to run only those.

The limits on lots were set on bottling lines with seeds below 100, and the search on small lines with seeds below 2000.
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from common import best_in_turns, hardware, table
from real_lines import event_kinds, kinds

from linelift.engine import Fixed, Line, sample, simulate
from linelift.engine.model import Change, Improvement
from linelift.engine.paths import changed_path
from linelift.engine.plans import Menu
from linelift.engine.simulation import Simulator, in_lots
from linelift.engine.simulation.events import Events
from linelift.engine.study import Study
from linelift.service.analysis import compare_model, solve_model
from linelift.service.model_file import Model
from support.by_seconds import FILLER, NAMES, bottling_line, output
from support.chains import EXACT
from support.event_lines import small_priced_line
from support.simpy_crew import makespan_with_a_crew

Rows = Iterator[tuple[str, str, str, str]]
WEEK = 7 * 86_400


def _mean_and_error(values: list[float]) -> tuple[float, float]:
    return float(np.mean(values)), float(np.std(values, ddof=1) / np.sqrt(len(values)))


def _throughput(line: Line, parts: int) -> tuple[float, float]:
    return _mean_and_error([simulate(sample(line, parts, seed)).throughput for seed in range(10)])


def exact() -> Rows:
    for name, case in EXACT.items():
        line, true = case()
        mean, error = _throughput(line, 1_000_000)
        yield (
            f"Against the exact value: {name}",
            "0.3%",
            f"{mean / true - 1:+.3%}",
            f"standard error {error / mean:.3%}",
        )


def outside() -> Rows:
    from outside_simulators import CREWS, ROUTES, crew_in_simprocesd, routes_in_ciw

    for judge, lines, run in (("Ciw", ROUTES, routes_in_ciw), ("SimPROCESD", CREWS, crew_in_simprocesd)):
        for name, line in lines.items():
            ours, our_error = _throughput(line, 500_000)
            theirs, error = _mean_and_error([run(line, 15_000, seed) for seed in range(10)])
            apart = f"{(ours - theirs) / np.hypot(error, our_error):+.1f} standard errors"
            yield f"Against {judge}: {name}", "sampling error", apart, f"{ours:.4f} against {theirs:.4f} ± {error:.4f}"


def _edited(line: Line, what: Improvement) -> Line:
    """For the simulation of every second, which knows no levers."""
    j, machines, sizes = NAMES.index(what.machine), list(line.machines), list(line.buffers)
    if what.kind == "cycle":
        machines[j] = replace(machines[j], cycle=Fixed(machines[j].cycle.average() * (1 - what.x)))
    elif what.kind == "buffer":
        sizes[j] += int(what.x)
    else:
        (jam,) = machines[j].failures
        machines[j] = replace(
            machines[j], failures=(replace(jam, repair=type(jam.repair)(jam.repair.average() * (1 - what.x))),)
        )
    return replace(line, machines=tuple(machines), buffers=tuple(sizes))


def _in_lots(seed: int) -> tuple[int, float, list[tuple[float, float]]]:
    line, seconds = bottling_line(seed), 100 * WEEK
    coarse = in_lots(line, 10 * WEEK)
    study, true = Study(coarse, seed, None, 20 * WEEK // coarse.unit), output(line, seconds, seed)
    tried = [
        Improvement("cycle", NAMES[FILLER], 0.1),
        Improvement("buffer", NAMES[FILLER], 2 * line.buffers[FILLER]),
        *(Improvement("repair", name, 0.8, "jam") for name in NAMES[1:4]),
    ]
    gains = [
        (study.what_if(Change.of(coarse, [each])).mean, output(_edited(line, each), seconds, seed) / true - 1)
        for each in tried
    ]
    made = study.fresh.parts * coarse.unit / study.fresh.base[0].mean()
    return coarse.unit, made / true - 1, gains


def lots(first: int = 100) -> Rows:
    with ProcessPoolExecutor() as pool:
        units, errors, gains = zip(*pool.map(_in_lots, range(first, first + 10)), strict=True)
    ours, true = np.concatenate(gains).T
    off, note = (ours / true - 1)[true > 0.01], f"lots of {min(units)} to {max(units)} bottles"
    yield (
        "Ten bottling lines in lots against every second: output",
        "1%",
        f"{min(errors):+.2%} to {max(errors):+.2%}",
        note,
    )
    small = np.abs(ours - true)[true <= 0.01]
    note = f"{off.size} gains; the {small.size} smaller ones within {small.max(initial=0) * 100:.2f} points"
    yield "Their gains of over 1%", "10%", f"{off.min():+.1%} to {off.max():+.1%}", note


def _true_gains(line: Line, plans: list[list[Improvement]], parts: int, seed: int) -> np.ndarray:
    path = sample(line, parts, seed)
    before = simulate(path).makespan
    return np.array([before / simulate(changed_path(Change.of(line, each), path)).makespan - 1 for each in plans])


def _planned(seed: int) -> tuple[float, float, float]:
    """The true gains of the plan, of the best choice, and of the plan for a fifth more money. The best few of every
    choice that spends the budget go on to a longer path."""
    line = small_priced_line(seed)
    menu = Menu(line)
    budget, model = 0.4 * menu.cost(menu.limits), Model("small", line, 30_000, seed)
    prices = np.array([terms.cost[-1] if terms.limit else np.inf for terms in menu.terms])
    choices = [np.array(each) for each in product(*({False, bool(limit)} for limit in menu.limits))]
    full = [each for each in choices if 0 <= budget - prices[each].sum() < prices[~each].min()]
    every = [[own for action in menu.actions(each * menu.limits) for own in action.improvements] for each in full]
    leaders = [every[n] for n in np.argsort(-_true_gains(line, every, 60_000, seed + 10**6))[:4]]
    plans = [solve_model(model, budget=each).plans.budget.actions for each in (budget, 1.2 * budget)]
    ours = [[Improvement(a.kind, a.machine, a.x, a.failure) for a in actions] for actions in plans]
    own, richer, *others = _true_gains(line, [*ours, *leaders], 500_000, seed + 2 * 10**6)
    return own, max(own, *others), richer


def plans(first: int = 2000, count: int = 100) -> Rows:
    with ProcessPoolExecutor() as pool:
        ours, best, richer = np.array(list(pool.map(_planned, range(first, first + count)))).T
    shares, work = ours / best, f"Share of the best choice's gain on {count} small lines, on fresh paths"
    yield (
        work,
        "98%; 90% at worst",
        f"{shares.mean():.1%}; {shares[best > 0.01].min():.1%}",
        f"{(best > 0.01).sum()} gains over 1%",
    )
    less = (ours - richer).clip(0)
    yield (
        "Asked apart, a fifth more money wins less",
        "never",
        f"on {np.count_nonzero(less)}",
        f"by {less.max() * 100:.2f} points at most",
    )


def _seconds_a_job(*runs: tuple[Line, int]) -> list[float]:
    paths = [sample(line, parts) for line, parts in runs]
    works = [partial(Simulator(path), 0.3 * path.line.limits[np.newaxis]) for path in paths]
    jobs = [parts * line.jobs_per_part for line, parts in runs]
    return [seconds / count for seconds, count in zip(best_in_turns(works, 15), jobs, strict=True)]


def speed() -> Rows:
    older, newer = kinds(), event_kinds()
    for name, line in newer.items():
        ours, serial = _seconds_a_job((line, 50_000), (older["serial"], 50_000))
        yield (
            f"A job with its cut against the serial kernel: {name}",
            "20x",
            f"{ours / serial:.1f}x",
            f"{ours * 1e9:.0f} ns against {serial * 1e9:.1f}",
        )
    path = sample(newer["a crew"], 5_000)
    ours, simpy = best_in_turns(
        [partial(Simulator(path), 0 * path.line.limits[np.newaxis]), partial(makespan_with_a_crew, path)], 3
    )
    yield (
        "Against SimPy, with a crew",
        "200x",
        f"{simpy / ours:.0f}x",
        f"{simpy / path.parts / 20 * 1e6:.1f} µs a job in SimPy",
    )
    for name in ("three parallel stations", "every station parallel"):
        path = sample(older[name], 50_000)
        events, x = Events(path), 0 * path.line.limits
        works = [partial(events.run, x, np.empty(events.bytes, np.uint8)), partial(Simulator(path), x[np.newaxis])]
        yield f"Against the sweep: {name}", "", f"{np.divide(*best_in_turns(works, 9)):.1f}x its time", ""


def fast() -> Rows:
    """The slow line has the same stops, and buffers that hold as many minutes."""
    models = [Model("line", bottling_line(100, rate), round(rate * WEEK)) for rate in (10, 1 / 30)]
    for work in (compare_model, solve_model):
        quick, slow = best_in_turns([partial(work, each) for each in models], 3)
        note = f"{quick:.1f} s against {slow:.1f} s, in lots of {models[0].in_lots().line.unit}"
        yield (
            f"A week at 10 a second against one at 2 a minute: {work.__name__.removesuffix('_model')}",
            "2x",
            f"{quick / slow:.1f}x",
            note,
        )


def scaling() -> Rows:
    short, long = _seconds_a_job(*((event_kinds()["all of these"], parts) for parts in (10_000, 100_000)))
    yield "Ten times the parts: time of a simulation", "11x", f"{10 * long / short:.1f}x", "10,000 and 100,000 parts"


if __name__ == "__main__":
    parts = [exact, outside, lots, plans, speed, fast, scaling]
    chosen = [part for part in parts if part.__name__ in sys.argv[1:]] or parts
    print(hardware())
    table(["Work", "Goal", "Measured", "Detail"], (row for part in chosen for row in part()))
