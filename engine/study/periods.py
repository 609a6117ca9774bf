"""The bottleneck period by period.

The log's own stops are run through the line in their own order. In each period, the failure with the most stops on the
critical path is the one whose repairs, each made a second shorter, would have won the most.
"""

import numpy as np

from ..base import Ints
from ..fitting import Fitted
from ..model import Mode
from ..simulation import criticality, simulate


def holders_by_period(fitted: Fitted, starts: Ints, ends: Ints, seed: int) -> list[tuple[Mode | None, int, float]]:
    """For each period that failure, how many of its stops held the line, and for how long. Its ends are moments."""
    line, (path, replayed) = fitted.line, fitted.replayed(seed)
    holds = criticality(path, simulate(path)).holds
    held = np.zeros((2, len(starts), len(line.modes)))  # stops, and their seconds
    for k, (stops, rows) in enumerate(zip(fitted.stops, replayed, strict=True)):
        if not stops.outside:
            own, on_path = holds[path.mode == k], np.zeros(len(stops))
            on_path[rows[: own.size]] = own
            first, beyond = (np.searchsorted(stops.began, edge) for edge in (starts, ends))
            for n, weight in enumerate((1.0, stops.repair)):
                total = np.append(0, np.cumsum(on_path * weight))
                held[n, :, k] = total[beyond] - total[first]
    tops = [int(np.lexsort(held[::-1, n])[-1]) if held[0, n].any() else None for n in range(len(starts))]
    return [
        (None, 0, 0.0) if k is None else (line.modes[k], round(held[0, n, k]), float(held[1, n, k]))
        for n, k in enumerate(tops)
    ]
