"""The log run again with shorter stops.

Each machine keeps its own order of work. It gets ahead of the log by what is cut from its stops. A wait can shrink to
nothing, but the machine cannot go on before the one that ended the wait does. So a stop wins only as much as the rest
of the line has slack for, and no cycle time or buffer is needed.
"""

from dataclasses import dataclass

import numpy as np

from ..base import Flags, Floats, Ints
from ..paths import in_place
from .releases import GAINSAID, Releases
from .stations import Stations
from .timeline import BLOCKED, RUNNING, STARVED, Timeline

_FIXED = -2  # in place of the halt that a wait follows
_SETS_THE_PACE = 0.15  # of a machine's waits; if so many are gainsaid, something slower than it stands before it


@dataclass(frozen=True, eq=False)
class Rerun:
    """Over all halts in the order of time. Halts are given by their places in it, and -1 is the log's beginning."""

    row: Ints  # of the timeline
    seconds: Floats
    share: Floats  # its machine's, of the work of its station
    before: Ints  # the same station's last
    follows: Ints

    def ahead(self, cuts: Floats) -> Floats:
        """After each halt, if so many seconds are taken off each."""
        found = np.zeros(self.row.size + 1)
        _run(self.before, self.follows, self.seconds, self.share, cuts, found)
        return found

    def path(self, last: int) -> Flags:
        """The halts on the critical path that ends with that one."""
        found = np.zeros(self.row.size, bool)
        _walk(self.before, self.follows, last, found)
        return found


def rerun_of(timeline: Timeline, releases: Releases, stations: Stations) -> Rerun:
    """The machines of one station get ahead together, since each takes the next part that comes."""
    rows = np.flatnonzero(timeline.state != RUNNING)
    source = releases.source[rows]
    is_stop, is_shared = (timeline.stop[rows] >= 0) & (source < 0), (source >= 0) & timeline.is_wait[source]
    order = np.lexsort((is_shared, np.where(is_stop, timeline.start[rows] + 1e-6, timeline.end[rows])))
    rows, source, number = rows[order], source[order], np.full(timeline.start.size + 1, -1)
    number[rows] = np.arange(rows.size)
    before = number[np.where(rows == timeline.first[timeline.machine[rows]], -1, timeline.halt[rows - 1])]
    follows = np.where(source >= 0, number[timeline.halt[source]], _FIXED)
    station = stations.first[timeline.machine]
    for s in np.flatnonzero(np.bincount(stations.first) > 1):
        is_own = station[rows] == s
        last = np.append(-1, np.maximum.accumulate(np.where(is_own, np.arange(rows.size), -1))[:-1])
        before = np.where(is_own, last, before)
        follows = np.where((source >= 0) & (station[source] == s), last, follows)
    _cross_unlogged(timeline, releases, rows, follows)
    is_late = follows >= np.arange(rows.size)  # as the stamps have it
    follows[is_late] = np.where(is_shared[order], _FIXED, before[follows.clip(0)])[is_late]
    return Rerun(rows, (timeline.end - timeline.start)[rows], stations.share[timeline.machine[rows]], before, follows)


def _cross_unlogged(timeline: Timeline, releases: Releases, rows: Ints, follows: Ints) -> None:
    """A slow station that logs nothing works on, unless a halt on one side of it reaches the other. So the waits on
    both sides follow the last such halt."""
    machine, state, neighbour = timeline.machine[rows], timeline.state[rows], releases.neighbour[rows]
    is_gainsaid, is_covered = releases.source[rows] == GAINSAID, releases.is_covered[rows]
    starved, gainsaid = (np.bincount(machine, (state == STARVED) & each) for each in (True, is_gainsaid))
    for j in np.flatnonzero(gainsaid > _SETS_THE_PACE * starved):
        is_after = (machine == j) & (state == STARVED)
        if (feeders := neighbour[is_after & is_covered]).size:
            is_across = is_after | ((machine == np.bincount(feeders).argmax()) & (state == BLOCKED))
            last = np.maximum.accumulate(np.where(is_across & is_covered, np.arange(rows.size), -1))
            follows[is_across & ~is_covered] = last[is_across & ~is_covered]


@in_place
def _run(before: Ints, follows: Ints, seconds: Floats, share: Floats, cuts: Floats, ahead: Floats) -> None:
    for n in range(before.size):
        if follows[n] == _FIXED:
            ahead[n] = ahead[before[n]] + share[n] * cuts[n]
        else:
            ahead[n] = min(ahead[before[n]] + share[n] * seconds[n], ahead[follows[n]])


@in_place
def _walk(before: Ints, follows: Ints, n: int, on_path: Flags) -> None:
    while n >= 0:
        on_path[n], n = True, before[n] if follows[n] == _FIXED else follows[n]
