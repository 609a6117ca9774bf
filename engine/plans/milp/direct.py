"""The paper's whole model, MP1-O or MP2-O, handed to a solver in one piece. Slow, and the oracle for the rest."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pulp

from ..cuts import CutPool
from ..incumbent import Incumbent
from ..plan import Goal, Plan, Stop
from .events import Events
from .formulation import Levers, OutOfTime, optimise


def direct(pool: CutPool, goal: Goal, stop: Stop, solver: str) -> Plan:
    """The pool only measures the solver's plan, and gives a plan to fall back on when time runs out."""
    path, best = pool.path, Incumbent(pool, goal)
    unit = pool.before / path.parts  # times are counted in takts, whatever the user's unit
    problem = pulp.LpProblem("whole", pulp.LpMinimize)
    levers = Levers(problem, pool.effects)
    try:
        events = Events.of(path, pool.effects.dials)
        last = events.state(problem, _delays(events, levers, unit), unit, stop)
        if goal.budget is None:
            problem += last <= max(goal.longest(pool.before), pool.shortest) / unit
            problem.setObjective(levers.cost + 0 * last)
        else:
            problem += levers.cost + 0 * last <= goal.budget / levers.money
            problem.setObjective(1 * last)
        outcome = optimise(problem, solver, stop.seconds_left(), gap=stop.tolerance / 2)
    except OutOfTime:
        return best.plan(best.trivial_bound, stop.tolerance, finished=False)
    if outcome.has_solution:
        best.offer(levers.plan())
    bound = (outcome.bound or 0.0) * (levers.money if goal.budget is None else unit)
    return best.plan(max(bound, best.trivial_bound), stop.tolerance, finished=False)


def _delays(events: Events, levers: Levers, unit: float) -> Iterator[Any]:
    """Equations (8) and (9)."""
    cuts = {}
    for job, dial, reducible in zip(*(each.tolist() for each in events.savings), strict=True):
        cuts.setdefault(job, []).append(reducible / unit * levers.dials[dial])
    for job, delay in enumerate((events.delays(np.zeros(len(levers.dials))) / unit).tolist()):
        yield delay - pulp.lpSum(cuts[job]) if job in cuts else delay
