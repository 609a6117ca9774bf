"""The master problem's relaxation: one LP that stays warm across cuts and search nodes.

Each lever is a weighted mean of its cost corners. A node of the search allows a range of corners for each lever, so
that only column bounds change between nodes, whatever the shape of the cost.
"""

from dataclasses import dataclass

import highspy
import numpy as np

from ..base import Floats, Ints
from .cuts import CutPool
from .goals import Goal
from .links import Links
from .plan import snapped

SCALE = 1e4  # the makespan changes in its sixth digit, so the LP counts savings in ten-thousandths of it
_VIOLATED = 1e-6  # in those units
_CUTS_AT_ONCE = 25
_IDLE_SOLVES = 3  # a cut that has been slack for this long leaves the LP, and stays in the pool
_INFINITY = highspy.kHighsInf
_SETTLED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)


@dataclass(frozen=True, eq=False)
class Relaxed:
    """An LP's answer. `bound` is a makespan for a budget, and a cost for a target."""

    bound: float
    x: Floats
    paid: Floats  # what the LP paid for each mode, which may be less than the true price
    weights: Floats  # of each corner
    penalties: Floats  # the least that `bound` rises by if a corner is taken whole


class Master:
    def __init__(self, pool: CutPool, goal: Goal) -> None:
        self._pool, self._goal, terms = pool, goal, pool.menu.terms
        self.owner: Ints = np.repeat(np.arange(len(terms)), [t.x.size for t in terms])
        self.starts: Ints = np.searchsorted(self.owner, np.arange(len(terms) + 1))
        self.x, self.cost = np.concatenate([t.x for t in terms]), np.concatenate([t.cost for t in terms])
        continuous = np.array([not t.is_stepped for t in terms])[self.owner[1:]]
        # Whether the points between a corner and the next can be bought.
        self.joined = continuous & (np.diff(self.owner) == 0) & (np.diff(self.x) > 0)
        self._money = 100 / max(float(self.cost.max()), 1e-300) if self.cost.any() else 1.0
        self._columns = np.arange(self.owner.size, dtype=np.int32)
        self._zeros = np.zeros(self.owner.size)
        self._rows, self._used, self._solves = np.empty(0, np.int64), np.empty(0, np.int64), 0
        self._links = Links(pool.effects, self.starts)
        self._lp = self._build()
        self._fixed_rows = self._lp.getNumRow()

    def _build(self) -> highspy.Highs:
        lp, count, goal = highspy.Highs(), self.owner.size, self._goal
        options = {"output_flag": False, "presolve": "off", "simplex_scale_strategy": 0, "parallel": "off"}
        for name, value in (
            options | {"primal_feasibility_tolerance": 1e-8, "dual_feasibility_tolerance": 1e-8}
        ).items():
            lp.setOptionValue(name, value)
        lp.addVars(count, self._zeros, np.ones(count))
        if not goal.time_weight:
            needed = SCALE * (1 - max(goal.longest(self._pool.before), self._pool.shortest) / self._pool.before)
            lp.addVar(needed, needed)
            lp.changeColsCost(count, self._columns, self.cost * self._money)
        else:
            lp.addVar(-1.0, SCALE)
            lp.changeColCost(count, -1.0)
            lp.changeColsCost(count, self._columns, self.cost * goal.charge * SCALE / self._pool.before)
            lp.addRow(-_INFINITY, goal.budget * self._money, count, self._columns, self.cost * self._money)
        ones = np.ones(self.starts.size - 1)
        lp.addRows(ones.size, ones, ones, count, self.starts[:-1].astype(np.int32), self._columns, np.ones(count))
        lp.addVars(self._links.count, np.zeros(self._links.count), np.ones(self._links.count))
        _add_rows(lp, *self._links.rows)
        return lp

    def solve(self, allowed: np.ndarray, cutoff: float) -> Relaxed | None:
        """The best mix of the `allowed` corners under every cut in the pool; None if there is none.

        It may return early once the bound has reached `cutoff`.
        """
        self._solves += 1
        self._drop_idle_cuts()
        self._lp.changeColsBounds(self._columns.size, self._columns, self._zeros, allowed.astype(np.float64))
        pool, unit = self._pool, self._pool.before / SCALE
        while self._run():
            solution = self._lp.getSolution()
            values = np.array(solution.col_value)
            count = self.owner.size
            weights, saving = np.maximum(values[:count], 0.0), values[count]
            x, paid = (np.bincount(self.owner, weights * of).astype(np.float64) for of in (self.x, self.cost))
            makespan = pool.before - saving * unit
            bound = float(self._goal.time_weight * makespan + self._goal.cost_weight * paid.sum())
            excess = (pool.floor_of(self._links.dials(np.maximum(values, 0.0))) - pool.before) / unit + saving
            self._used[excess[self._rows] > -_VIOLATED] = self._solves
            excess[self._rows] = 0.0
            broken = np.flatnonzero(excess > _VIOLATED)
            if bound >= cutoff or not broken.size:
                rise = np.array(solution.col_dual)[:count] * (unit if self._goal.time_weight else 1 / self._money)
                rise -= np.bincount(self.owner, weights * rise)[self.owner]
                return Relaxed(bound, snapped(pool.menu, x), paid, weights, rise)
            self._add_cuts(broken[np.argsort(-excess[broken], kind="stable")[:_CUTS_AT_ONCE]])
        return None

    def _run(self) -> bool:
        self._lp.run()
        if self._lp.getModelStatus() not in _SETTLED:  # a stale basis can stall; start afresh, with scaling
            self._lp.clearSolver()
            self._lp.setOptionValue("simplex_scale_strategy", 2)
            self._lp.run()
        status = self._lp.getModelStatus()
        if status not in _SETTLED:
            raise RuntimeError(f"HiGHS could not solve the master problem: {self._lp.modelStatusToString(status)}")
        return status == highspy.HighsModelStatus.kOptimal

    def _add_cuts(self, rows: Ints) -> None:
        """Cut (25) or (26), as: saving - cut @ dials <= what the cut saves with the dials at 0."""
        pool, unit = self._pool, self._pool.before / SCALE
        matrix = -self._links.on_columns(pool.cuts[rows]) / unit
        matrix[:, self.owner.size] = 1.0
        row, column = np.nonzero(matrix)
        _add_rows(self._lp, row, column, matrix[row, column], (pool.before - pool.intercepts[rows]) / unit)
        self._rows = np.concatenate([self._rows, rows])
        self._used = np.concatenate([self._used, np.full(rows.size, self._solves)])

    def _drop_idle_cuts(self) -> None:
        idle = self._used < self._solves - _IDLE_SOLVES
        if idle.sum() >= 20:
            doomed = (np.flatnonzero(idle) + self._fixed_rows).astype(np.int32)
            self._lp.deleteRows(doomed.size, doomed)
            self._rows, self._used = self._rows[~idle], self._used[~idle]


def _add_rows(lp: highspy.Highs, row: Ints, column: Ints, value: Floats, upper: Floats) -> None:
    """From the entries of a matrix, row after row."""
    starts = np.searchsorted(row, np.arange(upper.size)).astype(np.int32)
    lp.addRows(upper.size, np.full(upper.size, -_INFINITY), upper, row.size, starts, column.astype(np.int32), value)
