"""Other ways to name a bottleneck, for comparison. Each names a machine, or none.

Parallel machines count as one station, with the mean of their shares, and the one that is down most stands for it.
"""

from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise

import numpy as np

from ..base import Floats, Graph, Ints
from ..model import Line
from ..simulation import Observation


@dataclass(frozen=True)
class Baselines:
    picks: dict[str, str | None]  # by the baseline's name
    arrows: tuple[bool, ...]  # for each buffer, whether the arrow method's arrow points downstream
    holders: tuple[tuple[float, float, int], ...]  # (from, to, machine) of the longest active spell at each moment
    undefined: dict[str, str] = field(default_factory=dict)  # for a baseline that has no rule for this line, why

    def holder_shares(self, machines: int) -> Floats:
        held = np.zeros(machines)
        for start, end, machine in self.holders:
            held[machine] += end - start
        return held / max(held.sum(), 1e-300)


def compare(line: Line, observation: Observation, pareto: str | None) -> Baselines:
    """`pareto` is the machine of the failure with the most downtime.

    For the arrows, a merge is starved by each of its buffers apart, and a wait for a pallet counts as being blocked:
    either way the line downstream can take no more.
    """
    graph, seen = line.graph, observation

    def by_station(values: Floats) -> Floats:
        return np.array([values[list(station.machines)].mean() for station in graph.stations])

    blocked, starved, weight = map(by_station, (seen.blocked, seen.starved, _uptime_times_downtime(line)))
    before, after = np.array([(each.source, each.target) for each in graph.buffers], np.int64).reshape(-1, 2).T
    pushes = (blocked if seen.no_pallet is None else blocked + seen.no_pallet)[before]
    wants = starved[after] if seen.starved_by is None else seen.starved_by
    spells = [reduce(_both, (seen.spells[j] for j in station.machines)) for station in graph.stations]
    weighted = pushes * weight[before] - wants * weight[after]
    picks = {
        "arrow": _sink(pushes - wants, before, after),
        "arrow_weighted": _sink(weighted, before, after) if weight.any() else None,
        "turning_point": turning_point(blocked, starved),
        "active_period": int(np.argmax([float(np.mean(s[:, 1] - s[:, 0])) if len(s) else 0.0 for s in spells])),
        "interdeparture_variance": int(np.argmin(by_station(seen.departure_variance))),
    }
    undefined, stands = _undefined(graph), [max(s.machines, key=lambda j: seen.down[j]) for s in graph.stations]
    picks |= dict.fromkeys(undefined)
    named = {name: None if s is None else line.machines[stands[s]].name for name, s in picks.items()}
    held = tuple((start, end, stands[s]) for start, end, s in holders(tuple(spells)))
    return Baselines(named | {"pareto": pareto}, tuple((pushes > wants).tolist()), held, undefined)


def _undefined(graph: Graph) -> dict[str, str]:
    reasons = {}
    if not graph.is_row:
        reasons["turning_point"] = "it needs one open row of stations, with no feeder, route or loop"
    if not graph.is_in_step:
        reasons["interdeparture_variance"] = "it needs every machine to pass on the same parts"
    return reasons


def arrow(blocked: Floats, starved: Floats) -> int:
    """The arrow method on one row of machines."""
    before = np.arange(blocked.size - 1)
    return _sink(blocked[:-1] - starved[1:], before, before + 1)


def _sink(pull: Floats, before: Ints, after: Ints) -> int:
    """Of the stations that no arrow leaves, the one with the greatest severity. The arrays are by buffer."""
    severity = np.bincount(np.append(before, after), np.tile(np.abs(pull), 2), 1)
    severity[np.where(pull > 0, before, after)] = -1
    return int(np.argmax(severity))


def _both(one: Floats, other: Floats) -> Floats:
    """The spells in which two machines are both active."""
    times = np.concatenate([one[:, 1], other[:, 1], one[:, 0], other[:, 0]])
    order = np.argsort(times, kind="stable")
    active = np.cumsum(np.repeat([-1, 1], times.size // 2)[order])
    starts = np.flatnonzero(active == 2)
    return np.column_stack([times[order[starts]], times[order[starts + 1]]])


def turning_point(blocked: Floats, starved: Floats) -> int | None:
    """Where mostly blocked turns into mostly starved, with less waiting than either neighbour."""
    waiting = np.concatenate([[np.inf], blocked + starved, [np.inf]])
    lean = np.concatenate([[1.0], blocked - starved, [-1.0]])
    found = np.flatnonzero((lean[:-2] > 0) & (lean[2:] < 0) & (waiting[1:-1] < np.minimum(waiting[:-2], waiting[2:])))
    return int(found[waiting[1:-1][found].argmin()]) if found.size else None


def holders(spells: tuple[Floats, ...]) -> tuple[tuple[float, float, int], ...]:
    """Which machine is in the longest active spell at each moment, up to the end of the shortest record."""
    horizon = min((s[-1, 1] for s in spells if len(s)), default=0.0)
    edges = np.unique(np.concatenate([s[s <= horizon] for s in spells]))
    if edges.size < 2:
        return ()
    longest, holder = np.zeros(edges.size - 1), np.full(edges.size - 1, -1, np.int16)
    for j, rows in enumerate(spells):
        if len(rows):
            at = np.searchsorted(rows[:, 0], edges[:-1], side="right") - 1
            length = (rows[:, 1] - rows[:, 0])[at]
            is_longer = (at >= 0) & (rows[at, 1] > edges[:-1]) & (length > longest)
            holder[is_longer], longest[is_longer] = j, length[is_longer]
    turns = [0, *(np.flatnonzero(np.diff(holder)) + 1).tolist(), holder.size]
    return tuple((float(edges[a]), float(edges[b]), int(holder[a])) for a, b in pairwise(turns) if holder[a] >= 0)


def _uptime_times_downtime(line: Line) -> Floats:
    """With a machine's modes merged into one. A machine that never fails gets 0."""
    weights = np.zeros(len(line.machines))
    for j in range(len(line.machines)):
        own = np.flatnonzero((line.positions == j) & ~line.outside)
        if rate := sum(1 / line.uptimes[own]):
            weights[j] = sum(line.modes[k].failure.repair.average() / line.uptimes[k] for k in own) / rate**2
    return weights
