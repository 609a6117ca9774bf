"""Who ended each wait."""

from typing import NamedTuple

import numpy as np

from ..base import Flags, Floats, Ints
from ..paths import compiled, inlined
from .links import Link
from .timeline import BLOCKED, DOWN, IDLE, PLANNED, RUNNING, STARVED, UNKNOWN, Timeline

# In place of a row: the machine waits for nothing on the line; no neighbour fits; or what it waits for is there.
OUTSIDE, UNEXPLAINED, GAINSAID = -1, -2, -3
_SKEW = 0.03  # of a wait, by which a neighbour's clock or signal may be late
_EXPLAINS = 0.5  # of a wait, that a halt must cover to count before a machine that merely ran


class Releases(NamedTuple):
    """For each row of the timeline that is a wait, or unknown."""

    source: Ints  # the row in which the machine at the end of the chain of waits was at work
    neighbour: Ints  # the first machine of that chain
    lag: Floats  # by which the wait follows that machine's halt
    is_covered: Flags  # by a halt of the source; if not, the source was merely slower
    is_for_operator: Flags  # who was loading the source


def releases_of(timeline: Timeline, links: dict[Link, float], travel: Floats, step: float) -> Releases:
    """`travel` has the times that are known, to each machine from each other."""
    count = timeline.first.size - 1
    lags = np.full((count, UNKNOWN + 1, count), -1.0)
    for (machine, side, other), lag in links.items():
        for state in (STARVED, BLOCKED) if side == IDLE else (side,):
            lags[machine, state, other] = max(lags[machine, state, other], lag)
    lags[:, IDLE] = lags[:, UNKNOWN] = lags.max(axis=1)
    has_sides = np.bincount(timeline.machine, timeline.is_wait & (timeline.state != IDLE), count) > 0
    is_other = (timeline.state == IDLE) & has_sides[timeline.machine]  # so it lacks neither parts nor room
    lags[has_sides, IDLE] = -1
    rows = np.arange(timeline.start.size)
    since = np.array(  # for each side, when the machine last waited in a way that gainsays being waited for
        [
            timeline.end[
                np.maximum.accumulate(np.where(is_against | (rows == timeline.first[timeline.machine]), rows, 0))
            ]
            for is_against in (timeline.state == BLOCKED, timeline.state == STARVED, timeline.is_wait)
        ]
    )
    waits = np.flatnonzero(timeline.is_wait | (timeline.state == UNKNOWN))
    found = Releases(np.full(rows.size, UNEXPLAINED), np.full(rows.size, -1), np.zeros(rows.size), rows < 0, rows < 0)
    _release(timeline, lags, travel, since, waits[np.argsort(timeline.end[waits], kind="stable")], step + 1e-6, found)
    found.source[is_other] = GAINSAID
    return found


@compiled
def _release(
    timeline: Timeline, lags: Floats, travel: Floats, since: Floats, waits: Ints, step: float, found: Releases
) -> None:
    """A free place passes up a line in an instant, so the search goes on through all waits that end with this one.

    Of the machines at work that it finds, the best is one whose halt covers the wait, and else the one that has gone
    longest without waiting the other way.
    """
    first, machine, start, end, state, _, halt, halted = timeline
    source, neighbour, lag, is_covered, _ = found
    count = first.size - 1
    now, seen, queue, by = first[:-1].copy(), np.full(count, -1), np.empty(count, np.int64), np.empty(count, np.int64)
    for w in waits:
        a, b, best, done, queued = float(start[w]), float(end[w]), -1.0, 0, 1
        is_cut = w + 1 == first[machine[w] + 1] or state[w + 1] in (DOWN, PLANNED, UNKNOWN)  # and so not released
        queue[0], seen[machine[w]], source[w] = w, w, OUTSIDE
        while done < queued:
            v, done = queue[done], done + 1
            against = STARVED + BLOCKED - int(state[v]) if state[v] < IDLE else -1
            if best < 0 and v != w and state[v] == state[w] != IDLE:  # unless more is found, it shares that wait
                source[w], neighbour[w] = v, by[machine[v]]
            for k in range(count):
                reach = lags[machine[v], state[v], k]
                if reach < 0:
                    continue
                while end[now[k]] < b - 1e-6 and now[k] + 1 < first[k + 1]:
                    now[k] += 1
                i, way, hop = now[k], travel[machine[v], k], k if v == w else by[machine[v]]
                h, goes_on = halt[i], state[i] != RUNNING and end[i] > b + step + _SKEW * (b - a)
                is_against = h >= 0 and state[h] == against and end[h] > a - 1e-6
                if is_against and state[v] == STARVED and way > 0:  # its items are on a full conveyor
                    if best <= 0:
                        best, neighbour[w], lag[w] = 0.0, hop, way if v == w else 0.0
                        source[w] = first[k] + np.searchsorted(end[first[k] : i], b - way - step)
                    continue
                if seen[k] == w:
                    continue
                seen[k], by[k] = w, hop
                if v == w and source[w] < 0:
                    source[w] = GAINSAID if is_against and source[w] != UNEXPLAINED else UNEXPLAINED
                if goes_on and (is_against or not is_cut):
                    if is_against or halted[i] < b - reach:
                        continue
                    while i > first[k] and state[i] != RUNNING:  # the item was on its way when this halt began
                        i -= 1
                elif state[i] not in (RUNNING, DOWN, PLANNED):
                    queue[queued], queued = i, queued + 1
                    continue
                elif is_against and end[h] < b and neighbour[h] in (-1, machine[v]):
                    continue
                h, longest = _cause(first[k], i, end, state, halted, against, a - reach, min(a, b - reach - step), b)
                score = longest / (b - a + reach)
                score = 1 + score if score > _EXPLAINS else (b - since[min(state[v], IDLE) - STARVED, i]) / (b + 1)
                if max(score, 0.0) > best and state[i] in (RUNNING, DOWN, PLANNED):
                    best, neighbour[w], is_covered[w] = max(score, 0.0), by[k], score > 1
                    source[w] = min(h + 1, i) if longest > _EXPLAINS * (b - a) else i
                    lag[w] = max(b - end[h], 0.0) if longest and v == w else 0.0


@inlined
def _cause(
    first: int, i: int, end: Floats, state: Ints, halted: Floats, against: int, since: float, ended: float, until: float
) -> tuple[int, float]:
    """Of the halts up to row `i` that `ended` no earlier, the last row of the longest, and its time in that span."""
    found, longest = -1, 0.0
    for n in range(i, first - 1, -1):
        if end[n] <= ended:
            break
        length, is_last = min(end[n], until) - max(halted[n], since), n == i or state[n + 1] == RUNNING
        if is_last and state[n] != RUNNING and state[n] != against and state[n] != UNKNOWN and length > longest:
            found, longest = n, length
    return found, longest
