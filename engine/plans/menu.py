"""All that a plan may buy on a line, and the actions that it comes to."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ..base import Floats
from ..model import LEVER_KINDS, Bundle, Improvement, Kind, LeverKind, Line, Mode, Option, Terms

_NOTHING = Terms(np.inf, 0.0, np.zeros(1), np.zeros(1))


@dataclass(frozen=True)
class Action:
    """Only a `repair` has mean repair times. A project has `changes`, its name as `proposal`, and the machine of the
    first of them."""

    machine: str
    failure: str | None
    x: float
    cost: float
    mttr_before: float | None
    mttr_after: float | None
    proposal: str | None = None
    kind: Kind | Literal["project"] = "repair"
    changes: tuple[Improvement, ...] = ()
    yearly_cost: float = 0.0
    order: tuple[str, ...] = ()

    @property
    def improvements(self) -> tuple[Improvement, ...]:
        if self.kind == "project":
            return self.changes
        return (Improvement(self.kind, self.machine, self.x, self.failure, self.order),)


@dataclass(frozen=True, eq=False)
class Menu:
    """A plan has an x for each of the `offers`: each mode's repairs, then the line's options, then its projects.

    `taken` has what is bought already. It is not on offer any more, and its cost is not counted.
    """

    line: Line
    taken: Floats | None = None

    @cached_property
    def offers(self) -> tuple[Mode | Option | Bundle, ...]:
        return (*self.line.modes, *self.line.options, *self.line.projects)

    @cached_property
    def rebuilds(self) -> np.ndarray:
        """Which offers change the line itself, as more places or people do. With `taken`, these are settled."""
        return self.having(lambda kind: kind.dial is None)

    def having(self, test: Callable[[LeverKind], bool]) -> np.ndarray:
        """Which offers have a change of such a kind."""
        changes = (self.improvements(k, float(self.offers[k].terms.limit)) for k in range(len(self.offers)))
        return np.array([any(test(LEVER_KINDS[each.kind]) for each in own) for own in changes], dtype=bool)

    @cached_property
    def terms(self) -> list[Terms]:
        is_open = self.taken is None
        return [each.terms if is_open or not self.rebuilds[k] else _NOTHING for k, each in enumerate(self.offers)]

    @cached_property
    def limits(self) -> Floats:
        return np.array([terms.limit for terms in self.terms], dtype=np.float64)

    @property
    def only_repairs(self) -> bool:
        return len(self.offers) == len(self.line.modes)

    def given(self, taken: Floats) -> "Menu":
        other = replace(self, taken=taken)
        other.__dict__["rebuilds"] = self.rebuilds
        return other

    def cost(self, x: Floats) -> float:
        return float(sum(self.terms[k].price(x[k]) for k in np.flatnonzero(x)))

    def improvements(self, k: int, x: float) -> tuple[Improvement, ...]:
        offer = self.offers[k]
        if isinstance(offer, Bundle):
            return offer.changes
        if isinstance(offer, Option):
            return (offer.best or Improvement(offer.kind, offer.machine, x, offer.failure),)
        return (Improvement("repair", offer.machine, x, offer.failure.name),)

    def actions(self, x: Floats) -> tuple[Action, ...]:
        return tuple(_action(self.offers[k], float(x[k])) for k in np.flatnonzero(x))


def _action(offer: Mode | Option | Bundle, x: float) -> Action:
    terms = offer.terms
    if isinstance(offer, Bundle):
        first, yearly = offer.changes[0].machine, offer.yearly_cost
        return Action(first, None, x, offer.cost, None, None, offer.name, "project", offer.changes, yearly)
    cost, proposal = terms.price(x), terms.proposal_at(x)
    if isinstance(offer, Option):
        yearly = (offer.lever.yearly_cost if offer.lever else 0.0) * (x if LEVER_KINDS[offer.kind].is_counted else 1)
        x, order = (offer.best.x, offer.best.order) if offer.best else (x, ())
        return Action(offer.machine, offer.failure, x, cost, None, None, proposal, offer.kind, (), yearly, order)
    failure, after = offer.failure, offer.mttr_after(x)
    yearly = failure.lever.yearly_cost
    return Action(offer.machine, failure.name, x, cost, failure.repair.average(), after, proposal, yearly_cost=yearly)
