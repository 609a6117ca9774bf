"""Making a line's sample path, from its distributions or from a record."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from ..base import MAX_CELLS, MAX_JOBS, MAX_RANDOM_CELLS, MAX_REPAIRS, Floats, Ints, require, within
from ..model import Distribution, Line, Mode, Seed, stream
from .network import NetworkPath, Streams, draw_streams, extents, recorded_streams
from .serial import Processing, SamplePath, assemble

AnyPath = SamplePath | NetworkPath
AnyProcessing = Processing | Streams


def replay(line: Line, times: Floats, repairs: Sequence[tuple[Ints, Floats]]) -> AnyPath:
    """A recorded path: `times` is parts x machines, and `repairs` is as for `assemble`."""
    require(
        line.graph.is_in_step and not line.sequence,
        "a recorded path has a time for each part on each machine, so its line cannot have parallel machines, packs, "
        "scrap or products",
    )
    require(not line.needs_events, f"a recorded path cannot be of a line with {line.needs_events}")
    require(len(repairs) == len(line.modes), f"give the repairs of each of the {len(line.modes)} failure modes")
    require(times.ndim == 2 and times.shape[1] == len(line.machines), "give one column of times for each machine")
    check_size(line, len(times), drawn=False)
    for values in (times, *(array for pair in repairs for array in pair)):
        require(np.all((values >= 0) & (values < np.inf)), "parts and times of a path must be finite, 0 or more")
    require(times.any(), "a sample path needs a processing time above 0")
    checked = [_recorded(mode, *pair) for mode, pair in zip(line.modes, repairs, strict=True)]
    if not line.is_serial:
        history = [_on_the_clock(mode, times, *pair) for mode, pair in zip(line.modes, checked, strict=True)]
        return NetworkPath.of(line, recorded_streams(line, times), history)
    columns = [float(column[0]) if np.ptp(column) == 0 else column for column in times.T]
    return assemble(line, Processing.of(columns, len(times)), checked)


def _recorded(mode: Mode, parts: Ints, time: Floats) -> tuple[Ints, Floats]:
    """A lever's limit was checked against the repair distribution, and a record can hold shorter repairs than that."""
    where, limit = f'"{mode.failure.name}" on "{mode.machine}"', mode.terms.limit
    require(len(parts) == len(time) and np.all(parts % 1 == 0), f"give one whole part for each repair of {where}")
    time = time.astype(np.float64)
    too_short = time[limit * mode.terms.reducible(time) > time * (1 + 1e-9)]
    require(
        not too_short.size,
        f"lever of {where}: x up to {limit:g} would make a repair negative: the sample path has one as short as "
        f"{too_short.min(initial=np.inf):g}; lower max",
    )
    return parts.astype(np.int64), time


def _on_the_clock(mode: Mode, times: Floats, parts: Ints, time: Floats) -> tuple[Floats, Floats]:
    kept, work = parts < len(times), times[:, mode.position]
    require(work[parts[kept]].all(), f'"{mode.machine}" fails on a part that takes it no time; give that part a time')
    return (np.cumsum(work) - work / 2)[parts[kept]], time[kept]


def check_size(line: Line, parts: int, drawn: bool = True) -> None:
    """Refuse a path that is too large, before any memory is taken."""
    require(parts >= 1, f"parts must be 1 or more, not {parts}")
    if line.is_serial:
        within(parts * len(line.machines), MAX_CELLS, "parts x machines", "use fewer parts")
    else:
        within(min(parts, 10**18) * line.jobs_per_part, MAX_JOBS, "jobs", "use fewer parts")
    if drawn:
        varying = sum(_most_jobs(line)[[m.cycle.lowest() < m.cycle.highest() for m in line.machines]])
        within(parts * varying, MAX_RANDOM_CELLS, "parts x machines with a random cycle", "use fewer parts")
        within(parts * stops_per_part(line), MAX_REPAIRS, "expected repairs", "use fewer parts, or check the uptimes")


def _most_jobs(line: Line) -> Floats:
    """Each machine's for one good item, were it to do all the work of its station."""
    return np.array(line.graph.visits)[list(line.graph.station_of)]


def stops_per_part(line: Line) -> float:
    work = line.cycles * _most_jobs(line)
    return float(sum(work[line.positions] / line.uptimes.clip(1e-300)))


def draw_processing(line: Line, parts: int, seed: Seed) -> AnyProcessing:
    if not line.is_serial:
        return draw_streams(line, parts, seed)
    cycles = [machine.cycle for machine in line.machines]
    columns = [
        cycle.lowest() if cycle.lowest() == cycle.highest() else cycle.draw(stream(seed, j), parts)
        for j, cycle in enumerate(cycles)
    ]
    require(any(np.any(column) for column in columns), "every processing time drawn is 0; use more parts")
    return Processing.of(columns, parts)


def draw_stops(uptime: Distribution, repair: Distribution, running: float, rng: Generator) -> tuple[Floats, Floats]:
    """The running clock at each failure within `running` time, and its repair time."""
    clock = np.zeros(1)
    while clock[-1] < running:
        count = int((running - clock[-1]) / uptime.average()) + 8
        within(clock.size + count, 2 * MAX_REPAIRS, "repairs of one mode", "check its uptime")
        clock = np.concatenate([clock, clock[-1] + uptime.draw(rng, count).cumsum()])
    clock = clock[1 : clock.searchsorted(running, side="right")]
    return clock, repair.draw(rng, clock.size)


def draw_history(line: Line, processing: AnyProcessing, seed: Seed) -> list[tuple[Floats, Floats]]:
    """`draw_stops` for every mode."""
    keys = [(j, k) for j, machine in enumerate(line.machines) for k in range(len(machine.failures))]
    return [
        draw_stops(mode.failure.uptime, mode.failure.repair, extent, stream(seed, *key))
        for mode, extent, key in zip(line.modes, extents(line, processing), keys, strict=True)
    ]


def place(line: Line, processing: AnyProcessing, history: Sequence[tuple[Floats, Floats]]) -> AnyPath:
    """A path from each mode's stops on its machine's running clock."""
    if isinstance(processing, Streams):
        return NetworkPath.of(line, processing, history)
    repairs = [
        (processing.part_at(mode.position, clock), time)
        for mode, (clock, time) in zip(line.modes, history, strict=True)
    ]
    return assemble(line, processing, repairs)


def sample(line: Line, parts: int = 100_000, seed: Seed = 1) -> AnyPath:
    """Draw a path of any length from the line's distributions."""
    check_size(line, parts)
    processing = draw_processing(line, parts, seed)
    return place(line, processing, draw_history(line, processing, seed))
