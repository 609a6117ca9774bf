"""Signs that a log's trace cannot be trusted, and signs in it against the model."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..base import STATES, Graph, Samples, Stops
from ..tracing import STARVED, StopTable, Trace, part_names
from .causes import Cause, misread
from .people import queueing_for_a_crew, sharing_an_operator

_NOT_ITS_OWN = 1 / 3  # of the constraint's time; with more lost outside or to no cause, the limit lies elsewhere
_WAITS_MUCH = 0.02  # of a machine's time
_MANY_STOPS = 30  # of the others, none of which reaches a machine


def shared_people(samples: Samples, modes: Sequence[Stops], trace: Trace | None) -> list[Cause]:
    found = []
    if not (trace and trace.as_one) and (share := queueing_for_a_crew(StopTable(modes), samples.stamp_step)):
        found.append(Cause("shared_crew", (share,), 2, True))
    if trace and (machines := sharing_an_operator(trace)):
        found.append(Cause("shared_operator", ([samples.machines[j].name for j in machines],), 2, True))
    return found


def trace_doubts(trace: Trace) -> Iterator[Cause]:
    """Beside shared people."""
    if trace.as_one:
        return
    yield from misread(trace.samples)
    machines, pieces, names = trace.samples.machines, trace.pieces, part_names(trace.pieces)
    seconds = pieces.end - pieces.start
    if (share := seconds[np.isin(names, ["outside", "unexplained"])].sum() / seconds.sum()) > _NOT_ITS_OWN:
        yield Cause("limit_elsewhere", (trace.machine.name, float(share)), 2)
    waiting, tied = trace.seconds(trace.timeline.is_wait) / trace.edges[-1], [trace.constraint]
    for j in tied:
        tied += {link.machine + link.other - j for link in trace.links if j in (link.machine, link.other)} - set(tied)
    if apart := [each.name for j, each in enumerate(machines) if j not in tied and waiting[j] > _WAITS_MUCH]:
        yield Cause("not_tied", (apart, trace.machine.name), 2)
    elif not waiting[trace.constraint] and np.count_nonzero(trace.stops.position != trace.constraint) >= _MANY_STOPS:
        yield Cause("never_waits", (trace.machine.name,), 2)


def waits_put_outside(trace: Trace, graph: Graph) -> Iterator[Cause]:
    """A model takes the waits at its line's ends as losses from outside. That makes even a wrong layout fit."""
    for j, side in ((j, STATES.index(side)) for s, side in graph.open_ends for j in graph.stations[s].machines):
        if any(link[:2] == (j, side) for link in trace.links):
            pieces = trace.pieces_of(j)
            is_inside = (pieces.state == side) & ~np.isin(part_names(pieces), ["outside", "unexplained"])
            if (share := float((pieces.end - pieces.start)[is_inside].sum() / trace.edges[-1])) > _WAITS_MUCH:
                yield Cause("not_an_end", (trace.samples.machines[j].name, side == STARVED, share), 2)
                return
