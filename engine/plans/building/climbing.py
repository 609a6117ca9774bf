"""The builds near the best one so far.

Each round runs the best plan with one buffer, loop or station changed, and adds these single effects up to foresee what
several changes would do. The money that they take or free is traded against the plan's other actions, by its cut. The
most promising builds then get a plan of their own.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...base import FEASIBLE, Floats
from ..goals import Goal
from ..local_search import local_search
from ..menu import Menu
from ..plan import SolverLimits
from .builds import Builds, Tried, quickly

_HOPE = 0.7  # of what the cut promises for more money, since a gain bends


def climb(builds: Builds, goal: Goal, limits: SolverLimits) -> None:
    builds.improve(0 * builds.menu.limits, goal, quickly(limits, times=10))
    if _reach(builds, goal, limits):
        local_search(_Rebuilds(builds, goal, limits), limits)


class _Rebuilds:
    at_least, patience = 3, 12

    def __init__(self, builds: Builds, goal: Goal, limits: SolverLimits) -> None:
        self._builds, self._goal, self._limits = builds, goal, limits
        self._planned, self._most, self._here = set[bytes](), builds.runs + limits.simulations, builds.best(goal)[0]

    def has_effort_left(self) -> bool:
        return self._builds.runs < self._most

    def tries(self) -> Iterator[bool]:
        builds, goal = self._builds, self._goal
        self._here, value = builds.best(goal)
        moves = builds.run(list(_moves(builds, self._here, goal.dearest(value))), self._here.x)
        for taken in _promising(builds, goal, self._here, moves):
            if taken.tobytes() not in self._planned:
                self._planned.add(taken.tobytes())
                builds.improve(taken, goal, quickly(self._limits))
                yield builds.best(goal)[1] < value

    def has_moved(self) -> bool:
        return not np.array_equal(self._builds.best(self._goal)[0].taken, self._here.taken)


def _reach(builds: Builds, goal: Goal, limits: SolverLimits) -> bool:
    """Where the other levers cannot meet a target, add what gains most for its cost until it is met."""
    if math.isfinite(builds.best(goal)[1]):
        return True
    largest = builds.root.menu.limits
    here, everything = builds.run([0 * largest, builds.menu.limits - largest], largest)
    while everything.makespan <= goal.longest(builds.root.before) < here.makespan and limits.seconds_left() > 0:
        moves = builds.run([each for each in _moves(builds, here, math.inf) if (each >= here.taken).all()], largest)
        rates = [(here.makespan - each.makespan) / max(each.cost - here.cost, 1e-300) for each in moves]
        if max(rates, default=0) <= 0:
            break
        here = moves[int(np.argmax(rates))]
    return math.isfinite(builds.best(goal)[1])


def _moves(builds: Builds, here: Tried, money: float) -> Iterator[Floats]:
    """One offer up or down by 1, 3, 9 and so on of its steps, and to either end."""
    for k in builds.offers:
        terms = builds.menu.terms[k]
        levels = terms.x[(terms.cost <= money) | (terms.x == here.taken[k])]
        at, strides = int(np.searchsorted(levels, here.taken[k])), 3 ** np.arange(10)
        for n in np.setdiff1d(np.clip([*(at + strides), *(at - strides)], 0, levels.size - 1), at):
            yield np.where(np.arange(here.taken.size) == k, levels[n], here.taken)


def _promising(builds: Builds, goal: Goal, here: Tried, moves: list[Tried]) -> Iterator[Floats]:
    """Single moves, pairs, and the best one with more and more added, in the order of their foreseen values."""
    if not moves:
        return
    shifts = np.array([each.taken - here.taken for each in moves])
    offer = np.abs(shifts).argmax(axis=1)
    costs, times = np.array([(each.cost - here.cost, each.makespan - here.makespan) for each in moves]).T

    def foreseen(chosen: list[int], cost: Floats, time: Floats) -> Floats:
        """With these moves, and each of some others."""
        trade = _trade(builds.root.menu, moves[max(chosen, key=costs.__getitem__)])
        cost, time = here.cost + costs[chosen].sum() + cost, here.makespan + times[chosen].sum() + time
        return _after_trade(goal, builds.root.before, cost, time, *trade)

    def best_with(chosen: list[int]) -> tuple[float, list[int]]:
        values = np.where(np.isin(offer, offer[chosen]), np.inf, foreseen(chosen, costs, times))
        return float(values.min()), [*chosen, int(values.argmin())]

    singles = [(float(foreseen([n], np.zeros(1), np.zeros(1))[0]), [n]) for n in range(len(moves))]
    pairs = [best_with(chosen) for _, chosen in singles]
    longer = [min(pairs)]
    while math.isfinite(longer[-1][0]) and (found := best_with(longer[-1][1]))[0] < longer[-1][0]:
        longer.append(found)
    for value, chosen in sorted([*singles, *pairs, *longer]):
        taken = here.taken + shifts[chosen].sum(axis=0)
        if math.isfinite(value) and builds.menu.cost(taken) <= goal.budget * (1 + FEASIBLE):
            yield taken


def _trade(menu: Menu, plan: Tried) -> tuple[Floats, Floats]:
    """Corners of the change in makespan against the change in spending: the weakest actions go first, and the
    strongest are bought first."""
    paid = np.array([terms.price(x) for terms, x in zip(menu.terms, plan.x, strict=True)])
    more = np.array([terms.cost[-1] for terms in menu.terms]) - paid
    sold, bought = np.flatnonzero(paid > 0), np.flatnonzero(more > 0)
    losses = (plan.slope * plan.x)[sold] / paid[sold]
    gains = _HOPE * (plan.slope * (menu.limits - plan.x))[bought] / more[bought]
    gains = np.minimum(gains, losses.max(initial=0) or np.inf)
    amounts = np.append(paid[sold][np.argsort(-losses)], more[bought][np.argsort(-gains)])
    rates = np.append(-np.sort(-losses), -np.sort(-gains))
    money, time = np.append(0, np.cumsum(amounts)), np.append(0, -np.cumsum(amounts * rates))
    return money - money[sold.size], time - time[sold.size]


def _after_trade(goal: Goal, before: float, cost: Floats, makespan: Floats, money: Floats, time: Floats) -> Floats:
    """The value of each plan, once the trade has brought it to the goal."""
    enough = np.interp(makespan - goal.longest(before), -time, money)
    spent = np.clip(goal.budget - cost, money[0], money[-1]) if goal.time_weight else enough
    tries = [spent, *([np.minimum(spent, 0)] if goal.charge else [])]
    return np.min([goal.values(cost + each, makespan + np.interp(each, money, time), before) for each in tries], axis=0)
