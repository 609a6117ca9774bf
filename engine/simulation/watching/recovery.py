"""From stops by the clock to stops by running time.

A stop list does not say when a machine waited, so the time between its stops overstates its uptime. Running the listed
stops through the line shows how much of that time the machine can have worked.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base import MAX_CELLS, MAX_JOBS, Floats, Ints, within
from ...model import Line
from ...paths import NetworkPath, compiled, draw_streams
from ..kernel import U, leave, wiring
from ..network import Network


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
    graph = line.graph
    rates = [
        sum(1 / max(line.cycles[j], 1e-9) for j in s.machines) / visits
        for s, visits in zip(graph.stations, graph.visits, strict=True)
    ]
    parts = int(1.1 * horizon * min(rates)) + 10
    within(parts * line.jobs_per_part, MAX_JOBS, "jobs in the window", "use a shorter one, or check the cycle")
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
