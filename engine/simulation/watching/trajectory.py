"""What an observer of a simulated line would see: event times, and each machine's shares and spells."""

from dataclasses import dataclass

import numpy as np

from ...base import MAX_TRACE_CELLS, Floats, Ints, within
from ...paths import AnyPath, NetworkPath, SamplePath, compiled
from ..kernel import U, leave, wiring
from .observation import SPELLS_KEPT, Observation, observe_network, sides_of
from .spans import observe_events


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Parts x machines. Between `finish` and `depart` the machine is blocked."""

    start: Floats
    finish: Floats
    depart: Floats


def trace(path: SamplePath) -> Trajectory:
    within(path.cells, MAX_TRACE_CELLS, "parts x machines with every event kept", "use fewer parts")
    events = np.empty((3, path.parts, len(path.line.machines)))
    _watched(path, np.zeros(len(path.line.modes), np.int64), 1, events)
    return Trajectory(*events)


def _watched(path: SamplePath, sides: Ints, most: int, events: Floats) -> tuple[Floats, Floats, Ints]:
    p = path.processing
    return _watch(p.cycle, p.varying, p.times, path.lags, path.cell, path.time, sides[path.mode], most, events)


def observe(path: AnyPath) -> Observation:
    """Shares are of the time to each machine's last departure. Outside losses count as waiting, not as down."""
    if isinstance(path, NetworkPath):
        return observe_events(path) if path.line.needs_events else observe_network(path)
    line = path.line
    sums, spells, counts = _watched(path, sides_of(line), min(path.parts, SPELLS_KEPT), np.empty((3, 0, 0)))
    blocked, starved, squares, last, first = sums
    down = np.bincount(line.positions, path.by_mode(path.time) * ~line.outside, len(line.machines))
    gaps, span = max(path.parts - 1, 1), np.maximum(last, 1e-300)
    variance = np.maximum(squares / gaps - ((last - first) / gaps) ** 2, 0.0)
    kept = tuple(spells[j, :count] for j, count in enumerate(counts))
    return Observation(blocked / span, starved / span, down / span, kept, variance)


@compiled
def _watch(
    cycle: Floats,
    varying: Ints,
    times: Floats,
    lags: Ints,
    cell: Ints,
    repair: Floats,
    side: Ints,
    most: int,
    events: Floats,
) -> tuple[Floats, Floats, Ints]:
    """Running sums, so that any length fits in memory. `events` gets each start, finish and departure, if it has room.

    `side` says where each repair goes: 0 into the part's work, 1 into a wait before it, 2 into a wait after it.
    """
    machines = cycle.size
    wires, slots = wiring(lags)
    ring, spent, sums = np.zeros(slots), np.empty((3, machines)), np.zeros((5, machines))
    delay, before, after = spent[0], spent[1], spent[2]
    blocked, starved, squares, last, first = sums[0], sums[1], sums[2], sums[3], sums[4]
    spells, counts, until = np.empty((machines, most, 2)), np.zeros(machines, np.int64), np.full(machines, -1.0)
    r = 0
    for i in range(times.shape[0]):
        for j in range(machines):
            delay[j], before[j], after[j] = cycle[j], 0.0, 0.0
        for v in range(varying.size):
            delay[varying[v]] *= times[i, v]
        while r < cell.size and cell[r] < (i + 1) * machines:
            spent[side[r], cell[r] - i * machines] += repair[r]
            r += 1
        arrival = 0.0
        for j in range(machines):
            start = max(arrival, last[j]) + before[j]
            finish = start + delay[j]
            arrival = leave(wires, ring, U(i), U(j), finish + after[j])
            if events.size:
                events[0, i, j], events[1, i, j], events[2, i, j] = start, finish, arrival
            starved[j] += start - last[j]
            blocked[j] += arrival - finish
            if i:
                squares[j] += (arrival - last[j]) ** 2
            else:
                first[j] = arrival
            if start - until[j] <= 1e-12 * start:  # a wait as short as rounding is no wait
                spells[j, counts[j] - 1, 1] = until[j] = finish
            elif counts[j] < most:
                spells[j, counts[j], 0] = start
                spells[j, counts[j], 1] = until[j] = finish
                counts[j] += 1
            last[j] = arrival
    return sums, spells, counts
