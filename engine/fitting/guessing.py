"""A model with no cycle time. Nothing is then said in parts an hour.

A log that shows waiting tells how fast the machines are beside each other. With stops alone they are taken to be about
as fast, and the resampling lets them differ. How often each failure then comes first is all that the list supports.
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
    if not any(cycles) and _is_a_flow(samples, known):
        busiest = np.argmax([each.share("running") for each in samples.machines])
        unit = tuple(takt * pace[j] if j == busiest else None for j in missing)
        relative = replace(known, graph=graph.unsized, cycles=unit, is_relative=True)
        if all(measured_cycles(samples, relative)):
            return relative
    given = tuple(takt * pace[j] if j in missing else cycle for j, cycle in enumerate(known.cycles))
    return replace(known, cycles=given, guessed=tuple(missing))


def _is_a_flow(samples: Samples, known: Known) -> bool:
    """Whether machines wait for each other, and nothing on the line goes by single items."""
    graph = known.graph
    has_levels = any(each.keys() - {"machine", "follows"} for each in known.stated.get("speeds", ()))
    by_items = graph.loops or graph.routes or graph.packs or any(each.batch > 1 for each in graph.stations)
    return len(samples.machines) - len(known.unlogged) > 1 and not (
        by_items or has_levels or known.stated.get("operators")
    )


def in_doubt(fitted: Fitted) -> Fitted:
    known = fitted.known
    cycles = [replace(c, origin="guess") if known.is_relative else c for c in fitted.cycles]
    cycles = [replace(c, origin="guess", error=_SPREAD) if j in known.guessed else c for j, c in enumerate(cycles)]
    return replace(fitted, cycles=cycles) if known.guessed or known.is_relative else fitted
