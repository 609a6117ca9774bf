"""Bottling lines, and a simulation of every second of one. It treats bottles as a fluid, and shares no code with
linelift's kernels."""

import numba
import numpy as np

from linelift.engine import Control, Exponential, Failure, Fixed, Line, Machine

NAMES = ("depalletiser", "washer", "filler", "labeller", "packer")
FILLER = 2


def bottling_line(seed, rate=10.0):
    """The filler makes `rate` a second, and the others have 10% to 35% to spare. Buffers hold 1.5 to 6 minutes."""
    rng = np.random.default_rng((seed, 3))
    cycles = 1 / rate / np.where(np.arange(5) == FILLER, 1.0, rng.uniform(1.1, 1.35, 5))
    sizes = np.round(rate * rng.uniform(90, 360, 4)).astype(int).tolist()
    uptimes, repairs, machines, speeds = rng.uniform(2400, 9000, 5), rng.uniform(90, 300, 5), [], []
    for j, name in enumerate(NAMES):
        machines.append(
            Machine(name, Fixed(cycles[j]), (Failure("jam", Exponential(uptimes[j]), Exponential(repairs[j])),))
        )
        items, places = (max(round(rng.uniform(0.1, 0.3) * size), 1) for size in ([0, *sizes][j], [*sizes, 0][j]))
        follows = None if j == FILLER else NAMES[FILLER]
        speeds.append(
            Control(name, follows=follows, restart_items=items, restart_places=places, delay=int(rng.integers(15)))
        )
    return Line(tuple(machines), tuple(sizes), speeds=tuple(speeds))


def output(line, seconds, seed=1):
    """Bottles a second."""
    table = [
        (
            1 / m.cycle.average(),
            m.failures[0].uptime.average(),
            m.failures[0].repair.average(),
            c.restart_items,
            c.restart_places,
            c.delay,
        )
        for m, c in zip(line.machines, line.speeds, strict=True)
    ]
    draws = np.random.default_rng(seed).exponential(1.0, (len(table), 2, seconds // 500 + 100))
    return _made(np.array(table), np.array([np.inf, *line.buffers, np.inf]), draws, seconds) / seconds


@numba.njit(cache=True)
def _made(table, sizes, draws, seconds):
    """`levels[j]` is the buffer before machine j. One that cannot keep up its speed waits for its restart level."""
    count = len(table)
    levels, stops, made = np.zeros(count + 1), np.zeros(count, np.int64), 0.0
    up, held, waits = draws[:, 0, 0] * table[:, 1], np.zeros(count), np.zeros(count, np.int64)
    for _ in range(seconds):
        levels[0], levels[count] = 1e9, 0.0
        for j in range(count - 1, -1, -1):
            top, uptime, repair, items, places, delay = table[j]
            room, time = sizes[j + 1] - levels[j + 1], 1.0
            if (waits[j] == 1 and levels[j] >= items) or (waits[j] == 2 and room >= places):
                waits[j], held[j] = 0, held[j] + delay
            if waits[j]:
                continue
            time, held[j] = max(time - held[j], 0.0), max(held[j] - time, 0.0)
            is_slow = levels[j + 1] > sizes[j + 1] / 2 if j < FILLER else levels[j] < sizes[j] / 2
            speed = min(top, table[FILLER, 0]) if is_slow else top
            moved = min(speed * min(time, up[j]), levels[j], room)
            if moved < speed * min(time, up[j]):
                waits[j] = 1 if moved == levels[j] else 2
            levels[j], levels[j + 1], up[j] = levels[j] - moved, levels[j + 1] + moved, up[j] - moved / speed
            if up[j] < 1e-9:
                stops[j] += 1
                up[j], held[j] = (
                    uptime * draws[j, 0, stops[j]],
                    max(repair * draws[j, 1, stops[j]] - time + moved / speed, 0.0),
                )
        made += levels[count]
    return made
