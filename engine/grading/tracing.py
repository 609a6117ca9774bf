"""Signs that a log's trace cannot be trusted, and signs in it against the model."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..base import STATES, Samples, sum_until
from ..fitting import Fitted, Staffing
from ..model import Line
from ..tracing import GAINSAID, OUTSIDE, STARVED, Trace, part_names
from .causes import Cause, misread
from .people import sharing_an_operator

_NOT_ITS_OWN = 1 / 3  # of the constraint's time; with more lost outside or to no cause, the limit lies elsewhere
_WAITS_MUCH = 0.02  # of a machine's time
_MANY_STOPS = 30  # enough for some of them to reach a neighbour
_SOME_OUTSIDE, _FINER = 0.03, 3  # of the constraint's time, and parts of a block in which it is compared
_MADE_UP, _BEYOND_CHANCE = 0.4, 3.5  # the share of a stop that less waiting makes up for, and standard errors
_UNATTENDED = 0.05  # of the down time, that may pass for repair though nobody had come
_OFF_SHIFT = 0.2  # of a crew's repairs; those begun late in a shift run over by less
FEWEST_BLOCKS = 3


def vetoes(samples: Samples, staffing: Sequence[Staffing], trace: Trace | None) -> Iterator[Cause]:
    """What shows that the trace cannot tell a gain, and nor can a model that lacks it."""
    if trace and trace.as_one:
        return
    for each in staffing:
        if each.off_shift > _OFF_SHIFT:
            yield Cause("wrong_crew_shifts", (each.crew.name, each.off_shift), 2, True)
        elif each.is_stated and each.is_gainsaid:
            yield Cause("wrong_crew", (each.crew.name, each.crew.size), 2, True)
        elif each.crew.shifts:  # the rerun knows nothing of the hour
            yield Cause("crew_is_off", (each.crew.name,), 2, True)
    down = sum(each.line_seconds["down"] for each in samples.machines)
    logged = sum(float(np.nansum(each.unattended)) for each in samples.stops)
    if (share := (logged - sum(each.logged for each in staffing)) / (down or 1.0)) > _UNATTENDED:
        yield Cause("no_crew", (share,), 2, True)
    if trace and (machines := sharing_an_operator(trace)):
        yield Cause("shared_operator", ([samples.machines[j].name for j in machines],), 2, True)
    if trace and (share := _paced_from_outside(trace)):
        yield Cause("paced_from_outside", (trace.machine.name, share), 2, True)


def unmodelled(causes: Iterable[Cause], fitted: Fitted) -> list[Cause]:
    """Without those vetoes for which the model has the people or the station."""
    has = {"crew_is_off": True, "shared_operator": fitted.line.operators, "paced_from_outside": fitted.known.unlogged}
    return [each for each in causes if not has.get(each.code)]


def _paced_from_outside(trace: Trace) -> float:
    """The constraint's share of waiting for the outside, if that shrinks whenever stops take more; else 0.

    Then supply or demand sets the output, and the line only catches up.
    """
    pieces, names = trace.pieces, part_names(trace.pieces)
    edges = np.linspace(0, trace.edges[-1], _FINER * (trace.edges.size - 1) + 1)[1:-1]  # the line fills and empties
    outside, stopped, ran = (
        np.diff(sum_until(edges, np.append(0, pieces.end), (pieces.end - pieces.start) * own))
        for own in (names == "outside", pieces.cause >= 0, names == "output")
    )
    if (share := float(outside.sum() / np.ptp(edges))) < _SOME_OUTSIDE or not ran.any():
        return 0.0
    waited, lost = (each - ran * each.sum() / ran.sum() for each in (outside, stopped))  # beyond what its work brings
    slope = waited @ lost / (lost @ lost + 1e-9)
    error = np.linalg.norm(lost * (waited - slope * lost)) / (lost @ lost + 1e-9)
    return share if slope < -max(_MADE_UP, _BEYOND_CHANCE * error) else 0.0


def trace_faults(trace: Trace) -> Iterator[Cause]:
    """Signs that it does not show how the line hangs together."""
    if trace.as_one:
        return
    yield from misread(trace.samples)
    machines, waiting = trace.samples.machines, trace.seconds(trace.timeline.is_wait) / trace.edges[-1]
    stops, tied = np.bincount(trace.stops.position, minlength=len(machines)), [trace.constraint]
    for j in tied:
        tied += {link.machine + link.other - j for link in trace.links if j in (link.machine, link.other)} - set(tied)
    # A slow station that logs nothing keeps the stops on one side of it from showing on the other.
    is_hidden = trace.seconds(trace.releases.source == GAINSAID) > waiting * trace.edges[-1] / 2
    inside = trace.seconds(trace.timeline.is_wait & (trace.releases.source != OUTSIDE))
    is_apart = [
        j not in tied or not (j in trace.shown or stops[j] < _MANY_STOPS or is_hidden[j]) for j in range(len(machines))
    ]
    if len(machines) > 1 and (apart := np.flatnonzero(trace.ever_runs & (waiting > _WAITS_MUCH) & is_apart)).size:
        yield Cause("not_tied", ([machines[j].name for j in apart],), 2)
    elif not inside[j := trace.constraint] and stops.sum() - stops[j] >= _MANY_STOPS and not _is_slowest(trace):
        yield Cause("never_waits", (trace.machine.name,), 2)


def _is_slowest(trace: Trace) -> bool:
    """Whether all of the constraint's neighbours keep waiting for it while it runs."""
    shares = []
    for j, side, _ in (link for link in trace.links if link.other == trace.constraint):
        pieces = trace.pieces_of(j)
        is_slower = (pieces.state == side) & (part_names(pieces) == "slow_running")
        shares.append((pieces.end - pieces.start)[is_slower].sum() / trace.edges[-1])
    return min(shares, default=0.0) > _WAITS_MUCH / 2


def trace_doubts(trace: Trace) -> Iterator[Cause]:
    """Signs that it is right about the time, and yet tells no gain."""
    seconds, names = trace.pieces.end - trace.pieces.start, part_names(trace.pieces)
    if (share := seconds[np.isin(names, ["outside", "unexplained"])].sum() / seconds.sum()) > _NOT_ITS_OWN:
        yield Cause("limit_elsewhere", (trace.machine.name, float(share)), 2)
    if np.count_nonzero(trace.is_known) < FEWEST_BLOCKS:
        unknown = {m.name: 1 - m.known_seconds / trace.samples.line_seconds for m in trace.samples.machines}
        yield Cause("much_unknown", ({name: share for name, share in unknown.items() if share > _WAITS_MUCH},), 2)


def waits_put_outside(trace: Trace, line: Line) -> Iterator[Cause]:
    """A model takes the waits at its line's ends as losses from outside. That makes even a wrong layout fit."""
    graph = line.graph
    for j, side in ((j, STATES.index(side)) for s, side in graph.open_ends for j in graph.stations[s].machines):
        is_loaded = side == STARVED and any(each.serves(graph.names[j]) for each in line.operators)
        if not is_loaded and any(link[:2] == (j, side) for link in trace.links):
            pieces = trace.pieces_of(j)
            is_inside = (pieces.state == side) & ~np.isin(part_names(pieces), ["outside", "unexplained"])
            if (share := float((pieces.end - pieces.start)[is_inside].sum() / trace.edges[-1])) > _WAITS_MUCH:
                yield Cause("not_an_end", (trace.samples.machines[j].name, side == STARVED, share), 2)
                return
