"""What every kind of lever has."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from ...base import Floats, Graph, check_amount, require, within
from ..terms import Lever, Terms

if TYPE_CHECKING:
    from ..changes import Change
    from ..line import Line
    from ..offers import Improvement

Kind = Literal[
    "repair", "stops", "cycle", "buffer", "machine", "pallets",
    "crew", "operator", "response", "priority", "rework", "scrap", "restart",
]  # fmt: skip
# The surplus speed of the machines, how long their waits last, and how many items a buffer holds.
Support = Literal["speeds", "waits", "items"]
Site = tuple[str, str | None]  # a machine, a buffer or a team; and a failure or none

MOST_TIMES = 10  # today's value, that a what-if may ask for
_STEPS = 5  # that a share comes in where not every amount can be bought, unless it has proposals
SLIGHT = 0.002  # of the critical path; a lever on less cannot matter


class Quantity(NamedTuple):
    """Something that a lever changes. `now` is a mean time or a count, where it has one."""

    name: str
    site: Site
    now: float | None
    least: int = 0
    most: float = math.inf
    aliases: tuple[str, ...] = ()


class LeverKind(ABC):
    """By default x is the share that is taken off something of one machine."""

    name: Kind
    usual = Lever()  # the terms that the user does not give
    tried: float  # the x of an opportunity that has no lever of its own
    is_on_failure = False
    is_on_team = False
    is_counted = False  # whether x is how many are added
    is_setting = False  # whether x is a new value, which is searched for
    adds_machines = False
    only_helps = True  # whether more of it never slows a sample path whose order of events is fixed
    # The times in a sample path that it shortens, so that cuts can hold it. Without any, each x is a line of its own.
    dial: Literal["repair", "stops", "cycle"] | None = None
    leans_on: tuple[Support, ...] = ("speeds", "waits")  # what a model must have right to tell its gain
    lack = ""  # why a machine has no such lever

    def sites(self, line: "Line") -> list[Site]:
        """Where it can be applied."""
        if self.is_on_failure:
            return [(mode.machine, mode.failure.name) for mode in line.modes if not mode.failure.outside]
        return [(name, None) for name in line.graph.names]

    def machines(self, graph: Graph, machine: str) -> Sequence[str]:
        """Those that may be named in this one's place. The site goes by the first."""
        return [machine]

    @staticmethod
    def side_by_side(graph: Graph, machine: str) -> Sequence[str]:
        return graph.stations[graph.place_of(machine)].names if machine in graph.names else [machine]

    @abstractmethod
    def quantities(self, line: "Line", site: Site) -> list[Quantity]: ...

    @abstractmethod
    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        """By a factor; by so many more where it `is_counted`; to that value where it `is_setting`."""

    def apply(self, change: "Change", line: "Line", site: Site, what: "Improvement") -> None:
        for each in self.quantities(line, site):
            self.alter(change, line, each, what.x if self.is_counted or self.is_setting else 1 - what.x)

    def settings(self, line: "Line", site: Site, urgencies: Floats) -> list[tuple[float, tuple[str, ...]]]:
        """Of a kind that `is_setting`: each x and order to try. Each row of `urgencies` ranks the machines."""
        return []

    def after(self, line: "Line", what: Quantity, xs: Sequence[float]) -> float | None:
        """What is left of `what.now` once these amounts have been applied to its site."""
        if what.now is None:
            return None
        return what.now + sum(xs) if self.is_counted else what.now * math.prod(1 - x for x in xs)

    def can_matter(self, graph: Graph, critical: Floats, s: int) -> bool:
        """At that station, given each one's share of the critical path."""
        return critical[s] >= SLIGHT

    def check(self, x: float, name: str) -> None:
        check_amount(name, x)

    def _check_share(self, x: float, name: str, holds: bool, most: str) -> None:
        check_amount(name, x)
        share = f'{name} of kind "{self.name}" is a share, such as 0.05 or "5%"'
        require(holds, f"{share}, so it must be {most}, not {x:g}")

    def steps(self, terms: Terms) -> Floats | None:
        """The only amounts that can be bought. Any can only where the makespan is convex in x, as with times cut."""
        if self.dial in ("repair", "cycle"):
            return None
        even = np.round(np.arange(1, _STEPS) * terms.limit / _STEPS, 12)
        return np.union1d(terms.x, [x for x in even if not np.isclose(x, terms.x).any()])

    def terms(self, lever: Lever) -> Terms:
        """Not of `repair`, whose terms depend on its times."""
        is_plain = (lever.reduction, lever.floor, lever.shift) == ("scale", None, None)
        require(is_plain, f'reduction, floor and shift are for repairs, and not for kind "{self.name}"')
        limit = lever.max if lever.max is not None else max((p.x for p in lever.proposals), default=self.usual.max)
        needs = f'a lever of kind "{self.name}" needs max, the most that may be added'
        require(limit is not None or lever.cost_curve, needs)
        limit = lever.cost_curve[-1][0] if limit is None else limit
        self.check(limit, "max")
        for each in lever.proposals:
            self.check(each.x, f'x of proposal "{each.name}"')
        terms = Terms(math.inf, 0.0, *lever.corners(limit), lever.proposals, bool(lever.proposals))
        if lever.proposals or not terms.limit or (steps := self.steps(terms)) is None:
            return terms
        return replace(terms, x=steps, cost=np.array([terms.price(x) for x in steps]), is_stepped=True)


class Share(LeverKind):
    """One that may be taken off altogether."""

    tried = 0.5
    usual = Lever(max=tried)

    def check(self, x: float, name: str) -> None:
        self._check_share(x, name, x <= 1, "at most 1")


class Setting(LeverKind):
    """A lever of such a kind is taken whole, at the best value that is found."""

    is_setting, tried, usual = True, 1, Lever(fixed_cost=0, unit_cost=0)

    def terms(self, lever: Lever) -> Terms:
        is_whole = not (lever.unit_cost or lever.cost_curve or lever.proposals or lever.max)
        require(is_whole, f'the best "{self.name}" is searched for, so give only its fixed_cost, or make it a project')
        x = np.array([0.0] if lever.max == 0 else [0.0, 1.0])
        return Terms(math.inf, 0.0, x, x * lever.fixed_cost, is_stepped=True)


class Added(LeverKind):
    """More of something. It costs only what the user says."""

    is_counted, usual = True, Lever(fixed_cost=0, unit_cost=0)
    most_added = 10_000

    def check(self, x: float, name: str) -> None:
        super().check(x, name)
        require(x % 1 == 0, f'{name} of kind "{self.name}" is how many are added, so it must be whole, not {x:g}')
        within(x, self.most_added, f'as {name} of kind "{self.name}"', "add fewer")

    def steps(self, terms: Terms) -> Floats:
        return np.arange(int(terms.limit) + 1.0)
