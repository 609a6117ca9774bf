"""What each machine did from one moment to the next, in the event kernel."""

from dataclasses import dataclass

import numpy as np

from ...base import MAX_TRACE_CELLS, Floats, Ints, within
from ...paths import NetworkPath
from ..events import BLOCKED, CHANGEOVER, IDLE, RUNNING, STARVED, Events
from ..events.records import State
from .observation import SPELLS_KEPT, Observation, sides_of

_WATCHED = 1_000_000  # the first spans and items of a run, from which its spells and departures are taken


@dataclass(frozen=True, eq=False)
class Spans:
    """One machine's, in order. Each lasts until the next one's `start`."""

    start: Floats
    label: Ints  # a mode, or below 0 what else it does, such as `RUNNING`
    product: Ints
    good: Ints  # the items that it finishes in it
    scrapped: Ints
    attended: Floats  # when a stop's repair begins


def every_event(path: NetworkPath) -> State:
    events, streams = Events(path), path.processing
    items = int(streams.jobs @ [each.batch for each in path.line.graph.stations])
    within(items, MAX_TRACE_CELLS // 4, "jobs with every event kept", "use fewer parts")
    most = items + 3 * events.blueprint.steps
    while len((state := events.watched(most)).spans) == most:  # each shift's edge adds one
        within(most := 2 * most, 4 * MAX_TRACE_CELLS, "events to keep", "use fewer parts, or longer shifts")
    return state


def spans_of(path: NetworkPath) -> tuple[list[Spans], float]:
    """With no repair cut. Also gives when the last ones end."""
    state, modes, found = every_event(path), np.append(path.mode, -1), []
    attended = np.append(np.where(state.found[:, 2] > 0, state.found[:, 1], np.nan), np.nan)
    for j in range(len(path.line.machines)):
        own = state.spans[state.spans["machine"] == j]
        stop = own["label"].clip(-1)
        label, began = np.where(stop < 0, own["label"], modes[stop]), attended[stop]
        found.append(Spans(own["start"], label, own["product"], own["good"], own["scrapped"], began))
    return found, float(state.run["now"][0])


def observe_events(path: NetworkPath) -> Observation:
    """The time outside a machine's shifts is in no share."""
    line, state = path.line, Events(path).watched(_WATCHED)
    span, count, sides = float(state.run["now"][0]), len(line.machines), sides_of(line)
    lost = path.by_mode(np.minimum(state.found[:, 2], span) - state.found[:, 0])
    unattended = path.by_mode(np.minimum(state.found[:, 1], span) - state.found[:, 0])
    down, unsupplied, held = (
        np.bincount(line.positions, lost * own, count) for own in (~line.outside, sides == 1, sides == 2)
    )
    spells, variances, is_waiting = [], [], np.append(sides[path.mode] > 0, False)
    for j in range(count):
        own = state.spans[state.spans["machine"] == j]
        is_active = np.isin(own["label"].clip(max=0), (0, RUNNING, CHANGEOVER)) & ~is_waiting[own["label"].clip(-1)]
        turns = np.diff(is_active, prepend=False, append=False)
        edges = np.append(own["start"], own["end"][-1:])[np.flatnonzero(turns)]
        spells.append(edges.reshape(-1, 2)[:SPELLS_KEPT])
        gaps = np.diff(state.rows["depart"][state.rows["machine"] == j])
        variances.append(gaps.var() if gaps.size else 0.0)
    graph, starved = line.graph, (state.spent[:, STARVED] + unsupplied) / span
    widths = np.bincount(graph.station_of)
    waits, fed = np.bincount(graph.station_of, starved) / widths, [each.target for each in graph.buffers]
    is_joined = [any(own.is_side for own in graph.inputs[each.target]) and not each.is_return for each in graph.buffers]
    return Observation(
        blocked=(state.spent[:, BLOCKED] + held) / span,
        starved=starved,
        starved_by=np.where(
            is_joined, np.minimum(state.buffers["starves"] / widths[fed] / span, waits[fed]), waits[fed]
        ),
        no_pallet=np.minimum(state.stations["no_pallet"] / widths / span, waits),
        down=down / span,
        spells=tuple(spells),
        departure_variance=np.array(variances),
        idle=state.spent[:, IDLE] / span,
        unattended=np.bincount(line.positions, unattended, count) / span,
        running=state.spent[:, RUNNING] / span,
    )
