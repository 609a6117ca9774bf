"""A wait for a person goes back to whoever held them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..base import Floats
from .releases import Releases
from .timeline import IDLE, RUNNING, STARVED, Mark, StopTable, Timeline

Queue = Mapping[int, Floats]  # for each mode of one crew, how long each stop waited for a member to be free

_LONGEST = 1.3  # times the loads of a whole team, that one of its machines can wait


def turns_in(queue: Queue, stops: StopTable) -> Iterator[Mark]:
    """The time of a stop in the queue belongs to the stops that were repaired meanwhile, each up to its end."""
    own = np.flatnonzero(np.isin(stops.mode, list(queue)))
    taken = stops.start[own] + np.concatenate([queue[k] for k in sorted(queue)])
    ends = (stops.start + stops.column("unattended") + stops.seconds)[own]
    order = np.argsort(ends)
    firsts, lasts = (np.searchsorted(ends[order], each + 1e-6) for each in (stops.start[own], taken))
    for n in np.flatnonzero(firsts < lasts).tolist():
        now, j = float(stops.start[own[n]]), int(stops.position[own[n]])
        for m in (m for m in order[firsts[n] : lasts[n]].tolist() if m != n):
            yield Mark(j, max(now, float(taken[m])), int(own[m]))
            yield Mark(j, now := float(ends[m]), int(own[n]))


def follow_queues(timeline: Timeline, stops: StopTable, releases: Releases) -> None:
    holder = np.append(stops.position, -1)[timeline.stop]
    is_queued = (holder >= 0) & (holder != timeline.machine)
    for k in np.unique(holder[is_queued]).tolist():
        rows = np.flatnonzero(is_queued & (holder == k))
        releases.source[rows], releases.neighbour[rows] = timeline.at(k, timeline.end[rows] - 1e-6), k


def follow_loads(timeline: Timeline, machines: Sequence[int], load: float, releases: Releases) -> None:
    """Of machines that share an operator. The one that was being loaded has begun to run last, unless it never waited.

    Many logs call that wait starved, so a short one counts unless a halt before the machine explains it."""
    is_short = timeline.end - timeline.start < _LONGEST * load * len(machines)
    is_open = (timeline.state == IDLE) | ((timeline.state == STARVED) & is_short & (releases.source < 0))
    for j in machines if machines[1:] else ():
        rows = np.flatnonzero(is_open & (timeline.machine == j))
        others = np.array([timeline.at(k, timeline.end[rows] - load / 2) for k in machines if k != j])
        began = np.where(timeline.state[others] == RUNNING, timeline.start[others], -np.inf)
        is_found = np.isfinite(began.max(axis=0))
        rows, source = rows[is_found], others[began.argmax(axis=0), np.arange(rows.size)][is_found]
        releases.source[rows], releases.neighbour[rows] = source, timeline.machine[source]
        releases.is_for_operator[rows] = True
