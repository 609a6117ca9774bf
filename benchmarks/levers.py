"""Plans over every kind of lever: against the whole model, against trying every choice, and against NSGA-II.

python benchmarks/levers.py [whole] [choices] [genetic]
"""

import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import lru_cache
from unittest.mock import patch

import numpy as np
from common import BUDGET, PRICES, hardware, random_line, table
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem

from linelift.engine import Lever, Option, Plan, Planner, sample, solve
from linelift.engine.model.levers import LEVER_KINDS
from linelift.engine.paths.sampling import AnyPath
from linelift.engine.plans import Menu, SolverLimits
from linelift.engine.plans.building import proving
from linelift.engine.plans.effects import Effects
from linelift.engine.plans.goals import Budget
from linelift.engine.simulation import Simulator
from support import instances
from support.networks import CONVEX, random_network
from support.offers import BUILDING, best_by_hand, every_choice, makespan_with, small_stepped_line, with_offers

FIRST_SEED = 1000  # the tests use lower ones
TIMES = 50  # as many simulations as ours, for NSGA-II


def whole_trial(seed: int) -> bool:
    line = instances.random_line(seed) if seed % 2 else random_network(seed, CONVEX, stations=3, in_order=True)
    path = sample(with_offers(line, seed, projects=seed % 3), 20, seed)
    menu, share = Menu(path.line), np.random.default_rng(seed).uniform(0.1, 0.6)
    goal = {"budget": share * menu.cost(menu.limits)} if seed % 4 < 2 else {"target": share * Planner(path).best_gain}
    ours, whole = (solve(path, method=method, **goal) for method in ("benders", "direct"))
    values = [plan.throughput if "budget" in goal else plan.cost for plan in (ours, whole)]
    is_true = np.isclose(path.parts / ours.throughput, makespan_with(path, ours.actions), rtol=1e-9)
    return bool(ours.status == "optimal" and is_true and np.isclose(*values, rtol=2e-6))


def whole(pool: ProcessPoolExecutor) -> None:
    same = list(pool.map(whole_trial, range(FIRST_SEED, FIRST_SEED + 300)))
    table(
        ["Repairs, stops, cycles and projects", "Measured"],
        [["The optimum of `direct`", f"{sum(same)} of {len(same)}"]],
    )


def choices_trial(job: tuple[bool, int]) -> list[tuple[float, bool]]:
    """With the proof and without: the share of the best gain, and whether the plan is called optimal."""
    is_stepped, seed = job
    if is_stepped:
        path = sample(small_stepped_line(seed, 2000), 500, seed)
        costs = np.array([sum(action.cost for action in each) for each in every_choice(path.line)])
        budget = np.random.default_rng(seed).uniform(0.15, 0.5) * costs.max()
        tried = [each for each, cost in zip(every_choice(path.line), costs, strict=True) if cost <= budget]
        best = path.parts / min(makespan_with(path, each) for each in tried)
    else:
        line = instances.random_line(seed) if seed % 2 else random_network(seed, ("loops",), stations=3)
        path, budget = (
            sample(with_offers(line, seed, BUILDING), 500, seed),
            np.random.default_rng(seed).uniform(60, 200),
        )
        best = best_by_hand(path, budget)
    gain = best * makespan_with(path, []) / path.parts - 1

    def measured(plan: Plan) -> tuple[float, bool]:
        return min(plan.gain / gain, 1.0) if gain > 0 else 1.0, plan.status == "optimal"

    with patch.object(proving, "FEW", 0):
        alone = measured(solve(path, budget=budget))
    return [measured(solve(path, budget=budget)), alone]


def choices(pool: ProcessPoolExecutor) -> None:
    rows = []
    for name, is_stepped in (("in steps", True), ("continuous", False)):
        found = np.array(list(pool.map(choices_trial, [(is_stepped, FIRST_SEED + n) for n in range(100)])))
        (shares, alone), optimal = found[:, :, 0].T, found[:, 0, 1] > 0
        wrong = np.count_nonzero(optimal & (shares < 1 - 1e-3))
        rows.append(
            [
                name,
                f"{shares.mean():.2%} ({shares.min():.0%})",
                optimal.sum(),
                wrong,
                f"{alone.mean():.1%} ({alone.min():.0%})",
            ]
        )
    table(
        ["Repair cuts", "Share of the best gain (at worst)", "Called `optimal`", "Wrongly", "The local search alone"],
        rows,
    )


class Plans(Problem):
    """Least cost and least makespan, within the budget. A gene runs from -1 to 1, and buys nothing below 0."""

    def __init__(self, path: AnyPath) -> None:
        effects = Effects.of(path)
        self.menu, self.shortest, self.history = effects.menu, np.inf, list[float]()

        @lru_cache(maxsize=2000)
        def built(taken: tuple[float, ...]) -> tuple[Effects, Simulator]:
            own = effects.given(np.array(taken))
            return own, Simulator(own.path, dials=own.dials)

        self.built = built
        super().__init__(n_var=self.menu.limits.size, n_obj=2, n_ieq_constr=1, xl=-1.0, xu=1.0)

    def _evaluate(self, genes: np.ndarray, out: dict, *_: object, **__: object) -> None:
        """A plan beyond the budget is ranked by its cost alone, so it needs no simulation and none is counted."""
        menu, found = self.menu, []
        for x in np.maximum(genes, 0) * menu.limits:
            for k in np.flatnonzero(x):
                if menu.terms[k].is_stepped:
                    x[k] = menu.terms[k].x[np.abs(menu.terms[k].x - x[k]).argmin()]
            cost, makespan = menu.cost(x), 1e300
            if cost <= BUDGET:
                effects, simulator = self.built(tuple(x * menu.rebuilds))
                makespan = float(simulator(effects(x * ~menu.rebuilds)[np.newaxis])[0][0])
                self.history.append(min(makespan, self.history[-1] if self.history else np.inf))
            found.append((cost, makespan))
        out["F"], out["G"] = np.array(found), np.array(found)[:, :1] - BUDGET


def genetic_trial(seed: int) -> list[str]:
    line = random_line(seed, 6, 10)
    options = [
        Option(kind, *subject, replace((Lever() if LEVER_KINDS[kind].is_counted else LEVER_KINDS[kind].usual), **keys))
        for kind, keys in PRICES.items()
        for subject in line.sites(kind)
    ]
    path, began = sample(replace(line, options=tuple(options)), 10_000, seed), time.perf_counter()
    ours, seconds = (
        Planner(path).plan(Budget(BUDGET), SolverLimits(1e-4, simulations=1500)),
        time.perf_counter() - began,
    )
    problem, rng = Plans(path), np.random.default_rng(seed)
    sparse = np.abs(genes := rng.uniform(-1, 1, (100, problem.n_var))) * np.where(rng.random(genes.shape) < 0.1, 1, -1)
    search = NSGA2(pop_size=100, sampling=sparse).setup(problem, termination=("n_gen", 10**9), seed=seed)
    while len(problem.history) < TIMES * ours.simulations:
        search.next()
    shares = (makespan_with(path, []) / np.array(problem.history[: TIMES * ours.simulations]) - 1) / ours.gain
    needed = [
        f"{np.argmax(shares >= least) / ours.simulations:.1f}x" if shares[-1] >= least else "never"
        for least in (0.95, 0.999)
    ]
    return [str(seed), f"{ours.gain:.2%}", f"{ours.simulations:,} in {seconds:.1f} s", f"{shares[-1]:.1%}", *needed]


def genetic(pool: ProcessPoolExecutor) -> None:
    columns = [
        "Seed",
        "Our gain",
        "Our simulations",
        f"NSGA-II's share of it, with {TIMES}x",
        "To reach 95%",
        "To reach 99.9%",
    ]
    table(columns, pool.map(genetic_trial, range(FIRST_SEED, FIRST_SEED + 10)))


if __name__ == "__main__":
    print(hardware())
    os.environ["LINELIFT_THREADS"] = "1"
    with ProcessPoolExecutor() as processes:
        for part in (whole, choices, genetic):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(processes)
