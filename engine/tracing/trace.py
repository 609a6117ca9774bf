"""A log's trace: whom each machine waited for, which stops held the line, and what shorter ones would have won."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from ..base import Flags, Floats, Graph, Ints, MachineSamples, Samples, Stops, sum_until
from ..model import Operators
from .causes import Pieces, pieces_of
from .links import Link, links_of
from .people import Queue, follow_loads, follow_queues, turns_in
from .releases import GAINSAID, Releases, releases_of
from .rerun import Rerun, rerun_of
from .stations import Stations, stations_of
from .timeline import BLOCKED, DOWN, IDLE, RUNNING, STARVED, UNKNOWN, StopTable, Timeline, timeline_of

_BLOCK, _BLOCKS = 8 * 3600, (8, 90)  # seconds of a shift, and how many parts of the log are resampled
_UNKNOWN = 0.15  # of a block


@dataclass(frozen=True, eq=False)
class Trace:
    """Where the line stands `as_one`, the timeline has one row of stretches, which is the whole line's."""

    samples: Samples
    stops: StopTable
    timeline: Timeline
    links: dict[Link, float]
    shown: set[int]  # the machines whose links the waits show
    stations: Stations
    releases: Releases
    as_one: bool

    def with_operators(self, teams: Sequence[Operators]) -> "Trace":
        """Its account then has their waits. Its gains cannot be trusted, since a stop frees an operator for others."""
        releases = deepcopy(self.releases)
        for team in teams:
            machines = [j for j, each in enumerate(self.samples.machines) if team.serves(each.name)]
            follow_loads(self.timeline, machines, team.load, releases)
        return replace(self, releases=releases)

    def seconds(self, rows: Flags) -> Floats:
        """Of those rows of the timeline, for each machine."""
        timeline = self.timeline
        return np.bincount(timeline.machine, (timeline.end - timeline.start) * rows, timeline.first.size - 1).astype(
            np.float64
        )

    @cached_property
    def constraint(self) -> int:
        """The machine on which the critical path runs for longest."""
        timeline, rows = self.timeline, self._rerun.row[self._path]
        source = np.where(self.releases.source[rows] >= 0, self.releases.source[rows], rows)
        ends = np.maximum.accumulate(np.append(timeline.end[rows], self.edges[-1]))
        held = np.diff(sum_until(ends, self.edges, self.is_known + 1e-6), prepend=0)
        return int(np.bincount(np.append(timeline.machine[source], self._busiest), held).argmax())

    @cached_property
    def _busiest(self) -> int:
        known = self.seconds(self.timeline.state != UNKNOWN).clip(1e-9)
        return int(np.argmax(self.ever_runs * (1 - self.seconds(self.timeline.is_wait) / known)))

    @cached_property
    def ever_runs(self) -> Flags:
        return self.seconds(self.timeline.state == RUNNING) > 0

    @cached_property
    def is_known(self) -> Flags:
        """For each block, whether the log shows nearly all that each machine did in it."""
        machines = self.samples.machines[-1:] if self.as_one else compress(self.samples.machines, self.ever_runs)
        unknown = [np.diff(each.stretches.time_in("unknown", self.edges)) for each in machines]
        return np.max(unknown, axis=0) < _UNKNOWN * self.edges[1]

    @cached_property
    def _path(self) -> Flags:
        """For each halt, whether it lies on the critical path."""
        return self._rerun.path(int(self._marks[-1]))

    @property
    def machine(self) -> MachineSamples:
        """The constraint's."""
        return self.samples.machines[-1 if self.as_one else self.constraint]

    @cached_property
    def pieces(self) -> Pieces:
        """Of the constraint."""
        return self.pieces_of(self.constraint)

    def pieces_of(self, j: int) -> Pieces:
        return pieces_of(self.timeline, self.releases, j)

    @property
    def gainsaid(self) -> Floats:
        """Each machine's share of the time in which it waits though the machine before it has parts to give."""
        is_odd = (self.releases.source == GAINSAID) & (self.timeline.state != BLOCKED)
        return self.seconds(is_odd) / self.edges[-1]

    @property
    def ends(self) -> list[int]:
        """The machines that are fed, and feed none."""
        fed, feeding = ({link.machine for link in self.links if link.side == side} for side in (STARVED, BLOCKED))
        return sorted(fed - feeding)

    @cached_property
    def edges(self) -> Floats:
        """Of the blocks of time in which gains are told apart."""
        length = float(self.timeline.end.max())
        return np.linspace(0, length, int(np.clip(round(length / _BLOCK), *_BLOCKS)) + 1)

    @cached_property
    def _rerun(self) -> Rerun:
        return rerun_of(self.timeline, self.releases, self.stations)

    @cached_property
    def _stopped(self) -> tuple[Ints, Ints, Floats]:
        """The halts that are stops, the stop of each, and its share of that stop."""
        stop = self.timeline.stop[self._rerun.row]
        halts = np.flatnonzero(stop >= 0)
        seconds = self._rerun.seconds[halts]
        return halts, stop[halts], seconds / np.maximum(self.stops.seconds[stop[halts]], seconds)

    @cached_property
    def _marks(self) -> Ints:
        """The busiest machine's last halt at each edge."""
        own = np.flatnonzero(
            self.stations.first[self.timeline.machine[self._rerun.row]] == self.stations.first[self._busiest]
        )
        ends = np.maximum.accumulate(self.timeline.end[self._rerun.row[own]])
        return np.append(-1, own)[np.searchsorted(ends, self.edges + 1e-6)]

    def saved(self, cuts: Floats) -> Floats:
        """The seconds that the line would have saved in each block, with so many taken off each stop."""
        if not cuts[self.holds].any():
            return np.zeros(self.edges.size - 1)
        (halts, stop, share), by_halt = self._stopped, np.zeros(self._rerun.row.size)
        by_halt[halts] = cuts[stop] * share
        return np.diff(self._rerun.ahead(by_halt)[self._marks])

    @cached_property
    def holds(self) -> Flags:
        """For each stop, whether it lies on the critical path."""
        halts, stop, _ = self._stopped
        return np.bincount(stop, self._path[halts], self.stops.mode.size) > 0


def trace_of(
    samples: Samples, modes: Sequence[Stops], stated: Graph | None, as_one: bool = False, queues: Sequence[Queue] = ()
) -> Trace:
    """`stated` joins the machines where their waits do not show it. Where the line stands `as_one`, the last of the
    machines is the line itself."""
    stops, stretches = StopTable(modes), [machine.stretches for machine in samples.machines]
    if as_one:
        line = stretches[-1]
        state = np.where(line.state == IDLE, DOWN, line.state)
        stretches = [replace(line, state=state)]
    turns = (mark for queue in queues for mark in turns_in(queue, stops))
    timeline = timeline_of(stretches, stops, stops.position * (not as_one), turns)
    given = _stated_links(stated) if stated and not as_one else {}
    (links, shown), travel = links_of(timeline, given), np.zeros((len(stretches),) * 2)
    for link in (link for link in given if link.side == STARVED):
        travel[link.machine, link.other] = given[link]
    groups = [each.machines for each in stated.stations] if stated and given else []
    stations = stations_of(timeline, links, groups, np.array([machine.jobs for machine in samples.machines]))
    releases = releases_of(timeline, links, travel, samples.stamp_step)
    if queues:
        follow_queues(timeline, stops, releases)
    return Trace(samples, stops, timeline, links, shown, stations, releases, as_one)


def order_by_waits(samples: Samples, order: Sequence[int]) -> list[int]:
    """The machines, each after those that it waits for. Where that leaves a choice, their `order` stays."""
    stops = StopTable(samples.stops)
    links = links_of(timeline_of([each.stretches for each in samples.machines], stops, stops.position), [])[0]
    feeders, found = [{k for j, side, k in links if (j, side) == (n, STARVED)} for n in range(len(order))], list[int]()
    while left := [j for j in order if j not in found]:
        found.append(
            min(left, key=lambda j: (bool(feeders[j] - set(found)), bool(feeders[j]) and not feeders[j] & set(found)))
        )
    return found if not all(feeders) else list(order)


def _stated_links(graph: Graph) -> dict[Link, float]:
    """Each with its travel time."""

    def between(source: int, target: int) -> list[Link]:
        return [Link(j, STARVED, k) for j in graph.stations[target].machines for k in graph.stations[source].machines]

    fed = {link: each.travel for each in graph.links for link in between(each.source, each.target)}
    pallets = [link for each in graph.loops for link in between(each.stations[-1], each.stations[0])]
    return dict.fromkeys([*(link.mirrored for link in fed), *(x for x in pallets if x.machine != x.other)], 0.0) | fed
