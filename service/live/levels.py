"""What each buffer holds now. No log says so, but it follows from what went in and out since it was last full or empty.

Each level is followed twice, from an empty and from a full start. The two meet once the log shows the level.
"""

from dataclasses import dataclass

import numpy as np

from ...engine.base import STATES, Floats, MachineSamples
from .plant import Plant

_MOMENTS = 300
_JUST_BEFORE = 1e-4  # seconds
_CATCHING_UP = 0.25  # of a buffer, that a machine with two speeds may have gained unseen since its last count
_MOST_STEPS = 30_000  # of all stations together, where the waiting has to be simulated


@dataclass(frozen=True, eq=False)
class Levels:
    """The least and the most that each buffer can hold, and the jobs in each station's machines."""

    low: Floats
    high: Floats
    held: Floats


def levels_of(plant: Plant, ago: float = 0.0) -> Levels:
    """As they were so many seconds of the line's time before the window's end."""
    find = _simulated if any(machine.only_stops for machine in plant.samples.machines) else _followed
    return find(plant, max(plant.samples.line_seconds - ago, 0.0))


class _Track:
    """One machine at some moments of the line's clock."""

    def __init__(self, machine: MachineSamples, cycle: float, scrap: float, batch: int) -> None:
        self._machine, self._cycle, self._scrap, self._batch = machine, cycle, scrap, batch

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
        return self._done(moments, good_only=False) + 0.5 * self._batch * self.is_in(moments, "running", "down")

    def departed(self, moments: Floats) -> Floats:
        in_hand = 0.5 * self.is_in(moments, "running", "down", "idle") + self.is_in(moments, "blocked")
        return self._done(moments, good_only=True) - self._batch * in_hand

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
        [
            _Track(plant.seen[name], plant.paces[name], plant.results[name].scrap, station.batch)
            for name in station.names
        ]
        for station in plant.stations
    ]


def _followed(plant: Plant, end: float) -> Levels:
    graph, tracks, ways, sizes = plant.graph, _tracks(plant), plant.graph.buffers, plant.sizes
    shown = [m.stretches.finish[m.stretches.are(state)][-1:] for m in plant.samples.machines for state in STATES[2:]]
    moments = np.unique(np.concatenate([np.linspace(0, end, _MOMENTS), *shown]).clip(None, end)) - _JUST_BEFORE

    def any_in(state: str) -> np.ndarray:
        return np.array([np.any([track.is_in(moments, state) for track in own], axis=0) for own in tracks])

    def departed(s: int, ago: float = 0.0) -> Floats:
        return np.sum([track.departed(moments - ago) for track in tracks[s]], axis=0)

    gone = np.array([departed(s) for s in range(len(tracks))])
    lead = _leads(plant, gone, np.array([sum(track.started(moments) for track in own) for own in tracks]))
    travelling = np.array(
        [(gone[x.source] - departed(x.source, x.travel)).clip(0, x.size) if x.travel else 0 * moments for x in ways]
    ).reshape(lead.shape)
    source, target, short = (
        np.array([(x.source, x.target, x.takes * graph.stations[x.target].batch - 1) for x in ways], int)
        .reshape(-1, 3)
        .T
    )
    # One that splits its items may be blocked by either way, and one that takes a pallet may lack only that.
    is_full = any_in("blocked")[source] & ~np.isin(source, [each.source for each in graph.routes])[:, np.newaxis]
    is_wanted = any_in("starved")[target] & ~np.isin(target, [x.stations[0] for x in graph.loops])[:, np.newaxis]
    is_lost = any_in("unknown")[source] | any_in("unknown")[target]
    is_fresh = np.array([not each.is_return for each in ways], bool)  # what comes back is served first, and never waits
    rivals = np.equal.outer(target, target) & ~np.eye(len(ways), dtype=bool) & is_fresh
    short = np.maximum(short, [plant.restart(each.target).items - 1 for each in ways])
    level = start = np.array([0 * sizes, sizes * is_fresh])
    for n, step in enumerate(np.diff(lead, prepend=lead[:, :1]).T):
        level = np.where(is_lost[:, n], start, (level + step).clip(0, sizes))
        level = np.where(is_full[:, n], sizes, level)
        ready = level.mean(axis=0) - travelling[:, n] - short + is_full[:, n]
        is_empty = is_wanted[:, n] & ~is_full[:, n] & ~(rivals & np.greater.outer(ready, ready)).any(axis=1)
        level = np.where(is_empty, level.clip(travelling[:, n], travelling[:, n] + short), level)
    blur = _blur(plant, level[1]) * ~(is_full[:, -1] | is_wanted[:, -1])
    held = [sum(not track.is_in(moments[-1:], "starved")[0] for track in own) for own in tracks]
    low, high = (level + np.array([-blur, blur])).clip(0, sizes)
    return Levels(low, high, np.array(held, dtype=np.float64))


def _leads(plant: Plant, gone: Floats, started: Floats) -> Floats:
    """For each buffer, the items put in less those taken out. No count says which way an item took, so a route is
    taken to get its share, and the way that it leaves also holds what waits for the route."""
    graph = plant.graph
    lead = np.array([gone[x.source] - x.takes * started[x.target] for x in graph.buffers]).reshape(-1, gone.shape[1])
    for route in graph.routes:
        aside, way, last = route.share * gone[route.source], graph.after[route.source], graph.end_of(route)
        taken, given = (started[route.stations[0]], gone[route.stations[-1]]) if route.stations else (aside, aside)
        if way in graph.buffers:
            lead[graph.buffers.index(way)] -= taken
        if route.stations:
            lead[route.buffers[0]] = aside - taken
        if last.is_return:
            lead[route.buffers[-1]] = 0.0
        if not (joined := graph.inputs[last.target][0] if last.is_return else last).is_return:
            lead[graph.buffers.index(joined)] += given
    return lead


def _blur(plant: Plant, most: Floats) -> Floats:
    """By how many items each level may be off, as a batch moves at once, speeds change and routes go by chance."""
    graph = plant.graph
    changing = {graph.place_of(each.machine) for each in plant.report.speeds if each.follows or each.slow}
    blur = np.zeros(len(graph.buffers))
    for b, way in enumerate(graph.buffers):
        blur[b] = sum(graph.stations[s].batch - 1 for s in (way.source, way.target)) / 2
        blur[b] += _CATCHING_UP * way.size * bool(changing & {way.source, way.target})
    for route in graph.routes:
        own = route.buffers[0]
        ways = [b for b, way in enumerate(graph.buffers) if way.source == route.source or b == route.buffers[-1]]
        if not route.stations:
            joined = [b for b, way in enumerate(graph.buffers) if way.target == graph.end_of(route).target]
            blur[[*ways, *joined]] = plant.sizes[[*ways, *joined]]
        else:
            blur[ways] += np.where(np.equal(ways, own), 0.0, most[own]) + np.sqrt(plant.sizes[own])
    return blur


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
    sizes, sources = np.array([way.size for way in graph.after], float), [way.source for way in graph.buffers]
    travelling = np.minimum(pace * [way.travel for way in graph.after], sizes)
    capacity, ends = (sizes - travelling).tolist(), []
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
    high = np.minimum(high + travelling + [way.takes - 1 for way in graph.after], sizes)
    return Levels(
        (low + travelling * (low > 0))[sources], high[sources], np.array([len(s.names) for s in stations], float)
    )
