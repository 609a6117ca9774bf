"""How a failure's repairs can be cut, and at what cost (Zhang & Matta, section 3.1)."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from ..base import Floats, check_amount, require
from .distributions import Distribution

Reduction = Literal["shift", "scale", "combination"]
LeverSetting = Literal["floor", "max", "proposals", "cost_curve", "reduction"]

DEFAULT_MAX = 0.8
_SLACK = 1 + 1e-12


@dataclass(frozen=True)
class Proposal:
    """One measure that can be bought: it cuts repairs by `x` and costs `cost`."""

    name: str
    x: float
    cost: float


@dataclass(frozen=True)
class Lever:
    """What a user says about cutting one failure's repairs. `None` takes the default for its repair times.

    The `yearly_cost` is for each one added, of a kind that adds something, and otherwise for any amount.
    """

    reduction: Reduction = "scale"
    floor: float | None = None
    shift: float | None = None
    max: float | None = None
    fixed_cost: float = 10.0
    unit_cost: float = 100.0
    cost_curve: tuple[tuple[float, float], ...] = ()
    proposals: tuple[Proposal, ...] = ()
    yearly_cost: float = 0.0

    def __post_init__(self) -> None:
        require(self.reduction in ("shift", "scale", "combination"), "reduction must be shift, scale or combination")
        numbers = [
            (key, getattr(self, key)) for key in ("floor", "shift", "max", "fixed_cost", "unit_cost", "yearly_cost")
        ]
        numbers += [("a point of cost_curve", value) for point in self.cost_curve for value in point]
        numbers += [(f'x and cost of proposal "{p.name}"', value) for p in self.proposals for value in (p.x, p.cost)]
        for name, value in numbers:
            check_amount(name, 0.0 if value is None else value)
        require(self.shift is None or self.reduction == "combination", 'shift needs reduction = "combination"')
        require(not (self.cost_curve and self.proposals), "give cost_curve or proposals, not both")
        require(all(a[0] < b[0] for a, b in pairwise(self._curve())), "x must rise along cost_curve, from (0, 0)")
        require(not self.cost_curve or len(self._curve()) > 1, "cost_curve needs a point beyond (0, 0)")

    def _curve(self) -> list[tuple[float, float]]:
        points = [(x, cost) for x, cost in self.cost_curve]
        return points if points[:1] == [(0, 0)] else [(0.0, 0.0), *points]

    def terms(self, repair: Distribution) -> "Terms":
        """Fill in the defaults for these repair times, and refuse a bound that would make a repair negative."""
        floor = repair.lowest() if self.floor is None else self.floor
        shift = {"shift": 1.0, "scale": 0.0, "combination": floor if self.shift is None else self.shift}[self.reduction]
        shortest = repair.lowest() if self.floor is None else min(floor, repair.lowest())
        if self.reduction == "shift":
            default, shortest = shortest, repair.lowest()
            safe = shortest
        else:
            safe = min(1.0, shortest / shift) if shift else 1.0
            default = min(DEFAULT_MAX, safe)
        limit = self.max if self.max is not None else max((p.x for p in self.proposals), default=default)
        require(
            limit <= safe * _SLACK,
            f"x up to {limit:g} would make a repair negative or shorter than its floor: with reduction "
            f'"{self.reduction}" and repairs as short as {shortest:g}, max and every x must be at most {safe:g}',
        )
        if self.reduction == "scale" and repair.highest() <= floor:
            # There is nothing to cut. A shift still gives a derivative.
            return Terms(math.inf, 1.0, np.zeros(1), np.zeros(1), most=0.0)
        floor = math.inf if self.reduction == "shift" else floor
        return Terms(floor, shift, *self.corners(limit), self.proposals, bool(self.proposals), safe)

    def corners(self, limit: float) -> tuple[Floats, Floats]:
        x, cost = np.array(self._corners(limit), dtype=np.float64).T
        return x, cost

    def _corners(self, limit: float) -> list[tuple[float, float]]:
        if limit == 0:
            return [(0, 0)]
        if self.proposals:
            cheapest = {p.x: p.cost for p in sorted(self.proposals, key=lambda p: -p.cost) if 0 < p.x <= limit}
            return [(0, 0), *sorted(cheapest.items())]
        curve = self._curve() if self.cost_curve else [(0, 0), (limit, limit * self.unit_cost)]
        end = min(limit, curve[-1][0])
        points = [*(p for p in curve if p[0] < end), (end, float(np.interp(end, *np.array(curve).T)))]
        return ([(0.0, 0.0)] if self.fixed_cost else []) + [(x, cost + self.fixed_cost) for x, cost in points]


@dataclass(frozen=True, eq=False)
class Terms:
    """A lever with nothing left open.

    Equations (16)-(18) are all `r - x * reducible(r)`. Cost runs straight between the corners `(x, cost)`, which start
    at (0, 0); a fixed cost is a second corner at x = 0. Where it `is_stepped`, only the corners can be bought.
    """

    floor: float
    shift: float
    x: Floats
    cost: Floats
    proposals: tuple[Proposal, ...] = ()
    is_stepped: bool = False
    most: float = 1.0  # the greatest x that leaves no repair negative or below its floor

    @property
    def limit(self) -> float:
        return float(self.x[-1])

    def reducible(self, repairs: Floats) -> Floats:
        """A repair that is already below the floor is not lengthened."""
        return np.maximum(repairs - self.floor, 0.0) + self.shift

    def mean_reducible(self, repair: Distribution) -> float:
        if self.floor <= repair.lowest():
            return repair.average() - self.floor + self.shift
        return self.shift if self.floor == math.inf else float(self.reducible(repair.typical()).mean())

    def price(self, x: float) -> float:
        """What `x` costs; infinite where it cannot be bought."""
        if x <= 0:
            return 0.0
        if self.is_stepped:
            return float(self.cost[self.x == x].min(initial=math.inf))
        return float(np.interp(x, self.x, self.cost))

    def affordable(self, money: float, ceiling: float = math.inf) -> float:
        """The greatest x, up to `ceiling`, that `money` buys."""
        ceiling = min(ceiling, self.limit)
        if self.price(ceiling) <= money:
            return ceiling
        last = int(np.flatnonzero((self.cost <= max(money, 0.0)) & (self.x <= ceiling))[-1])
        if self.is_stepped or money <= self.cost[last]:
            return float(self.x[last])
        return float(np.interp(money, self.cost[last : last + 2], self.x[last : last + 2]))

    def proposal_at(self, x: float) -> str | None:
        return min(((p.cost, p.name) for p in self.proposals if p.x == x), default=(0, None))[1]
