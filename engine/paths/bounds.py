"""How much to draw for a line whose jobs are known only once it runs. Each bound is far more than a run needs."""

import math
from dataclasses import replace

import numpy as np

from ..base import Floats, Ints
from ..model import Line

_ERRORS = 8  # standard errors of a count that depends on chance
_SPARE = 2.0  # for a lever that makes a machine work longer for each part, and for the luck of the draws


def ample_jobs(line: Line, parts: int) -> Ints:
    """Each station's for so many good items, and for those that are left on the line at the end."""
    graph = line.graph
    batches = np.array([each.batch for each in graph.stations])
    items = np.array(graph.visits) * batches
    back = [each for each in graph.routes if graph.end_of(each).is_return]
    repeats = [1 / (1 - each.share) for each in back]
    if {each.source for each in back} & {each.source for each in graph.routes if each not in back}:
        routes = tuple(replace(each, share=0.0) if each in back else each for each in graph.routes)
        without = np.array(replace(graph, routes=routes).visits)  # what a lever spares the rework goes the main way
        items = np.maximum(items, without * batches * math.prod(repeats))
    if graph.routes:  # where less is scrapped than at worst, more of the output comes that way
        items /= math.prod(graph.least_yields)
    gathered = sum(each.batch * len(each.machines) for each in graph.stations)
    count = (
        parts
        + gathered
        + sum(each.highest_levels(graph)["restart_items"] for each in line.speeds)
        + min(sum(line.sizes), parts)
    )
    spread = sum(each * (each - 1) for each in repeats) + sum(1 / good - 1 for good in graph.least_yields)
    most = items * (count + _ERRORS * math.sqrt(count * spread))
    if graph.routes:
        most += _ERRORS * (np.sqrt(most) + math.prod(repeats))
    if any(each.products for each in graph.routes):  # all of one lot go the same way
        most += min(sum(lot.parts for lot in line.sequence), count) * items.max() * math.prod(repeats)
    return np.ceil(most / batches).astype(np.int64) + 1


def ample_running(line: Line, running: Floats, jobs: Ints) -> Floats:
    """From each machine's time for its `jobs` at its top speed."""
    running = running.copy()
    for each in (each for each in line.speeds if each.has_two_speeds):
        j = line.index(each.machine)
        running[j] = _SPARE * max(running[j], jobs[j] * line.slow_cycle(each, line.cycles))
    return running


def ample_time(line: Line, running: Floats, jobs: Ints) -> float:
    """The time for all that happens, were nothing to happen at once. Only failures by the clock need it."""
    if not (by_clock := line.going_by("clock")).any():
        return math.inf
    repairs = [mode.failure.repair.average() + getattr(line.crew_of(mode), "response", 0.0) for mode in line.modes]
    down = repairs / line.uptimes.clip(1e-300)
    busy = running * (1 + np.bincount(line.positions, down * ~by_clock, running.size))
    time = np.sum(1 / np.bincount(line.graph.station_of, 1 / busy.clip(1e-150))) + np.max(busy / jobs)
    time += sum(
        count * each.changeover.average() for each, count in zip(line.machines, jobs, strict=True) if each.changeover
    )
    time += jobs.max() * sum(each.delay for each in line.speeds)
    time += sum(each.travel * (1 + jobs.max() / each.size) for each in line.graph.buffers if each.travel)
    shifts = {each.shifts for each in (*line.machines, *line.teams) if each.shifts}
    time = (time * (1 + down[by_clock].sum()) + sum(each.period for each in shifts)) * _SPARE
    return float(time / math.prod(each.share for each in shifts))
