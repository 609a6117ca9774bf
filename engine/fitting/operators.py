"""Machines that share an operator never start together, and each often starts just one load after another."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..base import Floats, MachineSamples, Samples, require
from ..model import Operators
from .known import Entry
from .modes import on_clock, select

FOUND_OPERATOR = "operator"

# benchmarks/plants_from_logs.py guards these.
_FEWEST = 20  # starts of each machine, that follow one of the other by about the load
_EDGE = 0.02  # the quantile of those gaps at which the shortest load is read
_ALIKE = 1.3  # times the shortest, that a load may take
_PEAK = 3.0  # times as many gaps at the load as there are of that width just beyond
_STEPS = 3  # of the stamps, that a load takes at least


def _starts(machine: MachineSamples, after_a_wait: bool = False) -> Floats:
    """Those that are known exactly: of each part, or after each wait. Only some waits can be for an operator."""
    work, stretches = machine.work, machine.stretches
    if work.start.size:
        return np.unique(work.start[work.start > np.roll(work.gone, 1)] if after_a_wait else work.start)
    states = ("starved", "blocked", "idle") if not after_a_wait else ("idle" if machine.seconds["idle"] else "starved",)
    return stretches.start[1:][stretches.are("running")[1:] & stretches.are(*states)[:-1]]


def _gaps(one: Floats, other: Floats, longest: float) -> Floats:
    """From the other's last start to each of the first's."""
    gaps = one - np.append(-np.inf, other)[np.searchsorted(other, one, "right")]
    return gaps[gaps < longest]


def _load(gaps: Floats, shortest: float, step: float) -> float:
    """The mean of the peak, which rounded stamps spread."""
    middle = float(np.median(gaps[gaps <= _ALIKE * shortest + 2 * step]))
    return float(gaps[np.abs(gaps - middle) <= step + _EDGE * middle].mean()) if step else middle


def _shared_load(ways: Sequence[Floats], cycle: float, step: float) -> float | None:
    """From the gaps by which each of two machines' waits end after a start of the other."""
    if min(map(len, ways)) < _FEWEST:
        return None
    shortest = float(np.quantile(np.concatenate(ways), _EDGE, method="lower"))
    longest = _ALIKE * shortest + 2 * step
    counts = [np.histogram(each, [shortest - 1e-3, longest, 2 * longest - shortest])[0] for each in ways]
    is_peak = all(at >= max(_FEWEST, _PEAK * beyond) for at, beyond in counts)
    is_load = _STEPS * step + _EDGE * cycle < shortest < cycle / 2
    return _load(np.concatenate(ways), shortest, step) if is_peak and is_load else None


def operators_shown(samples: Samples, cycles: Sequence[float]) -> Iterator[Entry]:
    """Each is one person, since two could start together. The machines after a group can echo its rhythm, so a load
    counts only for the group that shows it most."""
    starts, woken = ([_starts(each, is_woken) for each in samples.machines] for is_woken in (False, True))
    pairs, groups = list[tuple[int, float, int, int]](), list[tuple[float, set[int]]]()
    for j, k in combinations(range(len(starts)), 2):
        cycle = min(cycles[j], cycles[k])
        ways = _gaps(woken[j], starts[k], cycle), _gaps(woken[k], starts[j], cycle)
        if load := _shared_load(ways, cycle, samples.stamp_step):
            pairs.append((min(int((each < _ALIKE * load).sum()) for each in ways), load, j, k))

    def is_apart(j: int, k: int, load: float) -> bool:
        near = (_gaps(starts[a], starts[b], load / _ALIKE).size for a, b in ((j, k), (k, j)))
        return sum(near) <= _EDGE * min(starts[j].size, starts[k].size)

    for _, load, j, k in sorted(pairs, reverse=True):
        home = next((own for usual, own in groups if own & {j, k} or abs(load / usual - 1) < _EDGE), set[int]())
        is_free = not any(own & {j, k} for _, own in groups if own is not home)
        if is_free and (not home or home & {j, k}) and all(is_apart(*x, load) for x in combinations(home | {j, k}, 2)):
            groups += [] if home else [(load, home)]
            home |= {j, k}
    for n, (load, own) in enumerate(groups, 1):
        name = f"{FOUND_OPERATOR} {n}" if groups[1:] else FOUND_OPERATOR
        machines = tuple(samples.machines[j].name for j in sorted(own))
        yield {"name": name, "machines": machines, "load": round(load, 2)}


def operators_of(samples: Samples, entry: Entry, cycles: Sequence[float]) -> Operators:
    """A load that is not given is the usual time from one start to the start that had to wait for it."""
    if "load" in entry:
        return Operators(**entry)
    team = Operators(**entry, load=1.0)
    own = [j for j, each in enumerate(samples.machines) if team.serves(each.name)]
    starts = np.sort(np.concatenate([_starts(samples.machines[j]) for j in own]))
    gaps = starts[team.size :] - starts[: -team.size]
    gaps = gaps[(gaps > 0) & (gaps < min(cycles[j] for j in own))]
    require(
        gaps.size >= _FEWEST, f'the log does not show how long "{team.name}" takes to load a machine; give its load'
    )
    return replace(team, load=_load(gaps, float(np.quantile(gaps, _EDGE, method="lower")), samples.stamp_step))


def without_their_waits(samples: Samples, teams: Sequence[Operators]) -> Samples:
    """Many logs call a wait for an operator starved. At the head of a line that is then no loss from outside."""
    stops, names = [], [each.name for each in samples.machines]
    for each in samples.stops:
        team = next((team for team in teams if team.serves(names[each.position])), None)
        if team and each.outside and each.name == "starved":
            each = select(each, each.repair > _ALIKE * team.load * sum(map(team.serves, names)) + samples.stamp_step)
            each = on_clock(each, each.clock, samples.machines[each.position].seconds["running"]) if len(each) else each
        stops += [each] if len(each) else []
    return replace(samples, stops=stops)
