"""Choose actions for a sample path, by any of the methods."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from ..base import FEASIBLE, Floats, require
from ..model import Line
from ..paths import AnyPath
from .building import Builds, plan_with_builds
from .cuts import CutPool
from .effects import Effects
from .goals import Goal, Target, goal_of
from .greedy import greedy
from .menu import Action, Menu
from .plan import Plan, SolverLimits, unreachable
from .settings import with_best_settings
from .strategies import strategy_for

Method = Literal["benders", "textbook", "textbook-lp", "direct", "greedy"]


def check_method(line: Line, parts: int, method: Method, solver: str) -> None:
    require(method in get_args(Method), f'unknown method "{method}"; choose from {", ".join(get_args(Method))}')
    menu = Menu(line)
    require(
        method == "benders" or not menu.limits[menu.rebuilds].any(),
        f'the method "{method}" cannot add places, machines or pallets, or change the line in another way; '
        "use benders, or leave those levers out",
    )
    if method not in ("benders", "greedy"):
        from .milp import check_lp_size, check_solver  # PuLP loads only when it is needed

        require(
            not line.race,
            f'the method "{method}" needs a fixed order of events, which a line with {line.race} does not have; '
            "use benders or greedy",
        )
        check_solver(solver)
        if method != "textbook":
            check_lp_size(round(parts * line.jobs_per_part))


class Planner:
    """Answers any number of budgets and targets on one path. Each answer's cuts speed up the next.

    Stops stay with their parts. With `wear`, a faster cycle is also credited with the stops that less running saves.
    """

    def __init__(self, path: AnyPath, *, wear: bool = False) -> None:
        effects = Effects.of(with_best_settings(path), wear)
        menu = effects.menu
        is_plain = menu.only_repairs or not (path.line.race or menu.limits[menu.rebuilds].any())
        self.line, self._builds = path.line, None if is_plain else Builds(effects)
        self.pool = self._builds.root if self._builds else CutPool(effects)
        self._strategy = strategy_for(self.pool)

    @property
    def throughput(self) -> float:
        """Before any cut."""
        return self.pool.made / self.pool.before

    @property
    def best_gain(self) -> float:
        """With every lever at its limit."""
        builds = self._builds
        pool = builds.pool(builds.menu.limits * builds.menu.rebuilds) if builds else self.pool
        return max(pool.before / pool.shortest - 1, 0.0)

    def solve(
        self,
        *,
        budget: float | None = None,
        target: float | None = None,
        method: Method = "benders",
        tolerance: float = 1e-6,
        time_limit: float | None = None,
        solver: str = "HiGHS",
        step: float = 0.1,
        progress: Callable[[float], None] | None = None,
    ) -> Plan:
        """The most throughput for `budget`, or the least cost for a gain of `target` (0.03 is 3%).

        `solver` is PuLP's name of the solver for `textbook`, `textbook-lp` and `direct`. `step` is the share of a
        lever's range that `greedy` takes at a time. `progress` is called with the gap so far.
        """
        goal, limits = goal_of(budget, target), SolverLimits(tolerance, time_limit, progress)
        require(1e-4 <= step <= 1, f"step must lie between 0.0001 and 1, not {step}")
        check_method(self.line, self.pool.path.parts, method, solver)
        return self.plan(goal, limits, method, solver, step)

    def plan(
        self, goal: Goal, limits: SolverLimits, method: Method = "benders", solver: str = "", step: float = 0.1
    ) -> Plan:
        """`solve` for a request that has been checked."""
        pool, strategy = self.pool, self._strategy
        if self._builds and method == "benders":
            return plan_with_builds(self._builds, goal, limits)
        if pool.shortest > goal.longest(pool.before) * (1 + FEASIBLE):
            return unreachable(pool, pool.shortest)
        if method == "greedy":
            return greedy(pool, goal, limits, step)
        if strategy.cannot_gain(pool) or goal == Target(0):
            return strategy.nothing(pool)
        if method == "benders":
            return strategy.plan(pool, goal, limits)
        from .milp import direct, textbook

        if method == "direct":
            return direct(pool, goal, limits, solver)
        return textbook(pool, goal, limits, solver, cuts_by_lp=method == "textbook-lp")

    def in_order(self, plan: Plan) -> list[tuple[int, float]]:
        """Each action's place in `plan.actions` and the gain that it adds. Next is always the one that adds most for
        its cost, after those before it."""
        offers, done, order = np.flatnonzero(plan.amounts), 0 * plan.amounts, []
        left, gain = list(range(offers.size)), 0.0
        while left:
            tries = [np.where(np.arange(done.size) == offers[n], plan.amounts, done) for n in left]
            gains = self.pool.before / self._makespans(tries) - 1
            best = int(np.argmax((gains - gain) / [max(plan.actions[n].cost, 1e-150) for n in left]))
            order.append((left.pop(best), float(gains[best]) - gain))
            done, gain = tries[best], float(gains[best])
        return order

    def needed(self, plan: Plan) -> list[float]:
        """For each action, the gain that the plan loses without it."""
        less = [np.where(np.arange(plan.amounts.size) == k, 0.0, plan.amounts) for k in np.flatnonzero(plan.amounts)]
        return (plan.gain - (self.pool.before / self._makespans(less) - 1)).tolist() if less else []

    def without(self, plan: Plan, action: Action) -> Plan:
        x = plan.amounts.copy()
        x[np.flatnonzero(x)[plan.actions.index(action)]] = 0.0
        (after,), actions = self._makespans([x]), tuple(each for each in plan.actions if each != action)
        figures = {"gain": float(self.pool.before / after - 1), "throughput": float(self.pool.made / after)}
        cost = float(sum(each.cost for each in actions))
        return replace(plan, x=x[: plan.x.size], amounts=x, actions=actions, cost=cost, **figures)

    def _makespans(self, plans: list[Floats]) -> Floats:
        if self._builds:
            rebuilds = self._builds.menu.rebuilds
            return np.array([self._builds.pool(x * rebuilds).makespan_of(x * ~rebuilds) for x in plans])
        rows = self.pool.visit(plans)
        return self.pool.makespans[rows]

    def frontier(
        self, budgets: Iterable[float], *, tolerance: float = 1e-6, time_limit: float | None = None
    ) -> list[Plan]:
        """The best plan for each budget, in the order given. `time_limit` is for each."""
        budgets = list(budgets)
        plans = {b: self.solve(budget=b, tolerance=tolerance, time_limit=time_limit) for b in sorted(set(budgets))}
        return [plans[budget] for budget in budgets]


def solve(
    path: AnyPath,
    *,
    budget: float | None = None,
    target: float | None = None,
    method: Method = "benders",
    tolerance: float = 1e-6,
    time_limit: float | None = None,
) -> Plan:
    """One answer from a new `Planner`. A bad request is refused before the planner's first simulation."""
    goal_of(budget, target)
    SolverLimits(tolerance, time_limit)
    check_method(path.line, path.parts, method, "HiGHS")
    return Planner(path).solve(budget=budget, target=target, method=method, tolerance=tolerance, time_limit=time_limit)
