"""A sign in the trace that machines share an operator."""

import numpy as np

from ..base import sum_until
from ..tracing import BLOCKED, DOWN, IDLE, STARVED, Trace

# benchmarks/tracing.py guards these.
_BEYOND_CHANCE, _ALONE = 3.3, 6.0  # standard errors: beside waits that are gainsaid, and with no other sign
_GAINSAID, _FAR_LESS = 0.005, 0.3  # shares of a machine's time, and of its usual waiting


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
