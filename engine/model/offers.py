"""What can be bought beside shorter repairs: levers of the other kinds, and projects that change several things."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base import check_amount, require
from .levers import LEVER_KINDS, Kind
from .terms import Lever, Terms


@dataclass(frozen=True)
class Improvement:
    """One thing changed by `x`, which means what it does for a lever of that kind. A priority has an `order` instead.

    `machine` is the name of a crew, or of operators, for the kinds that are about those.
    """

    kind: Kind
    machine: str
    x: float
    failure: str | None = None
    order: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        _check_site(self.kind, self.failure)
        LEVER_KINDS[self.kind].check(self.x, "x")


@dataclass(frozen=True)
class Option:
    """A lever of any kind but `repair`. One that adds something needs its `max` and its costs.

    One on a setting offers `best`, which a planner searches for.
    """

    kind: Kind
    machine: str
    failure: str | None = None
    lever: Lever | None = None
    best: Improvement | None = None

    def __post_init__(self) -> None:
        _check_site(self.kind, self.failure)
        require(self.kind != "repair", "a repair's lever belongs to its failure")
        _ = self.terms

    @cached_property
    def terms(self) -> Terms:
        kind = LEVER_KINDS[self.kind]
        require(self.lever or not kind.is_counted, f'a lever of kind "{self.kind}" needs max and a cost')
        return kind.terms(self.lever or kind.usual)


@dataclass(frozen=True)
class Bundle:
    """A project: it is taken whole or not at all."""

    name: str
    cost: float
    changes: tuple[Improvement, ...]
    yearly_cost: float = 0.0

    def __post_init__(self) -> None:
        check_amount(f'yearly_cost of "{self.name}"', self.yearly_cost)
        check_amount(f'cost of "{self.name}"', self.cost)
        require(self.changes, f'"{self.name}" needs at least one change')
        subjects = [(each.kind, each.machine, each.failure) for each in self.changes]
        require(len(set(subjects)) == len(subjects), f'"{self.name}" changes the same thing twice')

    @cached_property
    def terms(self) -> Terms:
        return Terms(math.inf, 0.0, np.array([0.0, 1.0]), np.array([0.0, self.cost]), is_stepped=True)


def _check_site(kind: Kind, failure: str | None) -> None:
    require(kind in LEVER_KINDS, f'unknown kind "{kind}"; choose from {", ".join(LEVER_KINDS)}')
    require(
        LEVER_KINDS[kind].is_on_failure == (failure is not None), f'"{kind}" needs {"no" if failure else "a"} failure'
    )
