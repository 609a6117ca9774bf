"""Signs that machines share people whom the log does not show. Neither the model nor the trace then tells a gain."""

import numpy as np

from ..base import sum_until
from ..tracing import BLOCKED, DOWN, IDLE, STARVED, StopTable, Trace

# benchmarks/tracing.py guards these.
_BY_CHANCE, _HARDLY = 10, 0.2  # stops that chance would let pass another, and the share of them below which none did
_MUCH_QUEUEING = 0.05  # of the down time; with less, a repair is hardly longer than its hands-on time
_LATER_STOPS = 4  # that are held against each one
_BEYOND_CHANCE, _ALONE = 3.3, 6.0  # standard errors: beside waits that are gainsaid, and with no other sign
_GAINSAID, _FAR_LESS = 0.005, 0.3  # shares of a machine's time, and of its usual waiting


def queueing_for_a_crew(stops: StopTable, step: float) -> float:
    """The share of the down time that is spent waiting for one crew, or 0.

    Where each machine is repaired by itself, a short stop often begins and ends within a long one. With one crew the
    earlier always ends first.
    """
    order = np.argsort(stops.start, kind="stable")
    start, seconds, mode, position = (each[order] for each in (stops.start, stops.seconds, stops.mode, stops.position))
    end = start + seconds
    queued = np.minimum(np.append(0, np.maximum.accumulate(end)[:-1])[: end.size] - start, seconds).clip(0)
    usual = {k: np.sort(seconds[(mode == k) & (queued == 0)]) for k in np.unique(mode)}
    passed = by_chance = 0.0
    for gap in range(1, _LATER_STOPS + 1):
        left = end[:-gap] - start[gap:] - step
        pairs = np.flatnonzero((left > 0) & (start[gap:] > start[:-gap] + step) & (position[gap:] != position[:-gap]))
        for k in (k for k in np.unique(mode[pairs + gap]) if usual[k].size):
            own = pairs[mode[pairs + gap] == k]
            passed += np.count_nonzero(seconds[own + gap] < left[own])
            by_chance += np.searchsorted(usual[k], left[own]).sum() / usual[k].size
    share = float(queued.sum() / seconds.sum()) if by_chance >= _BY_CHANCE and passed < _HARDLY * by_chance else 0.0
    return share if share > _MUCH_QUEUEING else 0.0


def sharing_an_operator(trace: Trace) -> list[int]:
    """A stop of the next machine cannot bring parts any sooner. So a machine that waits less in such a stop, before it
    is blocked by it, was waiting for someone whom the two share."""
    found, timeline, gainsaid = set[int](), trace.timeline, trace.gainsaid
    for j, _, k in (link for link in trace.links if link.side == BLOCKED):
        own, other = timeline.rows(j), timeline.rows(k)
        start, end, state = timeline.start[own], timeline.end[own], timeline.state[own]
        began, ended = (each[other][timeline.state[other] == DOWN] for each in (timeline.start, timeline.end))
        is_held = state == BLOCKED
        held = np.append(start[is_held], np.inf)[np.searchsorted(end[is_held], began)]
        length = (np.minimum(ended, held) - began).clip(0)
        waited = (end - start) * ((state == STARVED) | (state == IDLE))
        sums = [sum_until(began + n * length, np.append(start, end[-1]), waited) for n in (-1, 0, 1)]
        before, during = np.diff(sums, axis=0)
        less = np.sign(np.round(before - during, 3))
        errors = _BEYOND_CHANCE if gainsaid[j] > _GAINSAID else _ALONE
        is_less = less.sum() > errors * np.sqrt(np.count_nonzero(less))
        if is_less and np.median((during / before.clip(1e-9))[less != 0]) < _FAR_LESS:
            found |= {j, k}
    return sorted(found)
