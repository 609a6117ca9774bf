"""A first answer from stops alone.

With no cycle time, the machines are taken to be about as fast as each other, and the resampling lets them differ. How
often each failure then comes first is all that the list supports. Nothing is said in parts an hour.
"""

from dataclasses import replace

import numpy as np

from ..base import Samples
from .cycles import measured_cycles
from .fitted import Fitted
from .known import Known

_SPREAD = 0.05  # of an unknown cycle, about the line's pace
_PARTS = (5_000, 100_000)  # that the window is taken to hold, at the least and at the most
_TAKTS = 10  # in a usual repair


def with_guessed_cycles(samples: Samples, known: Known) -> Known:
    cycles, graph = measured_cycles(samples, known), known.graph
    if not (missing := [j for j, cycle in enumerate(cycles) if cycle is None]):
        return known
    repairs = [each.repair for each in samples.stops if not each.outside] or [np.zeros(1)]
    pace = [len(graph.stations[s].machines) / graph.visits[s] for s in graph.station_of]
    usual = float(np.median(np.concatenate(repairs))) / _TAKTS
    takt = max(
        (cycle.times.average() / pace[j] for j, cycle in enumerate(cycles) if cycle),
        default=float(np.clip(usual, *(samples.line_seconds / np.array(_PARTS[::-1])))),
    )
    given = tuple(takt * pace[j] if j in missing else cycle for j, cycle in enumerate(known.cycles))
    return replace(known, cycles=given, guessed=tuple(missing))


def in_doubt(fitted: Fitted, guessed: tuple[int, ...]) -> Fitted:
    cycles = [replace(c, origin="guess", error=_SPREAD) if j in guessed else c for j, c in enumerate(fitted.cycles)]
    return replace(fitted, cycles=cycles) if guessed else fitted
