"""Continuous improvement: find the bottleneck, cut it by a step, and repeat.

This variant is our own. The paper's eight are described only in its supplement.
"""

import numpy as np

from ..base import FEASIBLE
from ..bottlenecks import mean_reducible
from ..model import Terms
from .cuts import CutPool
from .goals import Goal, Target
from .plan import Plan, SolverLimits, make_plan


def greedy(pool: CutPool, goal: Goal, limits: SolverLimits, step: float) -> Plan:
    """`step` is a share of each lever's range. A lever with proposals moves to its next one.

    Levers of several kinds have no one bottleneck, so there the next is the one that saves most for its cost.
    """
    menu, x, row = pool.menu, 0 * pool.menu.limits, 0
    prices = np.array([max(terms.cost[-1], 1e-150) / (terms.limit or 1) for terms in menu.terms])
    means = mean_reducible(pool.path) if menu.only_repairs else prices
    is_due = isinstance(goal, Target)
    enough = goal.longest(pool.before) * (1 + FEASIBLE) if is_due else pool.shortest
    while pool.makespans[row] > enough:
        if limits.seconds_left() <= 0:
            if is_due:  # the one plan that is known to reach it
                x, row = menu.limits, pool.visit([menu.limits])[0]
            break
        sensitivity = np.divide(pool.slopes[row], means, out=np.zeros_like(x), where=means > 0)
        spare = goal.budget - menu.cost(x)
        for k in np.argsort(-sensitivity, kind="stable"):
            terms = menu.terms[k]
            reached = terms.affordable(spare + terms.price(x[k]), _next(terms, float(x[k]), step))
            if reached > x[k] + 1e-9 * terms.limit and (sensitivity[k] > 0 or is_due):
                x[k] = reached
                break
        else:
            break
        (row,) = pool.visit([x])
    return make_plan(pool, "heuristic", x.copy(), float(pool.makespans[row]), None)


def _next(terms: Terms, x: float, step: float) -> float:
    if terms.is_stepped:
        return float(terms.x[terms.x > x].min(initial=terms.limit))
    reached = x + step * terms.limit
    return terms.limit if reached > terms.limit * (1 - 1e-9) else reached
