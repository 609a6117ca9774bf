"""The paper's whole model, MP1-O or MP2-O, handed to a solver in one piece. Slow, and the oracle for the rest."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pulp

from ..cuts import CutPool
from ..goals import Goal
from ..incumbent import Incumbent
from ..plan import Plan, SolverLimits
from .events import EventTimes
from .formulation import LeverVariables, OutOfTime, optimise, state_goal


def direct(pool: CutPool, goal: Goal, limits: SolverLimits, solver: str) -> Plan:
    """The pool only measures the solver's plan, and gives a plan to fall back on when time runs out."""
    path, best = pool.path, Incumbent(pool, goal)
    unit = pool.before / path.parts  # times are counted in takts, whatever the user's unit
    problem = pulp.LpProblem("whole", pulp.LpMinimize)
    levers = LeverVariables(problem, pool.effects)
    try:
        events = EventTimes.of(path, pool.effects.dials)
        last = events.state(problem, _delays(events, levers, unit), unit, limits)
        value_unit = state_goal(problem, goal, pool, levers, last, unit)
        outcome = optimise(problem, solver, limits.seconds_left(), gap=limits.tolerance / 2)
    except OutOfTime:
        return best.plan(best.trivial_bound, limits.tolerance, finished=False)
    if outcome.has_solution:
        best.offer(levers.plan())
    bound = (outcome.bound or 0.0) * value_unit
    return best.plan(max(bound, best.trivial_bound), limits.tolerance, finished=False)


def _delays(events: EventTimes, levers: LeverVariables, unit: float) -> Iterator[Any]:
    """Equations (8) and (9)."""
    cuts = {}
    for job, dial, reducible in zip(*(each.tolist() for each in events.savings), strict=True):
        cuts.setdefault(job, []).append(reducible / unit * levers.dials[dial])
    for job, delay in enumerate((events.delays(np.zeros(len(levers.dials))) / unit).tolist()):
        yield delay - pulp.lpSum(cuts[job]) if job in cuts else delay
