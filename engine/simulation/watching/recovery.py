"""From stops by the clock to stops by running time.

A stop list does not say when a machine waited, so the time between its stops overstates its uptime. Running the listed
stops through the line shows how much of that time the machine can have worked.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base import MAX_CELLS, MAX_JOBS, Floats, Ints, sum_until, within
from ...model import Failure, Fixed, Line
from ...paths import NetworkPath, compiled, draw_streams
from ..events.records import BLOCKED, IDLE, OFF_SHIFT, RUNNING, STARVED, State
from ..kernel import U, leave, wiring
from ..network import Network
from ..tables import Records
from .observation import sides_of
from .spans import every_event

_BEYOND = 1.1  # times what the slowest station could make, for the luck of its draws


@dataclass(frozen=True, eq=False)
class Recovered:
    """`clock` and `idle_for` have an entry for each stop, in the order given."""

    clock: Floats  # the machine's running time before the stop
    idle_for: Floats  # how long the machine had by then been waiting
    running: Floats  # each machine's running time in all


def recover(
    cycle: Floats, buffers: Sequence[int], machine: Ints, start: Floats, end: Floats, horizon: float
) -> Recovered:  # fmt: skip
    """`machine`, `start` and `end` describe the stops between time 0 and `horizon`."""
    parts = int(horizon / cycle.max()) + 2
    within(parts * cycle.size, 4 * MAX_CELLS, "parts x machines in the window", "use a shorter one, or check the cycle")
    order = np.lexsort((start, machine))
    edges = np.searchsorted(machine[order], np.arange(cycle.size + 1)).astype(np.int64)
    lags = np.array([min(size + 1, parts) for size in buffers] + [0], dtype=np.int64)
    clock, idle_for, running = _run(cycle, lags, edges, start[order], end[order], horizon)
    back = np.argsort(order)
    return Recovered(clock[back], idle_for[back], running)


def run_by_clock(
    line: Line, mode: Ints, start: Floats, end: Floats, horizon: float, seed: int
) -> tuple[Recovered, Floats]:
    """The same on any line, with its own spread of cycles. Also gives the moments at which it makes its good items."""
    line = replace(line, crews=(), options=(), projects=())  # whatever a stop waited for is in its times
    if line.needs_events:
        return _in_events(line, mode, start, end, horizon, seed)
    graph, parts = line.graph, _most_parts(line, horizon)
    order = np.lexsort((start, line.positions[mode]))
    path = NetworkPath(
        line, draw_streams(line, parts, seed), start[order], mode[order], (end - start)[order], 0 * start
    )
    (tables, blocks), running, made = Network(path).watched(by_clock=True), np.zeros(len(line.machines)), []
    for rows in blocks:
        running += np.bincount(rows["machine"], rows["work"] * (rows["finish"] <= horizon), running.size)
        made.append(
            rows["finish"][np.isin(rows["machine"], graph.stations[graph.last].machines) & (rows["scrapped"] == 0)]
        )
    clock = np.where(tables.met > 0, tables.found[:, 0], running[line.positions[path.mode]])
    back = np.argsort(order)
    return Recovered(clock[back], tables.found[back, 1], running), np.sort(np.concatenate(made))


def _most_parts(line: Line, horizon: float) -> int:
    rates = np.bincount(line.graph.station_of, 1 / line.cycles.clip(1e-9)) / np.maximum(line.graph.visits, 1e-9)
    parts = int(_BEYOND * horizon * rates.min()) + 10
    within(parts * line.jobs_per_part, MAX_JOBS, "jobs in the window", "use a shorter one, or check the cycle")
    return parts


def _pinned(line: Line, mode: Ints, start: Floats, end: Floats, horizon: float, seed: int) -> tuple[State, Ints]:
    """The event kernel's run, and for each of the stops given its place in that."""
    stop, machine = (Failure("stop", Fixed(horizon), Fixed(1.0), by="clock"),), line.positions[mode]
    machines = tuple(replace(each, failures=stop) for each in line.machines)
    bare, order = replace(line, machines=machines, crews=(), options=(), projects=()), np.lexsort((start, machine))
    machine, seconds = machine[order], (end - start)[order]
    before = np.cumsum(seconds) - seconds
    clock = (start[order] - before + before[np.searchsorted(machine, machine)]).clip(0)
    streams = replace(draw_streams(bare, _most_parts(line, horizon), seed), horizon=np.inf)
    return every_event(NetworkPath(bare, streams, clock, machine, seconds, 0 * seconds)), np.argsort(order)


def _in_events(
    line: Line, mode: Ints, start: Floats, end: Floats, horizon: float, seed: int
) -> tuple[Recovered, Floats]:
    state, owner = _pinned(line, mode, start, end, horizon, seed)[0], line.positions[mode]
    ran, rows = state.spans[state.spans["label"] == RUNNING], state.rows
    found = Recovered(np.zeros(start.size), np.zeros(start.size), np.zeros(len(line.machines)))
    for j in range(len(line.machines)):
        own = ran[ran["machine"] == j]
        found.running[j] = sum_until(np.array([horizon]), *_as_amounts(own))[0]
        found.clock[owner == j] = sum_until(start[owner == j], *_as_amounts(own))
        last = np.append(0, own["end"])[np.searchsorted(own["start"], start[owner == j])]
        found.idle_for[owner == j] = (start[owner == j] - last).clip(0)
    return found, np.sort(rows["finish"][rows["is_made"] > 0])


def waits_by_clock(
    line: Line, mode: Ints, start: Floats, end: Floats, horizon: float
) -> list[list[tuple[Floats, Floats]]]:
    """Under those stops, each machine's waits before a job and then those after one, as `sum_until` takes them."""
    state, places = _pinned(line, mode, start, end, horizon, seed=1)
    sides = np.zeros(start.size - OFF_SHIFT, np.int64)  # by a span's label
    sides[places], sides[[STARVED, IDLE]], sides[BLOCKED] = sides_of(line)[mode], 1, 2
    side = sides[state.spans["label"]]
    waits = (state.spans[side == n] for n in (1, 2))
    return [[_as_amounts(own[own["machine"] == j]) for j in range(len(line.machines))] for own in waits]


def _as_amounts(spans: Records) -> tuple[Floats, Floats]:
    edges = np.append(0, np.column_stack([spans["start"], spans["end"]]))
    return edges, np.where(np.arange(edges.size - 1) % 2, np.diff(edges), 0.0)


@compiled
def _run(
    cycle: Floats, lags: Ints, edges: Ints, start: Floats, end: Floats, horizon: float
) -> tuple[Floats, Floats, Floats]:  # fmt: skip
    wires, slots = wiring(lags)
    ring, free, worked = np.zeros(slots), np.zeros(cycle.size), np.zeros(cycle.size)
    running, coming = np.zeros(cycle.size), edges[:-1].copy()
    clock, idle_for = np.zeros(start.size), np.zeros(start.size)
    i = U(0)
    while worked.min() <= horizon:
        arrival = 0.0
        for j in range(cycle.size):
            now, left = max(arrival, free[j]), cycle[j]
            while coming[j] < edges[j + 1] and start[coming[j]] < now + left:
                s = coming[j]
                done = max(start[s] - now, 0.0)
                running[j] += done
                clock[s], idle_for[s] = running[j], 0.0 if done > 0 else max(start[s] - worked[j], 0.0)
                left, now, worked[j] = left - done, max(now, end[s]), end[s]
                coming[j] += 1
            running[j] += min(left, max(horizon - now, 0.0))
            worked[j] = now + left
            free[j] = arrival = leave(wires, ring, i, U(j), worked[j])
        i += U(1)
    return clock, idle_for, running
