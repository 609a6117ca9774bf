"""What each buffer holds now. No log says so, but it follows from what went in and out since it was last full or empty.

Each level is followed twice, from an empty and from a full start. The two meet once the log shows the level.
"""

from dataclasses import dataclass

import numpy as np

from ...engine.base import EXIT, STATES, Floats, MachineSamples
from .plant import Plant

_MOMENTS = 300
_JUST_BEFORE = 1e-4  # seconds
_MOST_STEPS = 30_000  # of all stations together, where the waiting has to be simulated


@dataclass(frozen=True, eq=False)
class Levels:
    """For each station: the least and the most that the buffer after it can hold, and the parts in its machines."""

    low: Floats
    high: Floats
    held: Floats


def levels_of(plant: Plant, ago: float = 0.0) -> Levels:
    """As they were so many seconds of the line's time before the window's end."""
    find = _simulated if any(machine.only_stops for machine in plant.samples.machines) else _followed
    return find(plant, max(plant.samples.line_seconds - ago, 0.0))


class _Track:
    """One machine at some moments of the line's clock."""

    def __init__(self, machine: MachineSamples, cycle: float, scrap: float) -> None:
        self._machine, self._cycle, self._scrap = machine, cycle, scrap

    def is_in(self, moments: Floats, *states: str) -> np.ndarray:
        own = self._machine.stretches
        return np.isin(
            own.state[np.searchsorted(own.start, moments, "right").clip(1) - 1], list(map(STATES.index, states))
        )

    def clock(self, moments: Floats) -> Floats:
        own = self._machine.stretches
        ran = own.clock[-1] + (own.finish[-1] - own.start[-1]) * own.are("running")[-1]
        return np.interp(moments, np.append(own.start, own.finish[-1]), np.append(own.clock, ran))

    def started(self, moments: Floats) -> Floats:
        """A job in hand is taken to be half done."""
        return self._done(moments, good_only=False) + 0.5 * self.is_in(moments, "running", "down")

    def departed(self, moments: Floats) -> Floats:
        in_hand = 0.5 * self.is_in(moments, "running", "down", "idle") + self.is_in(moments, "blocked")
        return self._done(moments, good_only=True) - in_hand

    def _done(self, moments: Floats, good_only: bool) -> Floats:
        """By its counts as far as they reach, and by its running time beyond them."""
        work, counts, clock = self._machine.work, self._machine.counts, self.clock(moments)
        at, good, jobs = work.clock, ~work.is_scrap * 1.0, np.ones(work.clock.size)
        in_hand = 0.0 * at
        if not at.size:
            at, good, jobs, in_hand = counts.clock, counts.good, counts.parts, 0.5 * ~counts.at_rest
        kept = 1 - self._scrap
        if self._machine.scrap is None:  # so a count holds the good parts, and part events hold all
            good, jobs = (kept * good, jobs) if work.clock.size else (good, good / kept)
        pace = (kept if good_only else 1.0) / self._cycle
        if not at.size:
            return pace * clock
        beyond = clock - clock.clip(at[0], at[-1])
        return np.interp(clock, at, np.cumsum(good if good_only else jobs) + in_hand) + pace * beyond


def _tracks(plant: Plant) -> list[list[_Track]]:
    return [
        [_Track(plant.seen[name], plant.cycles[name], plant.results[name].scrap) for name in station.names]
        for station in plant.stations
    ]


def _followed(plant: Plant, end: float) -> Levels:
    graph, stations, tracks = plant.graph, plant.stations, _tracks(plant)
    shown = [m.stretches.finish[m.stretches.are(state)][-1:] for m in plant.samples.machines for state in STATES[2:]]
    moments = np.unique(np.concatenate([np.linspace(0, end, _MOMENTS), *shown]).clip(None, end)) - _JUST_BEFORE

    def any_in(s: int, *states: str) -> np.ndarray:
        return np.any([track.is_in(moments, *states) for track in tracks[s]], axis=0) & (s != EXIT)

    def departed(s: int, ago: float = 0.0) -> Floats:
        return np.sum([track.departed(moments - ago) for track in tracks[s]], axis=0)

    lead, travelling = np.zeros((2, len(stations), moments.size))
    for way in graph.buffers:
        s, gone = way.source, departed(way.source)
        lead[s] = gone - way.takes * sum(track.started(moments) for track in tracks[way.target])
        travelling[s] = (gone - departed(s, way.travel)).clip(0, way.size) if way.travel else 0
    pallets_start = {loop.stations[0] for loop in graph.loops}  # such a station may be starved of pallets alone
    is_full = np.array([any_in(s, "blocked") for s in range(len(stations))])
    is_wanted = np.array([any_in(way.target, "starved") & (way.target not in pallets_start) for way in graph.after])
    is_lost = np.array([any_in(way.source, "unknown") | any_in(way.target, "unknown") for way in graph.after])
    feeds, short = np.array([(way.target, way.takes - 1) for way in graph.after]).T
    rivals = np.equal.outer(feeds, feeds) & ~np.eye(len(stations), dtype=bool)
    start = np.array([0 * plant.sizes, plant.sizes])
    level = start
    for n, step in enumerate(np.diff(lead, prepend=lead[:, :1]).T):
        level = np.where(is_lost[:, n], start, (level + step).clip(0, plant.sizes))
        level = np.where(is_full[:, n], plant.sizes, level)
        ready = level.mean(axis=0) - travelling[:, n] - short + is_full[:, n]
        is_empty = is_wanted[:, n] & ~is_full[:, n] & ~(rivals & np.greater.outer(ready, ready)).any(axis=1)
        level = np.where(is_empty, level.clip(travelling[:, n], travelling[:, n] + short), level)
    held = [sum(not track.is_in(moments[-1:], "starved")[0] for track in own) for own in tracks]
    return Levels(level[0], level[1].clip(None, plant.sizes), np.array(held, dtype=np.float64))


def _simulated(plant: Plant, end: float) -> Levels:
    """Parts flow like water, as fast as the listed stops and the buffers let them."""
    graph, stations = plant.graph, plant.stations
    moments = np.linspace(0, end, min(2000, _MOST_STEPS // len(stations)))
    most = np.array(
        [
            sum(np.diff(track.clock(moments)) / plant.cycles[name] for track, name in zip(own, s.names, strict=True))
            for own, s in zip(_tracks(plant), stations, strict=True)
        ]
    )
    order = sorted(graph.buffers, key=lambda way: -len(graph.downstream(way.source)))
    links = [(way.source, way.target, way.takes, float(plant.yields[way.source])) for way in order]
    pace = min(map(plant.rate, range(len(stations)))) * plant.visits * plant.yields
    travelling = np.minimum(pace * [way.travel for way in graph.after], plant.sizes)
    capacity, ends = (plant.sizes - travelling).tolist(), []
    loops = [(list(loop.stations), loop.size) for loop in graph.loops]
    spare = [  # each loop's pallets that can wait in its buffers
        (way, pallets - sum(len(stations[s].names) for s in way) - travelling[way[:-1]].sum()) for way, pallets in loops
    ]
    looped = {s for way, _ in loops for s in way[:-1]}
    for level in ([0.0] * len(capacity), [0.0 if s in looped else each for s, each in enumerate(capacity)]):
        for jobs in most.T.tolist():
            for way, pallets in spare:
                jobs[way[0]] = min(jobs[way[0]], max(pallets - sum(level[s] for s in way[:-1]), 0) + jobs[way[-1]])
            for s, fed, takes, good in links:
                jobs[fed] = min(jobs[fed], (level[s] + good * jobs[s]) / takes)
            for s, fed, takes, good in reversed(links):
                jobs[s] = min(jobs[s], (capacity[s] - level[s] + takes * jobs[fed]) / good)
                level[s] += good * jobs[s] - takes * jobs[fed]
        ends.append(np.array(level))
    low, high = np.min(ends, axis=0), np.max(ends, axis=0)
    high = np.minimum(high + travelling + [way.takes - 1 for way in graph.after], plant.sizes)
    return Levels(low + travelling * (low > 0), high, np.array([len(s.names) for s in stations], float))
