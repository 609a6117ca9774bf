"""What a plan is for. Each goal is the least weighted sum of cost and makespan, within a bound on one of them."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from ..base import FEASIBLE, Floats, check_amount, require
from .menu import Menu

_MOST_RAISED = 0.05  # share by which an LP's answer is raised, in the hope that it then meets a target
_OF_THE_GAP = 0.3  # the same, as a share of the gap that is left


class Goal(ABC):
    """`before` is always the makespan with no plan."""

    budget: float = math.inf
    charge: float = 0.0
    time_weight: float

    @property
    def cost_weight(self) -> float:
        return self.charge if self.time_weight else 1.0

    def longest(self, before: float) -> float:
        """The makespan that a plan may have."""
        return math.inf

    def values(self, costs: Floats, makespans: Floats, before: float) -> Floats:
        """What is to be least, for each plan; infinite for one that misses the goal."""
        meets = (costs <= self.budget * (1 + FEASIBLE)) & (makespans <= self.longest(before) * (1 + FEASIBLE))
        return np.where(meets, self.time_weight * makespans + self.cost_weight * np.where(meets, costs, 0.0), np.inf)

    @abstractmethod
    def dearest(self, value: float) -> float:
        """The most that a plan can cost and have no more than that value."""

    @abstractmethod
    def slowest(self, value: float, before: float) -> float:
        """The longest makespan of such a plan."""

    @abstractmethod
    def slack(self, makespan: float, before: float) -> float:
        """How much longer this makespan can get at no loss."""

    @abstractmethod
    def after_paying(self, paid: float) -> "Goal":
        """For the rest of a plan."""

    @abstractmethod
    def nearest(self, menu: Menu, x: Floats, gap: float) -> Floats:
        """A plan that can be bought, near an LP's answer, which is likely to meet the goal."""


@dataclass(frozen=True)
class Budget(Goal):
    """The most throughput for that much (MP1).

    With a `charge`, each unit spent counts as that much makespan, so only what pays is bought.
    """

    budget: float = math.inf
    charge: float = 0.0
    time_weight = 1.0

    def __post_init__(self) -> None:
        check_amount("budget", self.budget)

    def dearest(self, value: float) -> float:
        return self.budget

    def slowest(self, value: float, before: float) -> float:
        return value

    def slack(self, makespan: float, before: float) -> float:
        return 0.0

    def after_paying(self, paid: float) -> Goal:
        return replace(self, budget=max(self.budget - paid, 0.0))

    def nearest(self, menu: Menu, x: Floats, gap: float) -> Floats:
        return within_budget(menu, x, self.budget)


@dataclass(frozen=True)
class Target(Goal):
    """The least cost for that relative gain (MP2)."""

    target: float
    time_weight = 0.0

    def __post_init__(self) -> None:
        check_amount("target", self.target)

    def longest(self, before: float) -> float:
        """Constraint (15)."""
        return before / (1 + self.target)

    def dearest(self, value: float) -> float:
        return value

    def slowest(self, value: float, before: float) -> float:
        return self.longest(before)

    def slack(self, makespan: float, before: float) -> float:
        return self.longest(before) - makespan

    def after_paying(self, paid: float) -> Goal:
        return self

    def nearest(self, menu: Menu, x: Floats, gap: float) -> Floats:
        raised = np.minimum(x * (1 + min(_MOST_RAISED, _OF_THE_GAP * gap)), menu.limits)
        for k in np.flatnonzero(raised):
            if (terms := menu.terms[k]).is_stepped:
                raised[k] = terms.x[np.searchsorted(terms.x, x[k])]
        return raised


def goal_of(budget: float | None = None, target: float | None = None) -> Goal:
    require((budget is None) != (target is None), "give a budget or a target, and only one")
    return Target(target or 0.0) if budget is None else Budget(budget)


def within_budget(menu: Menu, x: Floats, budget: float, order: np.ndarray | None = None) -> Floats:
    """Buy as much of `x` as the budget allows, by default starting with the levers that it uses most fully."""
    wanted = np.flatnonzero(x)
    if order is None:
        order = wanted[np.argsort(-x[wanted] / menu.limits[wanted], kind="stable")]
    bought = np.zeros_like(x)
    for k in order:
        terms = menu.terms[k]
        bought[k] = terms.affordable(budget, x[k])
        budget = max(0.0, budget - terms.price(bought[k]))
    return bought
