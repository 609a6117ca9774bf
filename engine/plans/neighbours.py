"""A search around the best plan, for a line whose cuts are only estimates. Simulation alone decides what is better.

A neighbour takes money from one action, or none, and gives it to one other lever. The cuts only choose which to try.
"""

from collections.abc import Iterator

import numpy as np

from ..base import Floats, Ints
from ..model import Terms
from ..simulation import SLOPE_ERROR
from .cuts import CutPool
from .incumbent import Incumbent
from .menu import Menu
from .plan import Goal, Stop

_MOST = 400  # simulations
_AT_ONCE = 8
_PATIENCE = 3  # rounds that may find nothing better
_SHARES = (1.0, 0.5, 0.2, 0.05)  # of an action, to give up


def try_neighbours(pool: CutPool, best: Incumbent, goal: Goal, stop: Stop) -> None:
    most, waiting, misses = len(pool) + _MOST, None, 0
    while len(pool) < most and misses < _PATIENCE and stop.seconds_left() > 0:
        waiting = list(_neighbours(pool, best.x, goal)) if waiting is None else waiting
        waiting = sorted((x for x in waiting if x not in pool), key=lambda x: _foreseen(pool, goal, best, x))
        before = best.value
        pool.visit(waiting[:_AT_ONCE])
        best.update()
        waiting, misses = (None, 0) if best.value < before * (1 - stop.tolerance) else (waiting, misses + 1)


def _foreseen(pool: CutPool, goal: Goal, best: Incumbent, x: Floats) -> float:
    """By the cuts: the makespan, or the cost with a shortfall priced at twice what the gain costs on average."""
    makespan = float(pool.floor_at(x).max())
    if goal.budget is not None:
        return makespan + goal.charge * pool.menu.cost(x)
    longest = goal.longest(pool.before)
    return pool.menu.cost(x) + 2 * best.value * max(makespan - longest, 0.0) / (pool.before - longest)


def _neighbours(pool: CutPool, x: Floats, goal: Goal) -> Iterator[Floats]:
    """Those that the plan's own cut gives a chance."""
    menu, (row,) = pool.menu, pool.visit([x])
    slope, cost = pool.slopes[row].copy(), float(pool.costs[row])
    spare_time = goal.longest(pool.before) - float(pool.makespans[row])
    for lower in _lowered(menu, x, slope):
        lost, paid = float(slope @ (x - lower)), menu.cost(lower)
        if paid < cost and lost / SLOPE_ERROR <= (spare_time if goal.budget is None else goal.charge * (cost - paid)):
            yield lower
        for k in np.flatnonzero((slope > 0) & (lower == x) & (x < menu.limits)):
            terms = menu.terms[k]
            money = (cost * (1 - 1e-4) if goal.budget is None else goal.budget) - paid + terms.price(x[k])
            top = terms.affordable(money)
            needed = x[k] + max(lost - spare_time if goal.budget is None else lost, 0.0) / slope[k] / SLOPE_ERROR
            if top > needed:
                yield _with(lower, k, top)
                if goal.budget is None:
                    enough = terms.affordable(money, x[k] + (needed - x[k]) * SLOPE_ERROR * 1.1)
                    yield _with(lower, k, max(enough, x[k]))


def _lowered(menu: Menu, x: Floats, slope: Floats) -> Iterator[Floats]:
    """The plan itself, the plan with one action smaller, and the plan without its weakest actions."""
    yield x
    actions = np.flatnonzero(x)
    for k in actions:
        terms = menu.terms[k]
        for amount in sorted({_below(terms, x[k], share) for share in _SHARES}):
            yield _with(x, k, amount)
    prices = np.array([menu.terms[k].price(x[k]) for k in actions])
    weakest = actions[np.argsort(slope[actions] * x[actions] / np.maximum(prices, 1e-300), kind="stable")]
    for count in range(2, actions.size):
        yield _with(x, weakest[:count], 0.0)


def _below(terms: Terms, x: float, share: float) -> float:
    """The most that can be bought with `share` of x given up."""
    amount = x * (1 - share)
    return float(terms.x[terms.x <= amount].max()) if terms.is_stepped else amount


def _with(x: Floats, modes: np.integer | Ints, amount: float) -> Floats:
    changed = x.copy()
    changed[modes] = amount
    return changed
