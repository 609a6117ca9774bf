"""A line as a graph: its stations, the buffers that lead from one to another, and the resources that jobs hold."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .arrays import Floats

EXIT = -1  # where the last station's items go
_AMPLE = 10**6  # places; stands in for a size while that is not known


@dataclass(frozen=True)
class Station:
    """Machines that share their work. It goes by the first of their `names`."""

    names: tuple[str, ...]
    machines: tuple[int, ...]  # their places among the line's
    scrap: tuple[float, ...]
    row: int = 0  # the main row is 0, and each feeder and each route has its own
    batch: int = 1  # items that one job passes on

    @property
    def name(self) -> str:
        return self.names[0]

    @property
    def stated(self) -> str | list[str]:
        """As it stands in a row."""
        return list(self.names) if self.names[1:] else self.name


@dataclass(frozen=True)
class Buffer:
    """The way from one station to another. It goes by the name of its `source`, and a route's first by both ends."""

    name: str
    source: int
    target: int
    places: int | None = None  # None while they are not known
    travel: float = 0.0
    takes: int = 1  # items for one job of the target
    is_side: bool = False  # it ends a feeder
    named: tuple[str, ...] = ()  # the target's machines by which the user told of that feeder or that pack
    is_on_route: bool = False
    is_return: bool = False  # it ends a route that leads back. Its items go in place of those of the target's own row

    @property
    def size(self) -> int:
        return _AMPLE if self.places is None else self.places

    @property
    def least(self) -> int:
        """The size that it needs: its pack, or a place for an item in travel."""
        return self.takes if self.takes > 1 or self.travel else 0


@dataclass(frozen=True)
class Resource:
    """`size` units, such as pallets. A job takes one at the first of the `stations`, and frees it after the last."""

    name: str
    ends: tuple[str, str]  # a machine of each of those two
    stations: tuple[int, ...]
    held: tuple[int, ...]  # by one job at each
    size: int


@dataclass(frozen=True)
class Detour:
    """A route. That `share` of the `source` station's items take it, of those that are of its `products`."""

    ends: tuple[str, str]  # a machine of the source, and one of the station that it leads to
    source: int
    stations: tuple[int, ...]
    buffers: tuple[int, ...]  # the one before each station, and the one that it ends in
    share: float
    products: tuple[str, ...] = ()  # none stands for all
    of_the_mix: float = 1.0  # the share of all items that are of those

    def share_of(self, product: str) -> float:
        return self.share if not self.products or product in self.products else 0.0


@dataclass(frozen=True)
class Graph:
    """Stations and buffers are given by their places here, and machines by theirs in `names`."""

    stations: tuple[Station, ...]
    buffers: tuple[Buffer, ...] = ()
    loops: tuple[Resource, ...] = ()
    routes: tuple[Detour, ...] = ()

    @cached_property
    def station_of(self) -> tuple[int, ...]:
        """For each machine."""
        return tuple(s for _, s in sorted((j, s) for s, each in enumerate(self.stations) for j in each.machines))

    @cached_property
    def names(self) -> tuple[str, ...]:
        known = sorted(pair for each in self.stations for pair in zip(each.machines, each.names, strict=True))
        return tuple(name for _, name in known)

    def place_of(self, machine: str) -> int:
        """Its station."""
        return self.station_of[self.names.index(machine)]

    @cached_property
    def after(self) -> tuple[Buffer, ...]:
        """Each station's first way on. That of the last leads to the `EXIT`, and has no places."""
        first = {each.source: each for each in reversed(self.buffers) if not each.is_on_route}
        for route in self.routes:
            first |= {s: self.buffers[b] for s, b in zip(route.stations, route.buffers[1:], strict=True)}
        return tuple(first.get(s) or Buffer(each.name, s, EXIT, 0) for s, each in enumerate(self.stations))

    @cached_property
    def inputs(self) -> tuple[tuple[Buffer, ...], ...]:
        """For each station the buffers that feed it, the one in its own row first and those of rework last."""
        rows_first = sorted(self.buffers, key=lambda each: (each.is_return, each.is_side))
        return tuple(tuple(each for each in rows_first if each.target == s) for s in range(len(self.stations)))

    @property
    def sides(self) -> list[Buffer]:
        """The one that ends each feeder, in the order of their rows."""
        return [each for each in self.buffers if each.is_side]

    @property
    def packs(self) -> dict[str, int]:
        """The items for one job, by each machine that the user named."""
        return {name: each.takes for each in self.buffers if not each.is_side for name in each.named}

    @cached_property
    def last(self) -> int:
        return next(each.source for each in self.after if each.target == EXIT)

    @property
    def open_ends(self) -> list[tuple[int, str]]:
        """The stations that can be starved or blocked only from outside the line, each with that state."""
        starts = {loop.stations[0] for loop in self.loops}
        heads = [(s, "starved") for s, inputs in enumerate(self.inputs) if not inputs and s not in starts]
        return [*heads, (self.last, "blocked")]

    def feeding(self, s: int) -> list[int]:
        """That station and all whose items reach it, each after the one that it feeds."""
        order = [s]
        for each in order:
            sources = [buffer.source for buffer in self.inputs[each]]
            sources += [(own.source, *own.stations)[-1] for own in self.routes if self.end_of(own).target == each]
            order += [source for source in dict.fromkeys(sources) if source not in order]
        return order

    @property
    def links(self) -> list[Buffer]:
        """The buffers, and each last one of a route that leads forward again as it comes from that route."""
        ends = (replace(self.end_of(x), source=(x.source, *x.stations)[-1], is_on_route=True) for x in self.routes)
        return [*self.buffers, *(each for each in ends if not each.is_return)]

    def end_of(self, route: Detour) -> Buffer:
        return self.buffers[route.buffers[-1]]

    @cached_property
    def upstream(self) -> tuple[int, ...]:
        return tuple(self.feeding(self.last))

    def downstream(self, s: int) -> list[int]:
        """The stations that an item passes from `s` on, until the way ends or repeats."""
        way = [s]
        while (following := self.after[way[-1]].target) not in (EXIT, *way):
            way.append(following)
        return way

    def good_items(self, yields: Sequence[float]) -> list[float]:
        """Each station's for one off the line, given the share of its jobs that are good."""
        if self.routes:
            return (self.flows(yields)[0] * yields).tolist()
        items = [1.0] * len(self.stations)
        for way in (self.after[s] for s in self.upstream[1:]):
            items[way.source] = items[way.target] / yields[way.target] * way.takes
        return items

    def flows(self, yields: Sequence[float]) -> tuple[Floats, Floats]:
        """For one good item off the line: the items that each station works on, and those of them that came back."""
        count, places = len(self.stations), {each: b for b, each in enumerate(self.buffers)}
        fills = np.zeros((len(self.buffers) + 1, count))  # each buffer and the exit, by each station's good items
        for s, way in enumerate(self.after):
            fills[places.get(way, EXIT), s] = 1.0
        for route in self.routes:
            fills[route.buffers[0], route.source] += (share := route.share * route.of_the_mix)
            fills[places.get(self.after[route.source], EXIT), route.source] -= share
        fills, returns = fills * yields, np.zeros((count, count))
        for each in (each for each in self.buffers if each.is_return):
            returns[each.target] += fills[places[each]]
        balances = [
            fills[b] - each.takes * (np.eye(count)[each.target] - (0 if each.is_side else returns[each.target]))
            for b, each in enumerate(self.buffers)
            if not each.is_return
        ]
        items = np.linalg.solve([*balances, fills[EXIT]], np.eye(count)[-1])
        return items, returns @ items

    @property
    def least_yields(self) -> list[float]:
        """Each station's, were all of its jobs on the machine that scraps most."""
        return [1 - max(station.scrap) for station in self.stations]

    @cached_property
    def visits(self) -> tuple[float, ...]:
        """Each station's jobs for one good item off the line, at the `least_yields`."""
        made = zip(self.good_items(self.least_yields), self.least_yields, self.stations, strict=True)
        return tuple(items / good / station.batch for items, good, station in made)

    def with_sizes(self, sizes: Iterable[int | None]) -> "Graph":
        sized = zip(self.buffers, sizes, strict=True)
        return replace(self, buffers=tuple(replace(each, places=size) for each, size in sized))

    @property
    def unsized(self) -> "Graph":
        return self.with_sizes(None for _ in self.buffers)

    @cached_property
    def is_row(self) -> bool:
        return not (self.loops or self.routes or any(each.row for each in self.stations))

    @cached_property
    def is_in_step(self) -> bool:
        """Whether every machine works once on every part."""
        are_single = all((each.scrap, each.batch) == ((0,), 1) for each in self.stations)
        return are_single and not self.routes and all(each.takes == 1 for each in self.buffers)

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is one row of single machines, with nothing but a buffer between them."""
        return self.is_row and self.is_in_step and not any(each.travel for each in self.buffers)

    @cached_property
    def race(self) -> str | None:
        """What makes the order of events depend on the plan, if anything does. Cuts are then only estimates."""
        if any(len(station.machines) > 1 for station in self.stations):
            return "parallel machines"
        return None if all(map(self.returns_in_order, self.loops)) else "scrap inside a pallet loop"

    def returns_in_order(self, loop: Resource) -> bool:
        """A scrapped part's pallet can overtake the others, except at a single machine where the loop ends."""
        *inner, end = (self.stations[s] for s in loop.stations)
        return not any(any(each.scrap) for each in inner) and (len(end.machines) == 1 or not any(end.scrap))
