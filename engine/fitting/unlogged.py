"""What a log leaves out and its other figures show: stops, scrap and changeovers. Each is added to its samples."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base import LONG_CYCLES, Flags, Floats, Graph, MachineSamples, Samples, Stops
from ..discovery import Gauge
from .modes import on_clock, select

TIME_OFF = 4 * 3600  # seconds; no ordinary wait or part takes that long
_FEWEST = 3  # long cycles
_MOST_SCRAP = 0.25  # of the items; a greater loss is rather a gap in the counts, or a route
NO_GAPS = 0.98  # of the line's time that a machine's rows cover, for its counts to be whole
_LONG, _SPREADS = 1.5, 8  # a long cycle is this many times the usual, and so many spreads above the upper quartile
_LATE = 0.5  # cycles, by which three in four changes of product start late where there are changeovers
_MISCOUNT = 0.002  # of the items, that two counters may differ by with no scrap


def with_long_cycles(samples: Samples) -> Samples:
    """On a machine with part times and no down time, what a part takes far beyond the usual is a stop."""
    machines, stops = list(samples.machines), list(samples.stops)
    for j, machine in enumerate(machines):
        work = machine.work
        if machine.seconds["down"] or np.count_nonzero(lost := _beyond_usual(machine, samples.stamp_step)) < _FEWEST:
            continue
        shortened = replace(work, seconds=work.seconds - lost, clock=work.clock - np.cumsum(lost))

        def earlier(clock: Floats) -> Floats:
            return clock - np.append(0, np.cumsum(lost))[np.searchsorted(work.clock, clock + 1e-6)]  # noqa: B023

        moved = _moved(machine, "running", "down", float(lost.sum()))
        began = (work.start + shortened.seconds / 2)[lost > 0]
        lots = replace(machine.lots, clock=earlier(machine.lots.clock))
        stretches = machine.stretches.with_spells(began, began + lost[lost > 0], "down")
        machines[j] = replace(moved, work=shortened, lots=lots, stretches=stretches)
        running = moved.seconds["running"]
        stops = [on_clock(s, earlier(s.clock), running) if s.position == j else s for s in stops]
        middle = (shortened.clock - shortened.seconds / 2)[lost > 0]
        stops.append(_stops(moved, j, LONG_CYCLES, lost > 0, began, lost, middle))
    return replace(samples, machines=machines, stops=stops)


def _beyond_usual(machine: MachineSamples, step: float) -> Floats:
    """Each product has its own usual. Even exponential times pass the limit less than once in 10,000."""
    seconds, lost = machine.work.seconds, np.zeros(machine.work.seconds.size)
    products = machine.lots.product[machine.lots.at(machine.work.clock)] if machine.lots.clock.size else lost
    for own in (products == product for product in np.unique(products)):
        low, usual, high = np.quantile(seconds[own], [0.25, 0.5, 0.75])
        is_long = (
            own
            & (seconds > max(_LONG * usual, high + _SPREADS * (high - low)) + 2 * step)
            & (seconds < TIME_OFF)
            & (usual > 0)
        )
        lost[is_long] = seconds[is_long] - seconds[own & ~is_long].mean()
    return np.maximum(lost, 0)


def with_changeovers(samples: Samples, graph: Graph, gauges: Sequence[Gauge | None]) -> Samples:
    """In part events a changeover is a late start: the machine was free and the new product's first part was there."""
    machines, found = list(samples.machines), list[Stops]()
    logged = {s.position for s in samples.stops if s.outside and s.name == "changeover"}
    for j, machine in enumerate(machines):
        work, inputs = machine.work, graph.inputs[graph.station_of[j]]
        own = [gauges[graph.buffers.index(each)] for each in inputs]
        if j in logged or machine.lots.clock.size < 2 or not work.has_depart.any() or not all(own):
            continue
        product = machine.lots.product[machine.lots.at(work.clock)]
        is_first = np.append(False, product[1:] != product[:-1])
        free, late = np.roll(work.gone, 1)[is_first], np.zeros(work.start.size)
        for gauge in filter(None, own):
            free = np.maximum(free, gauge.put_for(work.start[is_first]) + gauge.travel)
        late[is_first] = np.clip(work.start[is_first] - free, 0, TIME_OFF)
        if is_first.any() and np.quantile(late[is_first], 0.25) > _LATE * work.seconds.mean():
            machines[j] = _moved(machine, "starved", "planned", min(float(late.sum()), machine.seconds["starved"]))
            clock = (work.clock - work.seconds)[is_first]
            found.append(replace(_stops(machine, j, "changeover", is_first, free, late, clock), outside=True))
    if not found:
        return samples
    stops = [_but_during(s, found, machines[s.position]) if s.outside else s for s in samples.stops]
    return replace(samples, machines=machines, stops=[*filter(len, stops), *found])


def _but_during(loss: Stops, changeovers: list[Stops], machine: MachineSamples) -> Stops:
    """A changeover looks like a wait for parts on its own machine, or like a standstill of the whole line."""
    is_kept, middle = np.ones(len(loss), bool), loss.line_start + loss.repair / 2
    for each in changeovers:
        if loss.name == "standstill" or (loss.name == "starved" and each.position == loss.position):
            latest = np.maximum(np.searchsorted(each.line_start, middle) - 1, 0)
            is_kept &= np.abs(middle - (each.line_start + each.repair / 2)[latest]) > each.repair[latest] / 2
    kept = select(loss, is_kept)
    return on_clock(kept, kept.clock, machine.seconds["running"]) if len(kept) else kept


def _moved(machine: MachineSamples, state: str, other: str, seconds: float) -> MachineSamples:
    changed = (
        each | {state: each[state] - seconds, other: each[other] + seconds}
        for each in (machine.seconds, machine.line_seconds)
    )
    return replace(machine, seconds=next(changed), line_seconds=next(changed))


def _stops(
    machine: MachineSamples, j: int, name: str, jobs: Flags, start: Floats, lost: Floats, clock: Floats
) -> Stops:
    none, began = np.zeros(clock.size, bool), machine.work.began[jobs]
    stops = Stops(j, name, False, began, lost[jobs], start, lost[jobs], clock, clock, none, none, clock * np.nan)
    return on_clock(stops, clock, machine.seconds["running"])


def with_scrap(samples: Samples, graph: Graph, sizes: Sequence[int]) -> tuple[Samples, dict[str, float]]:
    """Items that one station passes on and the next does not account for were scrapped. A count is of good items, so
    the later station lost them. Part events also hold the bad ones, so there the earlier one did.

    Also gives each such machine's share. Counts with gaps, or that rise along the line, say nothing of scrap.
    """
    machines, shares = list(samples.machines), {}
    if graph.routes or any(m.parts is not None and m.known_seconds < NO_GAPS * samples.line_seconds for m in machines):
        return samples, {}
    for way, size in zip(graph.buffers, sizes, strict=True):
        station, following = graph.stations[way.source], graph.stations[way.target]
        before, after = ([samples.machines[j] for j in each.machines] for each in (station, following))
        if not all(m.parts for m in (*before, *after)):
            continue
        given = sum((m.parts or 0.0) + m.uncounted for m in before)
        taken = way.takes * sum(m.jobs + m.uncounted for m in after)
        guessed = sum(m.uncounted for m in before) + way.takes * sum(m.uncounted for m in after)
        slack = size + len(before) * station.batch + way.takes * len(after) * following.batch
        slack += _MISCOUNT * given + guessed / 2
        is_timed = bool(before[0].work.seconds.size)
        if taken > given + slack or taken < (1 - _MOST_SCRAP) * given - slack:
            return samples, {}
        losers = station.machines if is_timed else following.machines
        is_open = all(machines[j].scrap is None for j in losers) and (is_timed or way == graph.inputs[way.target][0])
        if taken < given - slack and is_open:
            for j in losers:
                shares[machines[j].name] = share = 1 - taken / given
                machines[j] = _scrapping(machines[j], share, is_timed)
    return replace(samples, machines=machines), shares


def _scrapping(machine: MachineSamples, share: float, is_counted: bool) -> MachineSamples:
    good, counts = (machine.parts or 0.0) * (1 - share * is_counted), machine.counts
    return replace(
        machine,
        parts=good,
        scrap=good * share / (1 - share),
        counts=replace(counts, scrap=counts.good * share / (1 - share)),
    )
