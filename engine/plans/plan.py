"""The limits of a solver, and the plan that it gives back."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ..base import Floats, require
from .cuts import CutPool
from .menu import Action, Menu

Status = Literal["optimal", "infeasible", "limit", "heuristic"]


@dataclass(frozen=True, eq=False)
class Plan:
    """Actions, and what they win on the path that they were made for. `x` has the repair cuts among them, by mode.

    `gap` is proven and relative: on time per part for a budget, on cost for a target. A heuristic has none.
    An `infeasible` plan has no actions, and `best_gain` is what every lever at its limit would win.
    """

    status: Status
    x: Floats
    cost: float
    gain: float
    throughput: float
    gap: float | None
    actions: tuple[Action, ...]
    best_gain: float | None = None
    simulations: int = 0
    amounts: Floats = field(default_factory=lambda: np.empty(0), repr=False)  # for each offer of the line's `Menu`


@dataclass(frozen=True)
class SolverLimits:
    """When a solver may stop, and whom it tells of its gap meanwhile."""

    tolerance: float = 1e-6
    time_limit: float | None = None
    progress: Callable[[float], None] | None = None
    simulations: float = math.inf  # for one search; unlike a time limit, it gives the same plan on any computer
    _began: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        require(0 <= self.tolerance < 1, f"tolerance must be 0 or more and below 1, not {self.tolerance}")
        require(self.time_limit is None or self.time_limit > 0, f"time limit must be above 0, not {self.time_limit}")

    def briefly(self, tolerance: float, simulations: float) -> "SolverLimits":
        """For a step of a search, which reports no gap of its own."""
        return replace(self, tolerance=tolerance, simulations=min(simulations, self.simulations), progress=None)

    def seconds_left(self) -> float:
        return math.inf if self.time_limit is None else self.time_limit - (time.monotonic() - self._began)

    def report(self, gap: float) -> None:
        if self.progress:
            self.progress(gap)


def relative_gap(best: float, bound: float) -> float:
    return max(0.0, (best - bound) / best) if best > 0 else 0.0


def make_plan(pool: CutPool, status: Status, x: Floats, after: float, gap: float | None) -> Plan:
    """`after` is the makespan with the plan."""
    menu, figures = pool.menu, (pool.before / after - 1, pool.made / after, gap)
    cuts = x[: len(menu.line.modes)]
    return Plan(status, cuts, menu.cost(x), *figures, menu.actions(x), None, pool.simulator.runs, x)


def empty_plan(pool: CutPool, status: Status, gap: float | None) -> Plan:
    return make_plan(pool, status, 0 * pool.menu.limits, pool.before, gap)


def unreachable(pool: CutPool, shortest: float) -> Plan:
    return replace(empty_plan(pool, "infeasible", None), best_gain=max(pool.before / shortest - 1, 0.0))


def snapped(menu: Menu, x: Floats, slack: float = 1e-9) -> Floats:
    """A solver's x, with values that miss a corner by rounding alone put on it."""
    x = np.clip(x, 0.0, menu.limits)
    for k in np.flatnonzero(x):
        corners = menu.terms[k].x
        nearest = corners[np.abs(corners - x[k]).argmin()]
        if abs(nearest - x[k]) <= slack * corners[-1]:
            x[k] = nearest
    return x
