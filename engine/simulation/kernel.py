"""One simulation and its Benders cut.

With t the delay of part i on machine j, constraints (4)-(7) come to

    d[i,j] = max( max(d[i-1,j], d[i,j-1]) + t[i,j],  d[i-b[j]-1, j+1] )

Each cell keeps two bits that say which terms won. The dual solution is the one path back through those bits.
Indexes are unsigned so that numba adds no test for negative ones.
"""

import numpy as np
from numpy.typing import NDArray

from ..base import Floats, Ints
from ..paths import compiled

STARVED, BLOCKED, CRITICAL = 1, 2, 4
BLOCK_CELLS = 2048  # delays are laid out one cache-sized block at a time

U = np.uint64
Bytes = NDArray[np.uint8]
Index = int | np.uint64
Indexes = NDArray[np.uint64]


@compiled
def rings(lags: Ints) -> tuple[Indexes, Indexes]:
    """Where each machine's ring of recent departures starts, and the mask that wraps it.

    One more ring stays at zero, and stands in for the next machine wherever nothing can block.
    """
    start = np.zeros(lags.size + 2, np.uint64)
    mask = np.zeros(lags.size + 1, np.uint64)
    for j in range(lags.size + 1):
        size = 1
        while j > 0 and size < lags[j - 1]:
            size *= 2
        mask[j] = size - 1
        start[j + 1] = start[j] + U(size)
    return start, mask


@compiled
def wiring(lags: Ints) -> tuple[Indexes, int]:
    """A row for each machine: start and mask of its own ring, then start, mask and lag of the ring that blocks it."""
    start, mask = rings(lags)
    wires = np.zeros((lags.size, 5), np.uint64)
    for j in range(lags.size):
        blocker = j + 1 if lags[j] else lags.size
        wires[j, 0], wires[j, 1] = start[j], mask[j]
        wires[j, 2], wires[j, 3], wires[j, 4] = start[blocker], mask[blocker], lags[j]
    return wires.ravel(), int(start[-1])


@compiled
def leave(wires: Indexes, ring: Floats, i: Index, j: Index, finish: float) -> float:
    """When part i, which is finished then, can leave machine j. Every loop over single parts goes through this."""
    w = j * U(5)
    free_at = float(ring[wires[w + U(2)] + ((i - wires[w + U(4)]) & wires[w + U(3)])])
    ring[wires[w] + (i & wires[w + U(1)])] = departure = free_at if free_at > finish else finish
    return departure


@compiled
def forward(
    cycle: Floats, varying: Ints, times: Floats, lags: Ints, cell: Ints, repair: Floats, bits: Bytes
) -> float:  # fmt: skip
    """Fill `bits`, and return the last departure. `repair` holds the times after the plan's cuts."""
    parts, machines = times.shape[0], cycle.size
    wires, slots = wiring(lags)
    ring, last = np.zeros(slots), np.zeros(machines)
    rows = max(1, BLOCK_CELLS // machines)
    fixed = np.empty(rows * machines)
    for c in range(fixed.size):
        fixed[c] = cycle[c % machines]
    delay = np.empty_like(fixed)
    flat, next_repair = times.reshape(-1), 0
    for first in range(0, parts, rows):
        count = min(rows, parts - first)
        offset = first * machines
        if varying.size == machines:
            for c in range(U(count * machines)):
                delay[c] = fixed[c] * flat[U(offset) + c]
        else:
            for c in range(U(count * machines)):
                delay[c] = fixed[c]
            for v in range(U(varying.size)):
                for row in range(U(count)):
                    delay[row * U(machines) + U(varying[v])] *= times[U(first) + row, v]
        while next_repair < cell.size and cell[next_repair] < offset + count * machines:
            delay[U(cell[next_repair] - offset)] += repair[next_repair]
            next_repair += 1
        c = U(0)
        for i in range(U(first), U(first + count)):
            arrival = 0.0
            for j in range(U(machines)):
                free = last[j]
                finish = (arrival if arrival > free else free) + delay[c]
                last[j] = departure = leave(wires, ring, i, j, finish)
                bits[U(offset) + c] = (free < arrival) + 2 * (finish < departure)
                arrival = departure
                c += U(1)
    return last[machines - 1]


@compiled
def walk_back(lags: Ints, parts: int, bits: Bytes) -> None:
    """Mark as CRITICAL each cell whose delay lies on the path to the last departure."""
    machines = lags.size
    c, j = parts * machines - 1, machines - 1
    while c >= 0:
        code = bits[U(c)]
        if code == 0:
            bits[U(c)] = CRITICAL
            c -= machines
        elif code == STARVED:
            bits[U(c)] = CRITICAL
            c -= 1
            j -= 1
        else:
            c -= lags[U(j)] * machines - 1
            j += 1


@compiled
def run(
    cycle: Floats, varying: Ints, times: Floats, lags: Ints,
    cell: Ints, mode: Ints, time: Floats, reducible: Floats, x: Floats, bits: Bytes,
) -> tuple[float, Floats]:  # fmt: skip
    """The last departure under plan `x`, and each mode's reducible time on the critical path: cut (25)."""
    repair = np.empty(cell.size)
    for r in range(cell.size):
        repair[r] = time[r] - x[U(mode[r])] * reducible[r]
    end = forward(cycle, varying, times, lags, cell, repair, bits)
    walk_back(lags, times.shape[0], bits)
    slope = np.zeros(x.size)
    for r in range(cell.size):
        slope[U(mode[r])] += reducible[r] * (bits[U(cell[r])] >> 2)
    return end, slope
