"""How long a machine can stay down before the line loses output, if nothing else stops meanwhile.

Output is lost once the station that sets the pace has to wait. A stop reaches it down the line when the parts between
them are used up, up the line when the room is, and round a loop when the pallets are. So the answer is the shortest
way there, where each buffer is as long as its parts, or its room, last.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.base import Floats
from .levels import Levels
from .plant import Plant

_SHIFT = 8 * 3600
_AS_SLOW = 1.02  # a station that is no faster than this takes a shift to make up for ten minutes
_BUSY = 0.7  # of an operator's time; from there on, a machine that catches up keeps the others waiting
_MOSTLY = 0.5


@dataclass(frozen=True)
class Slack:
    """`seconds` is infinite where the machines beside it keep up. After that, `losing` parts a second are lost."""

    seconds: float
    losing: float
    pace_setter: Sequence[str]
    is_least: bool = False  # the log leaves a level open, so it may be a good deal longer
    is_even: bool = False  # those that set the pace seldom hold the line up, so a delay is often made up


def slacks(plant: Plant, levels: Levels, down: frozenset[str]) -> dict[str, Slack]:
    """For each machine, were it to stop now or to stay `down`. Stops at other stations are taken as over."""
    pace, setters = _pace(plant)
    shortest = _ways(plant, pace, levels.low, levels.high, levels.held)
    longest = _ways(plant, pace, levels.high, levels.low, levels.held)
    spare, found = _spare(plant, pace, setters, longest), {}
    is_even = bool(_critical(plant)[setters].sum() < _MOSTLY)
    for name in plant.graph.names:
        s = plant.graph.place_of(name)
        rest, setter = plant.rate(s, down | {name}), int(np.argmin(shortest[s] + spare))
        names, short = plant.stations[setter].names, pace - rest
        if short <= 0:
            found[name] = Slack(np.inf, 0.0, names)
            continue
        job = _cycles(plant)[s] if rest else 0.0  # the machines beside it give their parts in steps
        least, most = (max((ways[s] + spare).min() * pace / short - job, 0.0) for ways in (shortest, longest))
        found[name] = Slack(float(least), short, names, bool(most > 1.3 * least + 60), is_even)
    return found


def _spare(plant: Plant, pace: float, setters: list[int], ways: Floats) -> Floats:
    """The delay that each station can make up within a shift, so that the line's end does not feel it for long.

    One that sets the pace can make up none. One after it can make up what it is faster, less what has piled up before
    it. Any other matters only through those.
    """
    spare = np.full(len(plant.stations), np.inf)
    for setter in setters:
        for s in plant.graph.downstream(setter):
            spare[s] = min(spare[s], max(_SHIFT * (1 - pace / plant.rate(s)) - max(ways[setter, s], 0.0), 0.0))
    spare[setters] = 0.0
    return spare


def _cycles(plant: Plant) -> Floats:
    """Of a whole job."""
    return np.array([s.batch * len(s.names) / sum(1 / plant.cycles[name] for name in s.names) for s in plant.stations])


def _critical(plant: Plant) -> Floats:
    return np.array([sum(plant.results[name].critical for name in station.names) for station in plant.stations])


def _pace(plant: Plant) -> tuple[float, list[int]]:
    """The line's items a second while nothing stops, and the stations that set that pace.

    Those are the slowest ones, and the one that the report finds holding the line up most often, failures included.
    """
    stations, cycles = plant.stations, _cycles(plant)
    limits = [(plant.rate(s), [s]) for s in range(len(stations))]
    for way in (way for way in plant.graph.buffers if way.travel):
        carried = (way.size + len(stations[way.source].names)) / (cycles[way.source] + way.travel)
        limits.append((carried / plant.visits[way.source], [way.source, way.target]))
    for loop in plant.graph.loops:
        own = list(loop.stations)
        lap = cycles[own].sum() + sum(plant.graph.after[s].travel for s in own[:-1])
        limits.append((loop.size / lap / plant.visits[own[0]], own))
    teams = []
    for team in plant.report.operators:
        own = list(map(plant.graph.place_of, team.machines))
        jobs = sum(plant.visits[s] / stations[s].batch / len(stations[s].names) for s in own)
        teams.append((team.size / team.load / jobs, own))
    pace = min(rate for rate, _ in (*limits, *teams))
    limits += [(_BUSY * rate, own) for rate, own in teams]
    slowest = {s for rate, own in limits if rate <= _AS_SLOW * pace for s in own}
    return float(pace), sorted({*slowest, int(np.argmax(_critical(plant)))})


def _ways(plant: Plant, pace: float, parts: Floats, filled: Floats, held: Floats) -> Floats:
    """From each station to each other, the seconds by which it is ahead of that one's need."""
    graph, stations, cycles = plant.graph, plant.stations, _cycles(plant)
    ways, given = np.full((len(stations), len(stations)), np.inf), pace * plant.visits * plant.yields
    flows = [min(given[x.source], x.takes * pace * plant.visits[x.target]) for x in graph.buffers]
    joining = [((x.source, *x.stations)[-1], x.buffers[-1]) for x in graph.routes if x.stations]
    for s, b in [*((way.source, b) for b, way in enumerate(graph.buffers)), *joining]:
        if not (way := graph.buffers[b]).is_return:
            one, other, t = plant.restart(s), plant.restart(way.target), way.target
            items = parts[b] + held[s] - max(way.takes * stations[t].batch, other.items) + 1
            room = way.size + len(stations[s].names) - filled[b] - held[s] - one.places + 1
            ways[s, t] = items / max(min(flows[b], given[s]), 1e-12) - cycles[s] - way.travel - other.delay
            ways[t, s] = room / max(flows[b], 1e-12) - one.delay
    for (first, *others), pallets in ((loop.stations, loop.size) for loop in graph.loops if loop.stations[1:]):
        out = sum((filled[graph.buffers.index(graph.after[s])] + held[s]) / given[s] for s in (first, *others[:-1]))
        free = pallets / (pace * plant.visits[first]) - out
        ways[others[-1], first] = min(ways[others[-1], first], free - cycles[others[-1]])
    return _shortest(ways)


def _shortest(steps: Floats) -> Floats:
    """Among ways that pass no station twice. Estimated levels can make a round trip seem to gain time."""
    found, count = np.where(np.eye(len(steps)), 0.0, np.inf), len(steps)
    onward = [[t for t in range(count) if t != s and np.isfinite(steps[s, t])] for s in range(count)]
    for origin, best in enumerate(found):
        open_ways = [[origin]]
        for way in open_ways:
            for t in onward[way[-1]]:
                if t not in way and (length := best[way[-1]] + steps[way[-1], t]) < best[t]:
                    best[t] = length
                    open_ways.append([*way, t])
    return found
