"""One plan over every kind of lever."""

import math
from dataclasses import replace

import numpy as np

from ...base import FEASIBLE
from ..goals import Goal
from ..plan import Plan, SolverLimits, make_plan, relative_gap, unreachable
from ..strategies import strategy_for
from .builds import Builds, Tried
from .climbing import climb
from .proving import prove


def plan_with_builds(builds: Builds, goal: Goal, limits: SolverLimits) -> Plan:
    climb(builds, goal, limits)
    bound = prove(builds, goal, limits)
    best, value = builds.best(goal)
    if math.isinf(value):
        return replace(unreachable(builds.root, min(each.makespan for each in builds.tried)), simulations=builds.runs)
    best = _without_idle_steps(builds, best)
    pool, paid = builds.pool(best.taken), builds.menu.cost(best.taken)
    pool.visit([best.x])
    if pool.menu.limits.any():
        plan = strategy_for(pool).plan(pool, goal.after_paying(paid), limits)
    else:
        plan = make_plan(pool, "optimal", best.x, best.makespan, 0.0)
    builds.keep(pool, goal.after_paying(paid))  # so that no later plan for more money wins less
    x = plan.amounts + best.taken
    plan = replace(plan, cost=plan.cost + paid, actions=builds.menu.actions(x), simulations=builds.runs, amounts=x)
    if bound is None:
        return replace(plan, status="heuristic", gap=None)
    makespan = np.array(pool.made / plan.throughput)
    gap = relative_gap(float(goal.values(np.array(plan.cost), makespan, pool.before)), bound)
    return replace(plan, status="optimal" if gap <= 2 * limits.tolerance + 10 * FEASIBLE else "limit", gap=gap)


def _without_idle_steps(builds: Builds, best: Tried) -> Tried:
    """Spare money must not buy places that gain nothing."""
    for k in np.flatnonzero(best.taken):
        levels = builds.menu.terms[k].x
        low, high = 0, int(np.searchsorted(levels, best.taken[k]))
        step = high - 1
        while low < high:
            (less,) = builds.run([np.where(np.arange(best.taken.size) == k, levels[step], best.taken)], best.x)
            if less.makespan <= best.makespan * (1 + 1e-12) and less.cost <= best.cost:
                best, high = less, step
            else:
                low = step + 1
            step = (low + high) // 2
    return best
