"""Whether a machine's slow and fast parts come in runs, as with a product mix or a drift.

If processing times are independent, the time for n parts varies n times as much as that for one. Runs make it vary
more, so the variance for each part is compared between short and long blocks of parts.
"""

import numpy as np

from ..base import Floats, MachineSamples

_FEWEST_BLOCKS = 5
_SHORTEST_COUNTED = 10  # parts. A count often ends because its parts were quick, which biases shorter blocks
_BY_CHANCE = 30  # over the number of blocks: times the variance that chance adds, beyond twice


def swing_of(machine: MachineSamples, buffer: int) -> float:
    """The standard deviation of its cycle between runs longer than `buffer`, in seconds; 0 if chance explains it."""
    if machine.work.seconds.size:
        parts, seconds, size = np.ones(machine.work.seconds.size), machine.work.seconds, 1
    else:
        parts, seconds, size = machine.counts.parts, machine.counts.seconds, _SHORTEST_COUNTED
    made = parts > 0
    done, clock = np.cumsum(parts[made]), np.cumsum(seconds)[made]
    least, swing = np.inf, 0.0
    while done.size and (blocks := _blocks(done, clock, size))[0].size >= _FEWEST_BLOCKS:
        number, time = blocks
        variance = float(np.sum((time - number * time.sum() / number.sum()) ** 2 / number) / (number.size - 1))
        if size > buffer and variance > least * (2 + _BY_CHANCE / number.size):
            swing = max(swing, float(np.sqrt((variance - least) / number.mean())))
        least, size = min(least, variance), 2 * size
    return swing


def _blocks(done: Floats, clock: Floats, size: int) -> tuple[Floats, Floats]:
    """The parts and the running time between the first readings after every `size` parts."""
    edges = np.flatnonzero(np.diff(done // size, prepend=-1))
    return np.diff(done[edges]), np.diff(clock[edges])
