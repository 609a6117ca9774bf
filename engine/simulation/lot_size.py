"""How large the lots of a fast line may be.

A lot blurs each buffer by less than the time that it takes, once for each stop. So it may take a small share of the
time between two stops, and of a stop. That holds for any buffer between steady machines; any other must hold several
lots, as it also evens out single items.
What happens between stops is tried. benchmarks/events.py guards these limits.
"""

from dataclasses import replace

import numpy as np

from ..base import Buffer, DeadlockError
from ..model import Fixed, Line, Machine, in_lots_of
from ..paths import sample
from .runs import simulate

_BETWEEN_STOPS = 0.02  # of the mean time from one stop on the line to the next
_OF_A_STOP = 0.2  # of the mean stop, so that a lot does not hide which stops a buffer rides out
_IN_A_BUFFER = 8  # lots, where it is not between steady machines; and in the shortest run of a product
_FEW_JOBS, _LEAST_LOTS = 200_000, 20_000  # on the busiest station: so many need no lots, and so many lots are left
_CHOICES = 50  # of lots up to the largest, from which that is taken which fits the buffers best
_TRIAL_JOBS, _ALIKE = 40_000, 0.003  # of a trial with no stops, and by how much lots may then miss the output


def in_lots(line: Line, parts: int, also: Line | None = None) -> Line:
    """The line itself, unless lots shorten a run of so many parts. They suit what it is to be changed to, `also`."""
    lines = [line] if also is None or also is line else [line, also]
    most = min(_largest(each, parts) for each in lines)

    def blur(items: tuple[int, ...]) -> float:
        lots = np.array([each.size / items[each.source] for each in line.graph.buffers])
        return float(np.abs(lots - lots.round()).sum())

    while most:
        choices = sorted({lot_items(line, most * share) for share in np.linspace(0.75, 1, _CHOICES)}, reverse=True)
        if max(items := min(choices, key=blur)) == 1:
            break
        if all(_runs_alike(each, items) for each in lines):
            return in_lots_of(line, items)
        most /= 2
    return line


def _runs_alike(line: Line, items: tuple[int, ...]) -> bool:
    """With no stops and mean cycles, once it has filled. Short waits, each with its delay, can set a line's pace."""
    machines = tuple(
        Machine(x.name, Fixed(cycle), changeover=x.changeover)
        for x, cycle in zip(line.machines, line.cycles, strict=True)
    )
    bare, unit = replace(line, machines=machines, crews=(), options=(), projects=()), items[line.graph.last]
    lots = max(round(_TRIAL_JOBS / max(items)), _IN_A_BUFFER**2)
    try:
        times = [
            np.diff([simulate(sample(own, n * lots * unit // own.unit)).makespan for n in (1, 3)])
            for own in (bare, in_lots_of(bare, items))
        ]
    except DeadlockError:
        return False
    return bool(abs(times[1] / times[0] - 1) <= _ALIKE)


def _largest(line: Line, parts: int) -> float:
    """In parts off the line. People who load, batches and pallets need single items, and so do products
    that routes mix."""
    graph = line.graph
    jobs = min(parts, 10**18) * max(graph.visits)
    is_mixed = line.routes and line.sequence
    if jobs <= _FEW_JOBS or is_mixed or line.operators or graph.loops or any(each.batch > 1 for each in graph.stations):
        return 0.0
    rates = np.bincount(graph.station_of, 1 / line.cycles.clip(1e-300))
    takt, visits = np.max(graph.visits / rates), np.array(graph.visits)
    running = (visits / rates)[list(graph.station_of)][line.positions]
    stops = np.where(line.going_by("clock"), takt, running) / line.uptimes  # for each part
    lost, count = stops @ [mode.failure.repair.average() for mode in line.modes], max(stops.sum(), 1e-300)
    most = [_BETWEEN_STOPS / count, jobs / _LEAST_LOTS / visits.max()]
    most += [_OF_A_STOP * lost / count / takt] if line.modes else []
    most += [lot.parts / _IN_A_BUFFER / visits[0] for lot in line.sequence]
    for each in (each for each in graph.buffers if not _is_steady(line, each)):
        most.append((each.size / max(visits[each.source], 1e-300) - each.travel / takt) / _IN_A_BUFFER)
    for each in line.speeds:  # where a buffer cannot bridge a delay, the shortest wait costs output
        s = graph.place_of(each.machine)
        if any(
            own.size * takt < 2 * each.delay * visits[own.source]
            for own in graph.buffers
            if s in (own.source, own.target)
        ):
            return 0.0
    return max(float(min(most)), 0.0)


def _is_steady(line: Line, buffer: Buffer) -> bool:
    graph = line.graph
    ends = [graph.stations[s] for s in (buffer.source, buffer.target)]
    machines = [line.machines[j] for each in ends for j in each.machines]
    are_fixed = all(x.lowest() == x.highest() for each in machines for x in (each.cycle, *each.products.values()))
    is_routed = any(each.source == buffer.source or graph.end_of(each).target == buffer.target for each in graph.routes)
    is_even = not (buffer.travel or buffer.is_on_route or is_routed or any(ends[0].scrap))
    restarting = {x.machine for x in line.speeds if x.delay or x.restart_items > 1 or x.restart_places > 1}
    return are_fixed and is_even and len(machines) == 2 and restarting.isdisjoint(each.name for each in machines)


def lot_items(line: Line, parts: float) -> tuple[int, ...]:
    """Each station's lot, for about so many parts off the line. A job takes whole lots."""
    graph, items = line.graph, [1] * len(line.graph.stations)
    items[graph.last] = max(int(parts), 1)
    for way in (graph.after[s] for s in graph.upstream[1:]):
        needed = way.takes * items[way.target]
        wanted = needed if way.takes == 1 or parts >= 1 else parts * graph.visits[way.source]
        items[way.source] = needed // next(
            n for n in range(1, needed + 1) if needed % n == 0 and needed <= n * max(wanted, 1)
        )
    is_even = all(items[each.source] == items[graph.end_of(each).target] for each in graph.routes)
    return tuple(items) if is_even else (1,) * len(items)
