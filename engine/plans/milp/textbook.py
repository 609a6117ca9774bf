"""Benders decomposition as the paper's Figure 6 draws it: the master is solved anew after each cut."""

import numpy as np
import pulp

from ...base import Floats
from ..cuts import CutPool
from ..goals import Goal
from ..incumbent import Incumbent
from ..master import SCALE
from ..plan import Plan, SolverLimits
from .events import EventTimes
from .formulation import LeverVariables, OutOfTime, dual, optimise, state_goal


def textbook(pool: CutPool, goal: Goal, limits: SolverLimits, solver: str, cuts_by_lp: bool) -> Plan:
    """Cuts come from a simulation, or with `cuts_by_lp` from the duals of MP1-S."""
    path, best, unit = pool.path, Incumbent(pool, goal), pool.before / SCALE
    master = pulp.LpProblem("master", pulp.LpMinimize)
    levers = LeverVariables(master, pool.effects)
    change = master.add_variable("psi", -SCALE)  # in the makespan
    value_unit = state_goal(master, goal, pool, levers, change, unit, zero=pool.before)
    gaps = (
        {"gap_absolute": limits.tolerance / 10 * pool.shortest / unit}
        if goal.time_weight
        else {"gap": limits.tolerance / 10}
    )
    x, bound, tried = 0 * pool.menu.limits, best.trivial_bound, set()
    events = EventTimes.of(path, pool.effects.dials) if cuts_by_lp else None
    try:
        while best.gap(bound) > limits.tolerance and x.tobytes() not in tried:
            tried.add(x.tobytes())
            if events:
                intercept, slope = _lp_cut(events, pool.effects(x), pool.before / path.parts, solver, limits)
            else:
                (row,) = pool.visit([x])
                intercept, slope = float(pool.intercepts[row]), pool.cuts[row]
            saving = pulp.lpSum(s / unit * dial for s, dial in zip(slope.tolist(), levers.dials, strict=True) if s)
            master += change + saving >= (intercept - pool.before) / unit
            outcome = optimise(master, solver, limits.seconds_left(), **gaps)
            if not outcome.solved or outcome.bound is None:
                raise OutOfTime
            bound = max(bound, goal.time_weight * pool.before + outcome.bound * value_unit)
            x = levers.plan()
            best.offer(x)
            limits.report(best.gap(bound))
    except OutOfTime:
        pass
    return best.plan(bound, limits.tolerance, finished=False)


def _lp_cut(events: EventTimes, dials: Floats, takt: float, solver: str, limits: SolverLimits) -> tuple[float, Floats]:
    """The cut's intercept and slope. The LP counts time in takts, whatever the user's unit."""
    (jobs, dial, time), problem = events.savings, pulp.LpProblem("subproblem", pulp.LpMinimize)
    last = events.state(problem, (events.delays(dials) / takt).tolist(), takt, limits)
    problem.setObjective(1 * last)
    if not optimise(problem, solver, limits.seconds_left()).solved:
        raise OutOfTime
    flow = np.array([dual(problem, f"u{job}") for job in jobs.tolist()], dtype=np.float64)
    slope = np.bincount(dial, flow * time, dials.size).astype(np.float64)
    return last.varValue * takt + float(slope @ dials), slope
