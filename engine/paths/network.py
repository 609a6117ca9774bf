"""Sample paths of lines that are not serial.

Which machine gets which job is known only once the line runs. So each machine has streams of times that it uses up in
order, and its stops stand on its running clock.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from ..base import MAX_RANDOM_CELLS, Floats, Ints, require, within
from ..model import Distribution, Fixed, Line, Seed, stream
from .bounds import ample_jobs, ample_running, ample_time
from .serial import Processing, SamplePath

_OWN_DRAWS, _PRODUCT, _CHANGEOVER, _SCRAP = 2**31, 0, 1, 2  # keys of random streams, beyond those of any failure
_LEAST_DRAWS = 20_000
GOLDEN = (5**0.5 - 1) / 2  # its multiples spread most evenly from 0 to 1


@dataclass(frozen=True, eq=False)
class Streams:
    """Everything drawn for `parts` good items, but the stops. A stream that runs out starts again."""

    parts: int
    jobs: Ints  # the most that each station does
    marks: tuple[Floats, ...]  # for each station's items: a low one is scrapped, and a high one takes a route
    values: Floats  # all streams, end to end
    edges: Ints  # where each starts, and where the last ends
    work: Ints  # machines x products: the stream of processing times
    changeover: Ints  # each machine's stream of changeover times
    cycle: Floats  # a factor on each machine's processing times
    running: Floats  # before that factor, a time that each machine's processing stays within
    horizon: float = np.inf  # a time that the run stays within, where any failure goes by the clock
    phase: float = 0.0  # the share of the shifts' period that is over when the run begins

    def times(self, number: int) -> Floats:
        return self.values[self.edges[number] : self.edges[number + 1]]

    def scaled(self, factors: Floats) -> "Streams":
        return replace(self, cycle=self.cycle * factors)

    def total(self, machine: int) -> float:
        return float(self.cycle[machine] * self.running[machine])


@dataclass(frozen=True, eq=False)
class NetworkPath:
    """One history of a line. Repairs are sorted by machine, then by `clock`: how much it has had of what the failure
    goes by, such as processing time.

    A machine that shares its work, or makes several products, has more repairs here than it gets to.
    """

    line: Line
    processing: Streams
    clock: Floats
    mode: Ints
    time: Floats
    reducible: Floats

    @classmethod
    def of(cls, line: Line, processing: Streams, history: Sequence[tuple[Floats, Floats]]) -> "NetworkPath":
        """From each mode's clocks and repair times."""
        clock, time = (np.concatenate([np.empty(0), *(pair[n] for pair in history)]) for n in (0, 1))
        reducible = [mode.terms.reducible(pair[1]) for mode, pair in zip(line.modes, history, strict=True)]
        mode = np.repeat(np.arange(len(history), dtype=np.int64), [len(pair[0]) for pair in history])
        order = np.lexsort((clock, line.positions[mode]))
        return cls(line, processing, clock[order], mode[order], time[order], np.concatenate([[], *reducible])[order])

    @property
    def parts(self) -> int:
        return self.processing.parts

    @property
    def cells(self) -> int:
        """Jobs, at most."""
        return int(self.processing.jobs.sum())

    @cached_property
    def first_repairs(self) -> Ints:
        """Where each machine's repairs start, and where the last one's end."""
        return np.searchsorted(self.line.positions[self.mode], np.arange(len(self.line.machines) + 1))

    def by_mode(self, weights: Floats | None = None) -> Floats:
        """A sum over each mode's repairs; their number when no weights are given."""
        return np.bincount(self.mode, weights, len(self.line.modes)).astype(np.float64)


def draw_streams(line: Line, parts: int, seed: Seed) -> Streams:
    graph, shares = line.graph, line.product_shares
    jobs = ample_jobs(line, parts) if line.needs_events else np.zeros(len(graph.stations), np.int64)
    marks = [np.empty(0)] * len(graph.stations)
    for s in graph.upstream:
        station, after = graph.stations[s], graph.after[s]
        key = station.machines[0], _OWN_DRAWS, _SCRAP
        if line.needs_events:
            if any(station.scrap) or any(each.source == s for each in graph.routes):
                marks[s] = _chances(line, stream(seed, *key))(jobs[s] * station.batch)
            continue
        jobs[s] = parts if s == graph.last else jobs[after.target] * after.takes
        if worst := max(station.scrap):
            marks[s] = _marks(int(jobs[s]), worst, _chances(line, stream(seed, *key)))
            jobs[s] = marks[s].size
    wanted: list[tuple[Distribution, int, tuple[int, ...]]] = []  # for each stream: of what, how many, and its key

    def add(times: Distribution, count: float, *key: int) -> int:
        wanted.append((times, 1 if times.lowest() == times.highest() else int(count), key))
        return len(wanted) - 1

    work, changeover = np.zeros((len(line.machines), max(len(shares), 1)), np.int64), []
    most = jobs[list(graph.station_of)]
    for j, machine in enumerate(line.machines):
        if not shares or not shares.keys() <= machine.products.keys():
            work[j] = add(machine.cycle, most[j], j)
        for p, (product, share) in enumerate(shares.items()):
            if product in machine.products:
                count = min(most[j], max(_LEAST_DRAWS, 2 * share * most[j]))
                work[j, p] = add(machine.products[product], count, j, _OWN_DRAWS, _PRODUCT, p)
        changeover.append(add(machine.changeover or Fixed(0), min(most[j], _LEAST_DRAWS), j, _OWN_DRAWS, _CHANGEOVER))
    edges = np.cumsum([0, *(count for _, count, _ in wanted)])
    within(edges[-1], MAX_RANDOM_CELLS, "random processing times", "use fewer parts")
    values = np.empty(edges[-1])
    for n, (times, count, key) in enumerate(wanted):
        values[edges[n] : edges[n + 1]] = times.draw(stream(seed, *key), count)
    ones = np.ones(len(line.machines))
    drawn = Streams(parts, jobs, tuple(marks), values, edges, work, np.array(changeover), ones, ones)
    running = np.array([_running([drawn.times(n) for n in np.unique(row)], most[j]) for j, row in enumerate(work)])
    require(running.any(), "every processing time drawn is 0; use more parts")
    running = ample_running(line, running, most)
    return replace(drawn, running=running, horizon=ample_time(line, running, most))


def extents(line: Line, processing: Processing | Streams) -> Floats:
    """For each mode, how far its stops must reach, in what it goes by."""
    found = np.array([processing.total(j) for j in line.positions], dtype=np.float64)
    if isinstance(processing, Streams) and line.needs_events:
        items = (processing.jobs * [each.batch for each in line.graph.stations])[list(line.graph.station_of)]
        found = np.where(line.going_by("parts"), items[line.positions], found)
        found[line.going_by("clock")] = processing.horizon
    return found


def recorded_streams(line: Line, times: Floats) -> Streams:
    """From parts x machines, for a line on which every machine works once on every part."""
    (parts, count), stations = times.shape, len(line.graph.stations)
    values, edges = np.append(times.T.ravel(), 0.0), np.append(np.arange(count + 1) * parts, times.size + 1)
    work, no_changeover = np.arange(count)[:, np.newaxis], np.full(count, count)
    jobs, marks = np.full(stations, parts), (np.empty(0),) * stations
    return Streams(parts, jobs, marks, values, edges, work, no_changeover, np.ones(count), times.sum(axis=0))


def as_network(path: SamplePath | NetworkPath) -> tuple[NetworkPath, Ints]:
    """Also gives which of the path's repairs each new one is."""
    if isinstance(path, NetworkPath):
        return path, np.arange(path.time.size)
    work, count = path.processing, len(path.line.machines)
    lengths = np.ones(count + 1, np.int64)
    lengths[work.varying] = path.parts
    edges = np.append(0, np.cumsum(lengths))
    values = np.append(np.ones(edges[-2]), 0.0)
    for slot, j in enumerate(work.varying):
        values[edges[j] : edges[j + 1]] = work.times[:, slot]
    running = np.add.reduceat(values, edges[:-1])[:-1] * path.parts / lengths[:-1]
    jobs, marks, own = np.full(count, path.parts), (np.empty(0),) * count, np.arange(count)[:, np.newaxis]
    streams = Streams(path.parts, jobs, marks, values, edges, own, np.full(count, count), work.cycle, running)
    part, machine = np.divmod(path.cell, count)
    order = np.argsort(machine, kind="stable")
    by_machine = np.split(part[order], np.searchsorted(machine[order], np.arange(1, count)))
    clock = np.concatenate([work.middles(j, parts) for j, parts in enumerate(by_machine)])
    return NetworkPath(path.line, streams, clock, path.mode[order], path.time[order], path.reducible[order]), order


def with_copies(given: SamplePath | NetworkPath, line: Line, originals: Ints) -> tuple[NetworkPath, Ints]:
    """The path of `line`, which ends in copies of these machines, and which of the old repairs each new one is.

    A machine's times are drawn for all its station's work. A copy starts further on in them, about where the machine
    will end. So the two never stop in step, and between them they meet the stops that the one met.
    """
    path, given_as = as_network(given)
    streams, graph, count = path.processing, line.graph, len(path.line.machines)
    values, work, changeover = [streams.values], list(streams.work), list(streams.changeover)
    rows, clocks, modes = [np.arange(path.time.size)], [path.clock], [path.mode]
    is_whole = path.line.going_by("parts")[path.mode]
    for n, j in enumerate(originals):
        ahead = (np.count_nonzero(originals[: n + 1] == j)) / len(graph.stations[graph.station_of[j]].machines)
        old, places = np.unique([*streams.work[j], streams.changeover[j]], return_inverse=True)
        *own_work, own_changeover = streams.edges.size - 2 + len(values) + places
        work.append(own_work)
        changeover.append(own_changeover)
        values += [np.roll(times, -int(ahead * times.size)) for times in map(streams.times, old)]
        own = np.arange(*path.first_repairs[j : j + 2].tolist())
        reach = extents(path.line, streams)[path.mode[own]]
        clock = (path.clock[own] - np.where(is_whole[own], np.round(ahead * reach), ahead * reach)) % reach
        order = np.argsort(clock, kind="stable")
        rows.append(own[order])
        clocks.append(clock[order])
        modes.append(path.mode[rows[-1]] + np.diff(np.searchsorted(line.positions, [j, count + n])))
    machines, source = np.append(np.arange(count), originals), np.concatenate(rows)
    streams = replace(
        streams,
        values=np.concatenate(values),
        edges=np.append(streams.edges, streams.edges[-1] + np.cumsum([each.size for each in values[1:]])),
        work=np.array(work),
        changeover=np.array(changeover),
        cycle=streams.cycle[machines],
        running=streams.running[machines],
    )
    clock, mode = np.concatenate(clocks), np.concatenate(modes)
    return NetworkPath(line, streams, clock, mode, path.time[source], path.reducible[source]), given_as[source]


def _chances(line: Line, rng: Generator) -> Callable[[int], np.ndarray]:
    """Single items go astray here and there, so whole lots do at even distances."""
    return (lambda count: (rng.random() + GOLDEN * np.arange(count)) % 1) if line.lots else rng.random


def _marks(good: int, share: float, chances: Callable[[int], Floats]) -> Floats:
    """As many as it takes for `good` of them to reach `share`."""
    marks = np.empty(0)
    while (kept := np.flatnonzero(marks >= share)).size < good:
        marks = np.append(marks, chances(int((good - kept.size) / (1 - share)) + 64))
    return marks[: kept[good - 1] + 1]


def _running(streams: list[Floats], jobs: int) -> float:
    """Exact for one stream. A mix takes no longer than its slowest product would, give or take the draws."""
    totals = [float(times.mean() * jobs) for times in streams]
    return min(sum(totals), 1.25 * max(totals) + 50 * max(float(times.max()) for times in streams))
