"""Continuous improvement: find the bottleneck, cut it by a step, and repeat.

This variant is our own. The paper's eight are described only in its supplement.
"""

import numpy as np

from ..bottlenecks import mean_reducible
from ..model import FEASIBLE, Terms
from .cuts import CutPool
from .plan import Goal, Plan, Stop, make_plan


def greedy(pool: CutPool, goal: Goal, stop: Stop, step: float) -> Plan:
    """`step` is a share of each lever's range. A lever with proposals moves to its next one."""
    path, line = pool.path, pool.path.line
    x, row, means = np.zeros(len(line.modes)), 0, mean_reducible(path)
    enough = pool.shortest if goal.target is None else goal.longest(pool.before) * (1 + FEASIBLE)
    while pool.makespans[row] > enough:
        if stop.seconds_left() <= 0:
            if goal.target is not None:  # the one plan that is known to reach it
                x, row = line.limits, pool.visit([line.limits])[0]
            break
        sensitivity = np.divide(pool.slopes[row], means, out=np.zeros_like(x), where=means > 0)
        spare = np.inf if goal.budget is None else goal.budget - line.cost(x)
        for k in np.argsort(-sensitivity, kind="stable"):
            terms = line.modes[k].terms
            reached = terms.affordable(spare + terms.price(x[k]), _next(terms, float(x[k]), step))
            if reached > x[k] + 1e-9 * terms.limit and (sensitivity[k] > 0 or goal.target is not None):
                x[k] = reached
                break
        else:
            break
        (row,) = pool.visit([x])
    return make_plan(path, "heuristic", x.copy(), pool.before, float(pool.makespans[row]), None, pool.simulator.runs)


def _next(terms: Terms, x: float, step: float) -> float:
    if terms.is_stepped:
        return float(terms.x[terms.x > x].min(initial=terms.limit))
    reached = x + step * terms.limit
    return terms.limit if reached > terms.limit * (1 - 1e-9) else reached
