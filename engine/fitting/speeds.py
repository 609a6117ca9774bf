"""Machines that keep pace with another, and run faster when they must. Their mean cycle hides that."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..base import Floats, Graph, MachineSamples, Samples, Stops
from .known import Entry
from .routes import by_jobs

# benchmarks/tracing.py and plants_from_logs.py guard these.
_CATCHING_UP = 5  # mean repairs after a stop, in which a machine would make up for it
_FEWEST, _BEYOND_CHANCE, _SLIGHT = 10, 3.5, 0.01  # stops, standard errors, and the share of that time that it saves
_TOP, _SHORTEST_RUN = 0.03, 4  # the quantile of cycles that is the top speed, and the parts of a run that shows one
_ALIKE = 0.03  # of a machine's time for a part
_USUAL_SURPLUS = 0.9  # of its mean cycle, for a machine whose runs do not show it


def catches_up(machine: MachineSamples, stops: Sequence[Stops], cycle: float) -> bool:
    """Whether it makes more than its mean cycle would, soon after these stops of its own."""
    if not stops:
        return False
    clocks, repairs = (np.concatenate([getattr(each, name) for each in stops]) for name in ("clock", "repair"))
    (clock, good, scrap), length = machine.progress, _CATCHING_UP * float(repairs.mean())
    clocks = clocks[clocks + length < clock.max(initial=0)]
    if clocks.size < _FEWEST:
        return False
    saved = cycle * np.diff(np.interp([clocks, clocks + length], clock, np.cumsum(good + scrap)), axis=0) - length
    beyond = saved.mean() - cycle * np.gcd.reduce(np.rint(good + scrap).astype(np.int64))  # a count may be a job ahead
    return bool(beyond > max(_BEYOND_CHANCE * saved.std() / np.sqrt(clocks.size), _SLIGHT * length))


def keeps_pace(loads: Floats, j: int) -> bool:
    """All that shows of a machine with no counts that follows another: most seem as slow as it."""
    return bool(np.count_nonzero(np.abs(loads / loads[j] - 1) < _ALIKE) > loads.size / 2 + 1)


def speeds_shown(samples: Samples, graph: Graph, cycles: Floats) -> Iterator[Entry]:
    """If any machine catches up, all may follow the slowest. The search for their top speeds tells which do."""
    names, visits = graph.names, np.array(graph.visits)
    own = [[each for each in samples.stops if each.position == j and not each.outside] for j in range(len(names))]
    jobs = [by_jobs(each, graph.stations[s].batch) for each, s in zip(samples.machines, graph.station_of, strict=True)]
    is_logged = np.bincount(graph.station_of, [each.known_seconds for each in samples.machines]) > 0
    loads = visits / np.bincount(graph.station_of, 1 / cycles.clip(1e-9)) * is_logged
    uncounted = (s for each, s in zip(jobs, graph.station_of, strict=True) if loads[s] and not each.parts)
    if any(map(catches_up, jobs, own, cycles)) or any(keeps_pace(loads, s) for s in uncounted):
        leader = max(graph.downstream(0), key=lambda s: loads[s] * (graph.stations[s].batch == 1))
        way = {*graph.feeding(leader), *graph.downstream(leader)} - {leader}
        for s in (s for s in sorted(way) if graph.stations[s].batch == 1):
            logged = (names[j] for j in graph.stations[s].machines if samples.machines[j].known_seconds)
            yield from ({"machine": name, "follows": graph.stations[leader].name} for name in logged)


def top_cycles(machines: Mapping[int, tuple[MachineSamples, float]]) -> dict[int, float]:
    """From each machine with its mean cycle. One that never runs flat out for a whole run shows too little of its
    surplus, so each is taken to have at least the usual one."""
    shares = {j: _quickest(*each) / each[1] for j, each in machines.items()}
    usual = float(np.median(list(shares.values()) or 1))
    return {j: mean * min(shares[j], usual) for j, (_, mean) in machines.items()}


def _quickest(machine: MachineSamples, mean: float) -> float:
    """From its quickest parts, or from its quickest runs between two waits."""
    counts, cycles = machine.counts, machine.work.seconds
    if not cycles.size:
        parts, seconds = (np.diff(np.cumsum(each)[counts.at_rest]) for each in (counts.parts, counts.seconds))
        cycles = (seconds / parts.clip(1))[parts >= _SHORTEST_RUN]
    return min(float(np.quantile(cycles, _TOP)), mean) if cycles.size >= _FEWEST else _USUAL_SURPLUS * mean
