"""The bottleneck period by period: the failure with the most stops on the critical path.

Its repairs, each made a second shorter, would have won the most.
"""

import numpy as np

from ..base import Flags, Ints, Stops
from ..fitting import Fitted
from ..simulation import criticality, simulate
from ..tracing import StopTable


def replayed_holds(fitted: Fitted, seed: int) -> Flags:
    """As a trace's `holds`, for a log that hides its waits: its stops are run through the model in their own order."""
    path, replayed = fitted.replayed(seed)
    holds, found = criticality(path, simulate(path)).holds, [np.zeros(0, bool)]
    for k, (stops, rows) in enumerate(zip(fitted.stops, replayed, strict=True)):
        if not stops.outside:
            own = holds[path.mode == k]
            found.append(np.isin(np.arange(len(stops)), rows[: own.size][own]))
    return np.concatenate(found)


def holders_by_period(
    table: StopTable, holds: Flags, starts: Ints, ends: Ints
) -> list[tuple[Stops | None, int, float]]:
    """For each period that failure, how many of its stops held the line, and for how long. Its ends are moments."""
    began, mode, seconds, found = table.column("began")[holds], table.mode[holds], table.seconds[holds], []
    for own in ((began >= start) & (began < end) for start, end in zip(starts, ends, strict=True)):
        counts, held = np.bincount(mode[own]), np.bincount(mode[own], seconds[own])
        k = int(np.lexsort((held, counts))[-1]) if own.any() else None
        found.append((None, 0, 0.0) if k is None else (table.modes[k], int(counts[k]), float(held[k])))
    return found
