"""The best real plan in a pool, and its final tidying."""

import numpy as np

from ..base import FEASIBLE, Floats
from .cuts import CutPool
from .goals import Goal, within_budget
from .plan import Plan, make_plan, relative_gap


class Incumbent:
    """`value` is the plan's makespan for a budget, and its cost for a target, which must be within reach."""

    def __init__(self, pool: CutPool, goal: Goal) -> None:
        self._pool, self._goal, self._menu = pool, goal, pool.menu
        shortest = pool.shortest  # its plan is then in the pool, and meets any target that can be met
        self.trivial_bound = goal.time_weight * shortest if pool.is_exact else 0.0
        self.update()

    def _values(self) -> Floats:
        return self._goal.values(self._pool.costs, self._pool.makespans, self._pool.before)

    def update(self) -> None:
        self._take(int(self._values().argmin()))

    def offer(self, x: Floats) -> None:
        """Weigh an outside solver's plan. Its tolerances are wider than ours, so it may need a nudge to the goal."""
        pool = self._pool
        (row,) = pool.visit([x])
        if np.isinf(self._values()[row]) and (nudged := self._nudged(row, reach=1e-5)) is not None:
            pool.visit([nudged])
        self.update()

    def _take(self, row: int) -> None:
        self._row, self.x, self.value = row, self._pool.plans[row].copy(), float(self._values()[row])

    def gap(self, bound: float) -> float:
        return relative_gap(self.value, bound)

    def plan(self, bound: float, tolerance: float, finished: bool) -> Plan:
        self._drop_idle_actions(max(self.value, bound / (1 - tolerance)))
        pool = self._pool
        if (nudged := self._nudged(self._row, reach=1e-7)) is not None:
            (row,) = pool.visit([nudged])
            if self._values()[row] <= self.value * (1 + 1e-6):
                self._take(row)
        status = "optimal" if finished or self.gap(bound) <= max(tolerance, FEASIBLE) else "limit"
        after = float(pool.makespans[self._row])
        return make_plan(pool, status, self.x, after, self.gap(bound))

    def _drop_idle_actions(self, worst: float) -> None:
        """Spare money must not buy an action whose gain is lost in the tolerance."""
        pool = self._pool
        longest = self._goal.slowest(worst, pool.before) * (1 + FEASIBLE)
        while True:
            smaller = [np.where(np.arange(self.x.size) == k, 0.0, self.x) for k in np.flatnonzero(self.x)]
            rows = pool.visit([x for x in smaller if pool.floor_at(x).max() <= longest * (1 + 1e-12)])
            rows = [row for row in rows if pool.makespans[row] <= longest and self._values()[row] <= worst]
            if not rows:
                return
            self._take(min(rows, key=lambda row: pool.makespans[row]))

    def _nudged(self, row: int, reach: float) -> Floats | None:
        """A plan that misses the goal by rounding, moved onto it by at most the share `reach`, if a lever can move."""
        pool, goal, menu, x = self._pool, self._goal, self._menu, self._pool.plans[row]
        free = np.array([not terms.is_stepped for terms in menu.terms], dtype=bool) & (x > 0)
        if pool.costs[row] > goal.budget:
            # Shaving an action whose price is flat there would save nothing until all of it was gone.
            free &= [t.price(at * (1 - 1e-4)) < t.price(at) for t, at in zip(menu.terms, x, strict=True)]
            if not (free.any() and pool.costs[row] <= goal.budget * (1 + reach)):
                return None
            order = np.lexsort((-x / np.maximum(menu.limits, 1e-300), free))
            return within_budget(menu, x, goal.budget * (1 - 1e-14), order)
        excess = pool.makespans[row] - goal.longest(pool.before)
        free &= x < menu.limits
        saving = float(pool.slopes[row][free] @ x[free])
        if not 0 < excess < reach * saving:
            return None
        return np.minimum(x * (1 + free * (2 * excess / saving + 1e-11)), menu.limits)
