"""The plans near the best one on a line whose cuts are only estimates.

A neighbour takes money from one action, or none, and gives it to one other lever. The cuts only choose which to try.
"""

from collections.abc import Iterator

import numpy as np

from ..base import Floats, Ints
from ..model import Terms
from ..simulation import SLOPE_ERROR
from .cuts import CutPool
from .goals import Goal
from .incumbent import Incumbent
from .menu import Menu

_MOST = 400  # simulations
_AT_ONCE = 8
_SHORTFALL = 2  # times what the gain costs on average, at which a miss of the target is priced
_SHARES = (1.0, 0.5, 0.2, 0.05)  # of an action, to give up


class Exchanges:
    at_least, patience = 1, 3

    def __init__(self, pool: CutPool, best: Incumbent, goal: Goal, tolerance: float) -> None:
        self._pool, self._best, self._goal, self._tolerance = pool, best, goal, tolerance
        self._most, self._to_beat = len(pool) + _MOST, 0.0

    def has_effort_left(self) -> bool:
        return len(self._pool) < self._most

    def tries(self) -> Iterator[bool]:
        pool, waiting = self._pool, list(_neighbours(self._pool, self._best.x, self._goal))
        while self.has_effort_left():
            waiting = sorted((x for x in waiting if x not in pool), key=self._foreseen)
            self._to_beat = self._best.value * (1 - self._tolerance)
            pool.visit(waiting[:_AT_ONCE])
            self._best.update()
            yield self.has_moved()

    def has_moved(self) -> bool:
        return self._best.value < self._to_beat

    def _foreseen(self, x: Floats) -> float:
        """Its value by the cuts."""
        pool, goal = self._pool, self._goal
        makespan, longest = float(pool.floor_at(x).max()), goal.longest(pool.before)
        missed = _SHORTFALL * self._best.value * max(makespan - longest, 0.0) / (pool.before - longest)
        return goal.time_weight * makespan + goal.cost_weight * pool.menu.cost(x) + missed


def _neighbours(pool: CutPool, x: Floats, goal: Goal) -> Iterator[Floats]:
    """Those that the plan's own cut gives a chance."""
    menu, (row,) = pool.menu, pool.visit([x])
    slope, cost = pool.slopes[row].copy(), float(pool.costs[row])
    spare_time = goal.slack(float(pool.makespans[row]), pool.before)
    for lower in _lowered(menu, x, slope):
        lost, paid = float(slope @ (x - lower)), menu.cost(lower)
        if paid < cost and lost / SLOPE_ERROR <= spare_time + goal.charge * (cost - paid):
            yield lower
        for k in np.flatnonzero((slope > 0) & (lower == x) & (x < menu.limits)):
            terms = menu.terms[k]
            money = goal.dearest(cost * (1 - 1e-4)) - paid + terms.price(x[k])
            top = terms.affordable(money)
            needed = x[k] + max(lost - spare_time, 0.0) / slope[k] / SLOPE_ERROR
            if top > needed:
                yield _with(lower, k, top)
                if not goal.time_weight:  # just enough is then better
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
