"""Branch and bound over the builds, where they are few.

Without a race, more places or pallets never slow a line. So no build in a range beats the largest one at the price of
the cheapest. With a race that is not certain, and only trying every plan proves anything.
"""

import heapq
import math
from itertools import count

import numpy as np

from ...base import FEASIBLE, Floats, Ints
from ..goals import Goal
from ..plan import SolverLimits
from .builds import Builds, quickly

FEW = 5_000  # builds
_HANDFUL = 100  # builds, which each get a plan even where that proves nothing
_SIMULATIONS = 10_000


def prove(builds: Builds, goal: Goal, limits: SolverLimits) -> float | None:
    """Returns a bound on the value of every plan, or None if there is none to be had."""
    menu, offers = builds.menu, builds.offers
    money = goal.dearest(builds.best(goal)[1]) * (1 + FEASIBLE)
    levels = [menu.terms[k].x[menu.terms[k].cost <= money] for k in offers]
    prices = [menu.terms[k].cost[menu.terms[k].cost <= money] for k in offers]
    if (size := math.prod(map(len, levels))) > FEW:
        return None
    unsure = menu.having(lambda kind: not kind.only_helps)[offers]

    def build(steps: Ints) -> Floats:
        taken = 0 * menu.limits
        taken[offers] = [each[n] for each, n in zip(levels, steps, strict=True)]
        return taken

    serials, closed, most = count(), math.inf, builds.runs + min(_SIMULATIONS, limits.simulations)
    is_proof = True
    ranges: list[tuple[float, int, Ints, Ints]] = [
        (0.0, 0, np.zeros(offers.size, np.int64), np.array([each.size - 1 for each in levels], np.int64))
    ]
    while ranges and limits.seconds_left() > 0 and builds.runs < most:
        bound, _, low, high = heapq.heappop(ranges)
        paid = sum(each[a : b + 1].min() for each, a, b in zip(prices, low, high, strict=True))
        cutoff, is_one = builds.best(goal)[1] * (1 - 0.99 * limits.tolerance), (low == high).all()
        if paid > money:
            continue
        bound = max(bound, goal.cost_weight * paid)
        if bound < cutoff and (not builds.root.is_exact or high[unsure].any()):
            if is_one and not builds.try_all(build(high), goal):
                if size > _HANDFUL:
                    return None
                is_proof = False
                builds.improve(build(high), goal, quickly(limits))
            bound = math.inf if is_one else bound
        elif bound < cutoff:
            brief = limits.briefly(limits.tolerance, most - builds.runs)
            bound = max(bound, builds.improve(build(high), goal, brief, None if is_one else paid))
        if is_one or bound >= cutoff:
            closed = min(closed, bound)
            continue
        widths = high - low
        n = int((widths * unsure if widths[unsure].any() else widths).argmax())
        middle, is_split = (low[n] + high[n]) // 2, np.arange(offers.size) == n
        for half in ((low, np.where(is_split, middle, high)), (np.where(is_split, middle + 1, low), high)):
            heapq.heappush(ranges, (bound, -next(serials), half[0], half[1]))
    bound = min(closed, builds.best(goal)[1], ranges[0][0] if ranges else math.inf)
    return bound if is_proof and (bound > 0 or not ranges) else None
