"""The kinds of lever. Each says what it applies to, on what terms, and what it does to a line.

Plans, what-ifs and opportunities all go through these. A new kind is a class here, and its words in
service/report/lever_words.py.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from ..base import MAX_MACHINES, Floats, Graph, check_amount, require, within
from .terms import DEFAULT_MAX, Lever, Terms

if TYPE_CHECKING:
    from .changes import Change
    from .line import Line

Kind = Literal["repair", "stops", "cycle", "buffer", "machine", "pallets"]
Support = Literal["speeds", "waits"]  # the surplus speed of the machines, and how long their waits last
Site = tuple[str, str | None]  # a machine, and one of its failures or none

MOST_TIMES = 10  # today's value, that a what-if may ask for
_STEPS = 5  # that a share comes in where not every amount can be bought, unless it has proposals
_SLIGHT = 0.002  # of the critical path; a lever on less cannot matter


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
    is_counted = False  # whether x is how many are added
    adds_machines = False
    # The times in a sample path that it shortens, so that cuts can hold it. Without any, each x is a line of its own.
    dial: Literal["repair", "stops", "cycle"] | None = None
    leans_on: tuple[Support, ...] = ("speeds", "waits")  # what a model must have right to tell its gain
    lack = ""  # why a machine has no such lever

    def sites(self, graph: Graph, failures: Iterable[Site]) -> list[Site]:
        """Where it can be applied."""
        return list(failures) if self.is_on_failure else [(name, None) for name in graph.names]

    def machines(self, graph: Graph, machine: str) -> Sequence[str]:
        """Those that may be named in this one's place. The site goes by the first."""
        return [machine]

    @abstractmethod
    def quantities(self, line: "Line", site: Site) -> list[Quantity]: ...

    @abstractmethod
    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        """By a factor, or by so many more where it `is_counted`."""

    def apply(self, change: "Change", line: "Line", site: Site, x: float) -> None:
        for each in self.quantities(line, site):
            self.alter(change, line, each, x if self.is_counted else 1 - x)

    def after(self, line: "Line", what: Quantity, xs: Sequence[float]) -> float | None:
        """What is left of `what.now` once these amounts have been applied to its site."""
        if what.now is None:
            return None
        return what.now + sum(xs) if self.is_counted else what.now * math.prod(1 - x for x in xs)

    def can_matter(self, graph: Graph, critical: Floats, s: int) -> bool:
        """At that station, given each one's share of the critical path."""
        return critical[s] >= _SLIGHT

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


class ShorterRepairs(LeverKind):
    name, dial, tried, is_on_failure = "repair", "repair", DEFAULT_MAX, True
    leans_on = ()

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        return [Quantity(f"{site[0]}/{site[1]}", site, line.modes[line.index(*site)].failure.repair.average())]

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        change.repair[line.index(*what.site)] *= by

    def apply(self, change: "Change", line: "Line", site: Site, x: float) -> None:
        """Its x is on the failure's own terms, which keep a floor."""
        k = line.index(*site)
        if most := line.modes[k].terms.most:
            change.cut[k] += x * (1 - change.cut[k] / most)

    def after(self, line: "Line", what: Quantity, xs: Sequence[float]) -> float:
        mode = line.modes[line.index(*what.site)]
        most = mode.terms.most
        cut = most * (1 - math.prod(1 - x / most for x in xs)) if most and xs else 0.0
        return mode.mttr_after(cut)


class FewerStops(LeverKind):
    name, dial, tried, is_on_failure = "stops", "stops", 0.5, True
    usual, leans_on = Lever(max=tried), ()

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        return [Quantity(f"{site[0]}/{site[1]}", site, None)]

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        change.failures[line.index(*what.site)] *= by

    def check(self, x: float, name: str) -> None:
        self._check_share(x, name, x <= 1, "at most 1")


class ShorterCycle(LeverKind):
    name, dial, tried = "cycle", "cycle", 0.1
    usual = Lever(max=tried, unit_cost=800)
    leans_on = ("speeds",)

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        return [Quantity(site[0], site, float(line.cycles[line.index(*site)]))]

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        require(by > 0, f"cycle of {what.name}: a cycle must stay above 0")
        change.cycle[line.index(*what.site)] *= by

    def check(self, x: float, name: str) -> None:
        self._check_share(x, name, x < 1, "below 1")


class _Added(LeverKind):
    """More of something at a station. It costs only what the user says."""

    is_counted, usual = True, Lever(fixed_cost=0, unit_cost=0)
    most_added = 10_000

    def machines(self, graph: Graph, machine: str) -> Sequence[str]:
        return graph.stations[graph.place_of(machine)].names

    def check(self, x: float, name: str) -> None:
        super().check(x, name)
        require(x % 1 == 0, f'{name} of kind "{self.name}" is how many are added, so it must be whole, not {x:g}')
        within(x, self.most_added, f'as {name} of kind "{self.name}"', "add fewer")

    def steps(self, terms: Terms) -> Floats:
        return np.arange(int(terms.limit) + 1.0)

    def can_matter(self, graph: Graph, critical: Floats, s: int) -> bool:
        """The critical path crosses a full buffer only if it runs on both sides of it, or along its conveyor."""
        before = graph.feeding(s)
        is_crossed = min(critical[before].sum(), np.delete(critical, before).sum()) >= _SLIGHT
        return is_crossed or bool(graph.after[s].travel)


class MorePlaces(_Added):
    name, tried, lack = "buffer", 5, "is the last machine, so it has no buffer after it"

    def sites(self, graph: Graph, failures: Iterable[Site]) -> list[Site]:
        return [(each.name, None) for each in graph.buffers]

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        own = line.graph.place_of(site[0])
        return [Quantity(each.name, site, each.size) for each in line.graph.buffers if each.source == own]

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        def sizes(graph: Graph) -> list[int]:
            own = graph.place_of(what.name)
            return [each.size + int(by) if each.source == own else each.size for each in graph.buffers]

        if by < 0:
            line.with_sizes(sizes(change.rebuilt(line).graph))  # refuses a buffer that has become too small
        if by:  # in another layout that the log allows, it may need more
            change.edits.append(lambda g: g.with_sizes(map(max, sizes(g), (each.least for each in g.buffers))))


class MoreMachines(_Added):
    name, tried, most_added, adds_machines = "machine", 1, MAX_MACHINES, True

    def machines(self, graph: Graph, machine: str) -> Sequence[str]:
        return [machine]

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        return [Quantity(site[0], site, 1, least=1, most=MOST_TIMES)]

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        change.copies[line.index(*what.site)] += int(by)

    def can_matter(self, graph: Graph, critical: Floats, s: int) -> bool:
        """A copy is also one more place."""
        return critical[s] >= _SLIGHT or super().can_matter(graph, critical, s)


class MorePallets(_Added):
    """A lever adds its x to each loop that starts at its station. A what-if may name one of them."""

    name, tried, lack = "pallets", 1, "starts no pallet loop"

    def sites(self, graph: Graph, failures: Iterable[Site]) -> list[Site]:
        return list(dict.fromkeys((graph.stations[each.stations[0]].name, None) for each in graph.loops))

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        graph, found = line.graph, []
        for each in (each for each in graph.loops if each.stations[0] == graph.place_of(site[0])):
            ends = product(*(graph.stations[each.stations[end]].names for end in (0, -1)))
            found.append(Quantity(each.name, site, each.size, each.held[-1], aliases=tuple(map("/".join, ends))))
        return found

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        def edit(graph: Graph) -> Graph:
            loops = (
                replace(each, size=max(each.size + int(by), each.held[-1]))
                if each.stations[0] == graph.place_of(what.site[0]) and what.name in (each.name, what.site[0])
                else each
                for each in graph.loops
            )
            return replace(graph, loops=tuple(loops))

        if by:
            change.edits.append(edit)

    def can_matter(self, graph: Graph, critical: Floats, s: int) -> bool:
        return True


LEVER_KINDS: dict[str, LeverKind] = {
    kind.name: kind() for kind in (ShorterRepairs, FewerStops, ShorterCycle, MorePlaces, MoreMachines, MorePallets)
}
