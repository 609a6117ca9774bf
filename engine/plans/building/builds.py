"""The line as it would be with more places, machines or pallets. Each such build has a path and cuts of its own."""

import math
from collections import OrderedDict
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...base import Floats
from ...simulation import in_threads
from ..benders import Search
from ..cuts import CutPool
from ..effects import Effects
from ..goals import Budget, Goal, within_budget
from ..plan import SolverLimits

_POOLS = 24  # that are kept
_FEW_IN_A_RACE = 500  # plans of one build, to try them all


@dataclass(frozen=True, eq=False)
class Tried:
    """A whole plan: `taken` rebuilds the line, and `x` is the rest. `slope` is as a pool's."""

    taken: Floats
    x: Floats
    cost: float
    makespan: float
    slope: Floats


def quickly(limits: SolverLimits, times: int = 1) -> SolverLimits:
    """For a first plan on one of many builds."""
    return limits.briefly(max(limits.tolerance, 2e-4), 40 * times)


class Builds:
    """`root` is the line as it is. `tried` has the best plans found so far, for any goal."""

    def __init__(self, effects: Effects) -> None:
        self._effects, self.menu = effects, effects.menu
        self.root = CutPool(effects.given(0 * self.menu.limits))
        self.offers = np.flatnonzero(self.menu.rebuilds & (self.menu.limits > 0))
        self.tried = [self._tried(self.root, 0)]
        self._pools: OrderedDict[bytes, CutPool] = OrderedDict()
        self._runs_of_others = 0

    @property
    def runs(self) -> int:
        return self._runs_of_others + sum(pool.simulator.runs for pool in (self.root, *self._pools.values()))

    def pool(self, taken: Floats) -> CutPool:
        if not taken.any():
            return self.root
        key = (taken + 0.0).tobytes()
        pool = self._pools[key] = self._pools.pop(key, None) or CutPool(self._effects.given(taken), self.root)
        if len(self._pools) > _POOLS:
            self._runs_of_others += self._pools.popitem(last=False)[1].simulator.runs
        return pool

    def best(self, goal: Goal) -> tuple[Tried, float]:
        """The cheapest of the best plans, and its value."""
        costs, makespans = np.array([(each.cost, each.makespan) for each in self.tried]).T
        values = goal.values(costs, makespans, self.root.before)
        n = np.lexsort((makespans, costs, values))[0]
        return self.tried[n], float(values[n])

    def run(self, builds: list[Floats], x: Floats) -> list[Tried]:
        """One plan on each of these builds."""

        def one(taken: Floats) -> Tried:
            pool = CutPool(self._effects.given(taken), self.root)
            return self._tried(pool, *pool.visit([x]))

        found = in_threads(one, builds, self.root.simulator.threads)
        self._runs_of_others += len(found)
        self.tried += found
        return found

    def improve(self, taken: Floats, goal: Goal, limits: SolverLimits, paid: float | None = None) -> float:
        """Look for a better plan on this build. Returns a bound on its plans' values, which a race makes an estimate.

        With `paid`, as if the build cost only that. The search then ends as soon as it is clear that it would win.
        """
        pool, (best, value) = self.pool(taken), self.best(goal)
        price = self.menu.cost(taken) if paid is None else paid
        rest, extra = goal.after_paying(price), goal.cost_weight * price
        pool.visit([within_budget(pool.menu, best.x, rest.budget)])
        if pool.shortest > rest.longest(pool.before):
            self.keep(pool, Budget(1e300))
            if not np.isfinite(rest.values(pool.costs, pool.makespans, pool.before)).any():
                return math.inf
        if not pool.menu.limits.any():
            return extra + self.keep(pool, rest)
        search = Search(pool, rest, limits, rival=value - extra)
        if paid is None:
            search.run_in_stages(limits.simulations)
        else:
            search.run(limits.simulations, until_ahead=True)
        self.keep(pool, rest)
        return extra + search.bound

    def try_all(self, taken: Floats, goal: Goal) -> bool:
        """Every plan on this build that could win, unless there are too many."""
        paid = self.menu.cost(taken)
        money = goal.dearest(self.best(goal)[1]) - paid
        menu, choices = self.root.menu, []
        for terms in menu.terms:
            if not terms.is_stepped and terms.affordable(money) > 0:
                return False
            choices.append(terms.x[terms.cost <= max(money, 0) * (1 + 1e-9)] if terms.is_stepped else [0.0])
        if math.prod(map(len, choices)) > 20 * _FEW_IN_A_RACE:
            return False
        plans = [x for x in map(np.array, product(*choices)) if menu.cost(x) <= max(money, 0) * (1 + 1e-9)]
        if len(plans) > _FEW_IN_A_RACE:
            return False
        (pool := self.pool(taken)).visit(plans)
        self.keep(pool, goal.after_paying(paid))
        return True

    def keep(self, pool: CutPool, rest: Goal) -> float:
        values = rest.values(pool.costs, pool.makespans, pool.before)
        self.tried.append(self._tried(pool, row := int(values.argmin())))
        return float(values[row])

    def _tried(self, pool: CutPool, row: int) -> Tried:
        taken = 0 * self.menu.limits if pool.menu.taken is None else pool.menu.taken
        cost, makespan = self.menu.cost(taken) + float(pool.costs[row]), float(pool.makespans[row])
        return Tried(taken, pool.plans[row].copy(), cost, makespan, pool.slopes[row].copy())
