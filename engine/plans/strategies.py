"""The two ways to the best plan of a pool: exact cuts, or a search by simulation where the line has a race."""

from dataclasses import replace

from .benders import MOST_IN_A_RACE, Search
from .cuts import CutPool
from .goals import Budget, Goal, Target
from .incumbent import Incumbent
from .plan import Plan, SolverLimits, empty_plan

PATH_NOISE = 2e-4  # of the makespan; with a race, two paths differ by more in what a plan wins
_SAVINGS = (0.01, 0.03, 0.08)  # shares of a target's cost, by which smaller budgets are tried from the last


class ExactCuts:
    def cannot_gain(self, pool: CutPool) -> bool:
        return pool.shortest >= pool.before

    def nothing(self, pool: CutPool) -> Plan:
        return empty_plan(pool, "optimal", 0.0)

    def plan(self, pool: CutPool, goal: Goal, limits: SolverLimits) -> Plan:
        search = Search(pool, goal, limits)
        search.run_in_stages(limits.simulations)
        return search.best.plan(search.bound, limits.tolerance, finished=not search.open)


class BySimulation:
    """The cuts guide it, but prove nothing."""

    def cannot_gain(self, pool: CutPool) -> bool:
        return not pool.slopes[0] @ pool.menu.limits

    def nothing(self, pool: CutPool) -> Plan:
        return empty_plan(pool, "heuristic", None)

    def plan(self, pool: CutPool, goal: Goal, limits: SolverLimits) -> Plan:
        best = self._search(pool, goal, limits)
        # A cut that is a little too high can hide a plan that meets a target. It misleads a budget far less.
        most = len(pool) + 2 * MOST_IN_A_RACE
        savings = [each for each in _SAVINGS if each > limits.tolerance and isinstance(goal, Target)]
        of_makespan = limits.briefly(min(limits.tolerance, PATH_NOISE), limits.simulations)
        while savings and len(pool) < most and limits.seconds_left() > 0:
            cost = best.value
            self._search(pool, Budget(cost * (1 - savings[-1])), of_makespan)
            best.update()
            if best.value >= cost:
                savings.pop()
        return replace(best.plan(0.0, limits.tolerance, finished=False), status="heuristic", gap=None)

    def _search(self, pool: CutPool, goal: Goal, limits: SolverLimits) -> Incumbent:
        search = Search(pool, goal, limits)
        search.run_in_stages(MOST_IN_A_RACE)
        search.try_neighbours()
        return search.best


def strategy_for(pool: CutPool) -> ExactCuts | BySimulation:
    return ExactCuts() if pool.is_exact else BySimulation()
