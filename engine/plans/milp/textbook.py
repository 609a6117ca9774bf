"""Benders decomposition as the paper's Figure 6 draws it: the master is solved anew after each cut."""

import numpy as np
import pulp

from ...base import Floats
from ..cuts import CutPool
from ..incumbent import Incumbent
from ..master import SCALE
from ..plan import Goal, Plan, Stop
from .events import Events
from .formulation import Levers, OutOfTime, dual, optimise


def textbook(pool: CutPool, goal: Goal, stop: Stop, solver: str, cuts_by_lp: bool) -> Plan:
    """Cuts come from a simulation, or with `cuts_by_lp` from the duals of MP1-S."""
    path, best, unit = pool.path, Incumbent(pool, goal), pool.before / SCALE
    master = pulp.LpProblem("master", pulp.LpMinimize)
    levers = Levers(master, pool.effects)
    change = master.add_variable("psi", -SCALE)  # in the makespan
    if goal.budget is None:
        master += change <= (max(goal.longest(pool.before), pool.shortest) - pool.before) / unit
        master.setObjective(levers.cost + 0 * change)
        gaps = {"gap": stop.tolerance / 10}
    else:
        master += levers.cost + 0 * change <= goal.budget / levers.money
        master.setObjective(1 * change)
        gaps = {"gap_absolute": stop.tolerance / 10 * pool.shortest / unit}
    x, bound, tried = 0 * pool.menu.limits, best.trivial_bound, set()
    events = Events.of(path, pool.effects.dials) if cuts_by_lp else None
    try:
        while best.gap(bound) > stop.tolerance and x.tobytes() not in tried:
            tried.add(x.tobytes())
            if events:
                intercept, slope = _lp_cut(events, pool.effects(x), pool.before / path.parts, solver, stop)
            else:
                (row,) = pool.visit([x])
                intercept, slope = float(pool.intercepts[row]), pool.cuts[row]
            saving = pulp.lpSum(s / unit * dial for s, dial in zip(slope.tolist(), levers.dials, strict=True) if s)
            master += change + saving >= (intercept - pool.before) / unit
            outcome = optimise(master, solver, stop.seconds_left(), **gaps)
            if not outcome.solved or outcome.bound is None:
                raise OutOfTime
            proven = outcome.bound * levers.money if goal.budget is None else pool.before + outcome.bound * unit
            bound = max(bound, proven)
            x = levers.plan()
            best.offer(x)
            stop.report(best.gap(bound))
    except OutOfTime:
        pass
    return best.plan(bound, stop.tolerance, finished=False)


def _lp_cut(events: Events, dials: Floats, takt: float, solver: str, stop: Stop) -> tuple[float, Floats]:
    """The cut's intercept and slope. The LP counts time in takts, whatever the user's unit."""
    (jobs, dial, time), problem = events.savings, pulp.LpProblem("subproblem", pulp.LpMinimize)
    last = events.state(problem, (events.delays(dials) / takt).tolist(), takt, stop)
    problem.setObjective(1 * last)
    if not optimise(problem, solver, stop.seconds_left()).solved:
        raise OutOfTime
    flow = np.array([dual(problem, f"u{job}") for job in jobs.tolist()], dtype=np.float64)
    slope = np.bincount(dial, flow * time, dials.size).astype(np.float64)
    return last.varValue * takt + float(slope @ dials), slope
