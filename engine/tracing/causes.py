"""One cause for each moment of a machine's time."""

from typing import NamedTuple

import numpy as np

from ..base import Floats, Ints
from ..paths import compiled
from .releases import OUTSIDE, Releases
from .timeline import DOWN, IDLE, PLANNED, RUNNING, UNKNOWN, Timeline

# In place of a stop. `SLOWER` is a wait for a machine that was running.
WORK, SLOWER, CHANGEOVER, FROM_OUTSIDE, NO_CAUSE, NOT_KNOWN, OPERATOR = range(-1, -8, -1)


class Pieces(NamedTuple):
    """Of one machine, in order and with no gap between them. In a queue for the crew it is idle."""

    start: Floats
    end: Floats
    state: Ints
    cause: Ints


def pieces_of(timeline: Timeline, releases: Releases, j: int) -> Pieces:
    room = 2 * int(timeline.first[j + 1] - timeline.first[j]) + 16
    while True:
        start, row, cause = np.empty(room), np.empty(room, np.int64), np.empty(room, np.int64)
        if (count := _follow(timeline, releases, j, start, row, cause)) < room:
            end = np.append(start[1:count], timeline.end[row[count - 1]])
            state = timeline.state[row := row[:count]]
            is_queued = (state == DOWN) & (releases.source[row] >= 0)
            return Pieces(start[:count], end, np.where(is_queued, IDLE, state), cause[:count])
        room *= 4


@compiled
def _follow(timeline: Timeline, releases: Releases, j: int, starts: Floats, rows: Ints, causes: Ints) -> int:
    """A wait has the causes of what its neighbour did meanwhile, or that much earlier. Returns how many pieces."""
    first, machine, start, end, state, stop, _, _ = timeline
    source, neighbour, lag, _, is_for_operator = releases
    count = 0
    for row in range(first[j], first[j + 1]):
        now = start[row]
        while now < end[row] and count < starts.size:
            i, until, earlier, cause = row, end[row], 0.0, NO_CAUSE
            for _ in range(2 * first.size):  # a chain that is longer goes round in a circle
                if state[i] in (RUNNING, DOWN, PLANNED, UNKNOWN) or source[i] < 0 or is_for_operator[i]:
                    break
                if machine[i] == j and earlier:  # as on a full conveyor, it waits for its own earlier wait
                    cause = SLOWER
                    break
                k, earlier = neighbour[i], earlier + lag[i]
                i = first[k] + np.searchsorted(end[first[k] : first[k + 1] - 1], now - earlier + 1e-6)
                until = min(until, end[i] + earlier) if i + 1 < first[k + 1] else until
            if stop[i] >= 0:
                cause = stop[i]
            elif state[i] == RUNNING:
                cause = WORK if i == row else SLOWER
            elif state[i] == PLANNED:
                cause = CHANGEOVER
            elif state[i] == UNKNOWN:
                cause = NOT_KNOWN if i == row else NO_CAUSE
            elif is_for_operator[i]:
                cause = OPERATOR
            elif source[i] == OUTSIDE:
                cause = FROM_OUTSIDE
            if now == start[row] or cause != causes[count - 1]:
                starts[count], rows[count], causes[count], count = now, row, cause, count + 1
            now = until
    return count
