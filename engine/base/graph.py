"""How a line's machines are joined: stations, buffers, feeders and pallet loops.

The checks here rule out every deadlock. Items only move downstream and always can, unless they wait for the rest of a
pack. So a line runs for ever if each buffer holds its pack, and each loop has the pallets that one of its jobs carries.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from .errors import require

Flow = tuple[str | tuple[str, ...], ...]  # stations in order; an inner tuple is one station of parallel machines


@dataclass(frozen=True)
class Feeder:
    """A side row with a buffer after each station. Each job of the station `into` takes one item from the last."""

    machines: Flow
    buffers: tuple[int, ...]
    into: str
    travel: tuple[float, ...] = ()


@dataclass(frozen=True)
class Loop:
    """A pallet is taken when `start` begins a job, and is free again when the part leaves `end` or is scrapped."""

    start: str
    end: str
    pallets: int


@dataclass(frozen=True)
class Station:
    """Machines that share their work, and the buffer after them. The line's last station has no `feeds`."""

    name: str  # of its first machine
    machines: tuple[int, ...]
    scrap: tuple[float, ...]  # for each of them
    feeds: int | None
    takes: int  # how many items a job of that next station takes from this buffer
    size: int
    travel: float
    is_side: bool  # the last of a feeder


@dataclass(frozen=True)
class Circuit:
    """A loop by its stations, in order, with the pallets that one job carries at each."""

    stations: tuple[int, ...]
    held: tuple[int, ...]
    pallets: int


@dataclass(frozen=True)
class Layout:
    """Stations of the main row, then those of each feeder."""

    stations: tuple[Station, ...]
    circuits: tuple[Circuit, ...]

    @cached_property
    def last(self) -> int:
        return next(s for s, station in enumerate(self.stations) if station.feeds is None)

    @cached_property
    def buffered(self) -> tuple[int, ...]:
        """The station before each buffer."""
        return tuple(s for s in range(len(self.stations)) if s != self.last)

    @cached_property
    def station_of(self) -> tuple[int, ...]:
        """For each machine."""
        return tuple(s for _, s in sorted((j, s) for s, each in enumerate(self.stations) for j in each.machines))

    @cached_property
    def inputs(self) -> tuple[tuple[int, ...], ...]:
        """For each station those that feed it, the one in its own row first."""
        rows_first = sorted(self.buffered, key=lambda s: self.stations[s].is_side)
        return tuple(tuple(u for u in rows_first if self.stations[u].feeds == s) for s in range(len(self.stations)))

    @cached_property
    def upstream(self) -> tuple[int, ...]:
        """Every station, each after the one that it feeds."""
        order = [self.last]
        for s in order:
            order += self.inputs[s]
        return tuple(order)

    @cached_property
    def visits(self) -> tuple[float, ...]:
        """Each station's jobs for one good item off the line, with all of them on its machine that scraps most."""
        visits = [1.0] * len(self.stations)
        for s in self.upstream:
            station = self.stations[s]
            good = 1 if station.feeds is None else visits[station.feeds] * station.takes
            visits[s] = good / (1 - max(station.scrap))
        return tuple(visits)

    @cached_property
    def is_row(self) -> bool:
        return not self.circuits and self.last == len(self.stations) - 1

    @cached_property
    def is_in_step(self) -> bool:
        """Whether every machine works once on every part."""
        return all(len(s.machines) == 1 and s.takes == 1 and not s.scrap[0] for s in self.stations)

    @cached_property
    def race(self) -> str | None:
        """What makes the order of events depend on the plan, if anything does. Cuts are then only estimates."""
        if any(len(station.machines) > 1 for station in self.stations):
            return "parallel machines"
        return None if all(map(self.returns_in_order, self.circuits)) else "scrap inside a pallet loop"

    def returns_in_order(self, circuit: Circuit) -> bool:
        """A scrapped part's pallet can overtake the others, except at a single machine where the loop ends."""
        *inner, end = (self.stations[s] for s in circuit.stations)
        return not any(any(each.scrap) for each in inner) and (len(end.machines) == 1 or not any(end.scrap))


def grouped(flow: Flow) -> list[tuple[str, ...]]:
    """The machines of each station."""
    return [(each,) if isinstance(each, str) else tuple(each) for each in flow]


def names_in(flow: Flow) -> list[str]:
    return [name for group in grouped(flow) for name in group]


def lay_out(
    names: Sequence[str],
    main: Feeder,
    feeders: Sequence[Feeder],
    loops: Sequence[Loop],
    packs: Mapping[str, int],
    scrap: Mapping[str, float],
) -> Layout:
    """`main` is the main row, which has one buffer fewer than stations and feeds nothing."""
    rows = [grouped(row.machines) for row in (main, *feeders)]
    require(all(rows) and all(map(all, rows)), "a feeder or a station needs at least one machine")
    groups = [group for row in rows for group in row]
    place = _places(names, groups)

    def station(name: str, what: str) -> int:
        require(name in place, f'{what} "{name}", which is not a machine of this line')
        return place[name]

    feeds: list[int | None] = []
    buffers: list[tuple[int, float]] = []
    for row, given in zip(rows, (main, *feeders), strict=True):
        into = None if given is main else station(given.into, f'the feeder from "{row[0][0]}" goes into')
        feeds += [*range(len(feeds) + 1, len(feeds) + len(row)), into]
        buffers += _buffers(given, row, is_main=given is main)
    sides = {place[row[-1][0]] for row in rows[1:]}
    for s in sides:
        require(_downstream(feeds, s)[-1] == len(rows[0]) - 1, f'the feeder of "{groups[s][0]}" leads back into itself')
    for name, share in scrap.items():
        station(name, "scrap names")
        require(0 <= share < 1, f'scrap of "{name}" must be 0 or more and below 1, not {share}')
    takes: dict[int, int] = {}
    for name, count in packs.items():
        s = station(name, "packs names")
        require(count >= 1 and count % 1 == 0, f'the pack of "{name}" must be whole, 1 or more, not {count}')
        require(takes.setdefault(s - 1, int(count)) == count, f'"{name}" and the machine beside it need the same pack')
        if count > 1:
            require(s and feeds[s - 1] == s and s - 1 not in sides, f'"{name}" starts a row, so it has nothing to pack')
            size = buffers[s - 1][0]
            require(size >= count, f'"{name}" packs {count} items, but the buffer before it holds only {size}')
    stations = tuple(
        Station(
            group[0],
            tuple(map(names.index, group)),
            tuple(float(scrap.get(name, 0)) for name in group),
            feeds[s],
            takes.get(s, 1),
            *buffers[s],
            is_side=s in sides,
        )
        for s, group in enumerate(groups)
    )
    ends = [(station(loop.start, "a loop goes from"), station(loop.end, "a loop goes to")) for loop in loops]
    return Layout(stations, tuple(_circuit(loop, stations, *pair) for loop, pair in zip(loops, ends, strict=True)))


def _places(names: Sequence[str], groups: list[tuple[str, ...]]) -> dict[str, int]:
    """Each machine's station."""
    used = Counter(name for group in groups for name in group)
    for name, count in used.items():
        require(name in names, f'"{name}" stands in the flow or a feeder, but is not one of the machines')
        require(count == 1, f'machine "{name}" is used twice; a machine has one place on a line')
    for name in names:
        require(name in used, f'machine "{name}" has no place; put it in the flow or in a feeder')
    return {name: s for s, group in enumerate(groups) for name in group}


def _buffers(given: Feeder, row: list[tuple[str, ...]], is_main: bool) -> list[tuple[int, float]]:
    """The size and travel time after each station."""
    count = len(row) - is_main
    if is_main:
        kind = "machines" if all(len(group) == 1 for group in row) else "stations"
        need = f"{len(row)} {kind} need {count} {{}}, one between each pair"
    else:
        need = f"a feeder of {count} stations needs {count} {{}}, one after each"
    where = "" if is_main else f' for the one from "{row[0][0]}"'
    travel = given.travel or (0.0,) * count
    for what, values in (("buffers", given.buffers), ("travel times", travel)):
        require(len(values) == count, f"{need.format(what)}, but {len(values)} are given{where}")
    require(all(size >= 0 and size % 1 == 0 for size in given.buffers), "buffers must be whole, 0 or more")
    require(all(0 <= time < math.inf for time in travel), "travel times must be finite, 0 or more")
    for group, size, time in zip(row, given.buffers, travel, strict=False):
        require(size or not time, f'an item in travel fills a place, so the buffer after "{group[0]}" needs 1 or more')
    return [(int(size), float(time)) for size, time in zip(given.buffers, travel, strict=True)] + [(0, 0.0)] * is_main


def _downstream(feeds: Sequence[int | None], s: int) -> list[int]:
    """The stations that an item passes from `s` on, until the way ends or repeats."""
    way = [s]
    while (following := feeds[way[-1]]) is not None and following not in way:
        way.append(following)
    return way


def _circuit(loop: Loop, stations: tuple[Station, ...], start: int, end: int) -> Circuit:
    name = f'the loop from "{loop.start}" to "{loop.end}"'
    way = _downstream([station.feeds for station in stations], start)
    require(end in way, f'{name} is never closed: parts from "{loop.start}" do not reach "{loop.end}"')
    way = way[: way.index(end) + 1]
    held = tuple(math.prod(stations[s].takes for s in way[:n]) for n in range(len(way)))
    require(loop.pallets >= 1 and loop.pallets % 1 == 0, f"{name} needs a whole number of pallets, 1 or more")
    require(loop.pallets >= held[-1], f"{name} needs {held[-1]} pallets to fill a pack, but has only {loop.pallets}")
    return Circuit(tuple(way), held, int(loop.pallets))
