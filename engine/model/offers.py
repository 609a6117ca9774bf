"""What can be bought beside shorter repairs: levers of the other kinds, and projects that change several things."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from ..base import MAX_MACHINES, require, within
from .terms import Lever, Terms

Kind = Literal["repair", "stops", "cycle", "buffer", "machine", "pallets"]

KINDS: tuple[Kind, ...] = get_args(Kind)
ON_FAILURES: tuple[Kind, ...] = ("repair", "stops")
COUNTED: dict[Kind, int] = {"buffer": 10_000, "machine": MAX_MACHINES, "pallets": 10_000}  # the most to add
USUAL: dict[Kind, Lever] = {"stops": Lever(max=0.5), "cycle": Lever(max=0.1, unit_cost=800)}
STOP_LEVELS = 5  # that a `stops` lever offers, unless it has proposals


@dataclass(frozen=True)
class Improvement:
    """One thing changed by `x`, which means what it does for a lever of that kind."""

    kind: Kind
    machine: str
    x: float
    failure: str | None = None

    def __post_init__(self) -> None:
        _check_subject(self.kind, self.failure)
        check_amount(self.kind, self.x, "x")


@dataclass(frozen=True)
class Option:
    """A lever of any kind but `repair`. One that adds places, machines or pallets needs its `max` and its costs."""

    kind: Kind
    machine: str
    failure: str | None = None
    lever: Lever | None = None

    def __post_init__(self) -> None:
        _check_subject(self.kind, self.failure)
        require(self.kind != "repair", "a repair's lever belongs to its failure")
        _ = self.terms

    @cached_property
    def terms(self) -> Terms:
        require(self.lever or self.kind in USUAL, f'a lever of kind "{self.kind}" needs max and a cost')
        return terms_of(self.kind, self.lever or USUAL[self.kind])


@dataclass(frozen=True)
class Bundle:
    """A project: it is taken whole or not at all."""

    name: str
    cost: float
    changes: tuple[Improvement, ...]

    def __post_init__(self) -> None:
        require(0 <= self.cost < math.inf, f'cost of "{self.name}" must be a finite number, 0 or more, not {self.cost}')
        require(self.changes, f'"{self.name}" needs at least one change')
        subjects = [(each.kind, each.machine, each.failure) for each in self.changes]
        require(len(set(subjects)) == len(subjects), f'"{self.name}" changes the same thing twice')

    @cached_property
    def terms(self) -> Terms:
        return Terms(math.inf, 0.0, np.array([0.0, 1.0]), np.array([0.0, self.cost]), is_stepped=True)


def _check_subject(kind: Kind, failure: str | None) -> None:
    require(kind in KINDS, f'unknown kind "{kind}"; choose from {", ".join(KINDS)}')
    require((kind in ON_FAILURES) == (failure is not None), f'"{kind}" needs {"no" if failure else "a"} failure')


def check_amount(kind: Kind, x: float, name: str) -> None:
    require(0 <= x < math.inf, f"{name} must be a finite number, 0 or more, not {x}")
    if kind in COUNTED:
        require(x % 1 == 0, f'{name} of kind "{kind}" is how many are added, so it must be whole, not {x:g}')
        within(x, COUNTED[kind], f'as {name} of kind "{kind}"', "add fewer")
    elif kind != "repair":
        most = "at most 1" if kind == "stops" else "below 1"
        is_share = x < 1 or (x == 1 and kind == "stops")
        require(is_share, f'{name} of kind "{kind}" is a share, such as 0.05 or "5%", so it must be {most}, not {x:g}')


def terms_of(kind: Kind, lever: Lever) -> Terms:
    """Of any kind but `repair`, whose terms depend on its times."""
    is_plain = (lever.reduction, lever.floor, lever.shift) == ("scale", None, None)
    require(is_plain, f'reduction, floor and shift are for repairs, and not for kind "{kind}"')
    limit = lever.max if lever.max is not None else max((p.x for p in lever.proposals), default=None)
    if limit is None and kind in USUAL:
        limit = USUAL[kind].max
    require(limit is not None or lever.cost_curve, f'a lever of kind "{kind}" needs max, the most that may be added')
    limit = lever.cost_curve[-1][0] if limit is None else limit
    check_amount(kind, limit, "max")
    for each in lever.proposals:
        check_amount(kind, each.x, f'x of proposal "{each.name}"')
    terms = Terms(math.inf, 0.0, *lever.corners(limit), lever.proposals, bool(lever.proposals))
    if kind == "cycle" or lever.proposals or not terms.limit:
        return terms
    if kind == "stops":
        even = np.round(np.arange(1, STOP_LEVELS) * terms.limit / STOP_LEVELS, 12)
        levels = np.union1d(terms.x, [x for x in even if not np.isclose(x, terms.x).any()])
    else:
        levels = np.arange(int(terms.limit) + 1.0)
    return replace(terms, x=levels, cost=np.array([terms.price(x) for x in levels]), is_stepped=True)
