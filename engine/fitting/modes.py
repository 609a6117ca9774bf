"""From a log's stops to the model's failure modes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..base import RARE_REASONS, Floats, Ints, ModelError, Samples, Stops
from ..model import Distribution, Empirical, Failure, Lever, Outside
from .blocks import blocks_of
from .known import Known

MOST_MODES = 40  # by downtime; as many again may stay for being frequent
FEW_STOPS = 10  # with fewer, a mean repair is off by a third or more
_ONE_OFF = 2  # stops
_SLIGHT = 0.05  # of a machine's down time
_NEAR_THE_FLOOR = 6  # of the shortest repairs, whose spacing shows how far below them another could lie
_MANY_ON_LINE, _MANY_ON_MACHINE = 8, 3  # rare reasons; fewer are more use under their own names

Pooled = Mapping[int, frozenset[str]]  # for a machine's position, the reasons that are modelled as one

_OUTSIDE: dict[str, tuple[str, Outside]] = {
    "starved": ("(waiting for parts from outside)", "starved"),
    "standstill": ("(whole line standing)", "starved"),
    "blocked": ("(waiting for room outside)", "blocked"),
    "planned": ("(own planned stops)", "planned"),
    "changeover": ("(changeovers)", "planned"),
}
_ARRAYS = ("began", "seconds", "line_start", "repair", "clock", "uptime", "is_cut", "waited", "unattended")


def select(stops: Stops, rows: np.ndarray) -> Stops:
    return replace(stops, **{name: getattr(stops, name)[rows] for name in _ARRAYS})


def on_clock(stops: Stops, clock: Floats, running: float) -> Stops:
    """The same stops with new uptimes, counted as the `stops` query counts them."""
    return replace(stops, clock=clock, uptime=np.maximum(np.diff(clock, prepend=clock[-1] - running), 0.0))


def by_the_clock(modes: list[Stops]) -> tuple[Ints, Floats, Floats]:
    """Each stop's place among the modes, and its start and end on the line's clock, once its wait is told apart."""
    start, waited, repair = (
        np.concatenate([np.empty(0), *(getattr(s, name) for s in modes)])
        for name in ("line_start", "unattended", "repair")
    )
    return np.repeat(np.arange(len(modes)), [len(s) for s in modes]), start, start + waited + repair


def modelled_stops(
    samples: Samples, known: Known, drain: float, pooled: Pooled | None = None
) -> tuple[list[Stops], Pooled]:
    """The modes to model, machine by machine, and the reasons that were pooled: those given, or else the rare ones.

    An outside loss at the log's edge that is shorter than `drain` is only the line filling or emptying. And all
    machines may well wait while their items are on a conveyor.
    """
    kept, travel = [], max((each.travel for each in known.graph.buffers), default=0.0)
    for stops in samples.stops:
        running = samples.machines[stops.position].seconds["running"]
        rows = (stops.repair > 0) & ~(stops.outside & stops.is_cut & (stops.repair < drain))
        if stops.outside and stops.name == "standstill" and travel:
            rows &= stops.repair > travel + samples.stamp_step
        if rows.any() and running > 0:
            kept.append(stops if rows.all() else on_clock(select(stops, rows), stops.clock[rows], running))
    if pooled is None:
        pooled = _rare(samples, [stops for stops in kept if not stops.outside], known)
    modes, pools = [], defaultdict[int, list[Stops]](list)
    for stops in kept:
        is_pooled = not stops.outside and stops.name in pooled.get(stops.position, ())
        (pools[stops.position] if is_pooled else modes).append(stops)
    for position, group in pools.items():
        joined = replace(group[0], **{name: np.concatenate([getattr(s, name) for s in group]) for name in _ARRAYS})
        joined = replace(select(joined, np.argsort(joined.began)), name=RARE_REASONS)
        modes.append(on_clock(joined, joined.clock, samples.machines[position].seconds["running"]))
    return sorted(modes, key=lambda stops: stops.position), pooled


def _rare(samples: Samples, own: list[Stops], known: Known) -> Pooled:
    """A reason that a lever or a project names is never rare, and a lever that names the pool always gets one."""
    costly = sorted(own, key=lambda stops: -stops.repair.sum())[:MOST_MODES]
    frequent = [stops for stops in sorted(own, key=lambda stops: -len(stops))[:MOST_MODES] if len(stops) >= FEW_STOPS]
    leading, rare = {*costly, *frequent}, defaultdict[int, set[str]](set)

    def has_lever(position: int, name: str) -> bool:
        return known.is_named(samples.machines[position].name, name)

    for stops in own:
        is_slight = stops.seconds.sum() < _SLIGHT * samples.machines[stops.position].seconds["down"]
        is_rare = stops not in leading or len(stops) <= _ONE_OFF or (len(stops) < FEW_STOPS and is_slight)
        if stops.name == RARE_REASONS or (is_rare and not has_lever(stops.position, stops.name)):
            rare[stops.position].add(stops.name)
    are_many = sum(map(len, rare.values())) >= _MANY_ON_LINE
    return {
        position: frozenset(names)
        for position, names in rare.items()
        if (are_many and len(names) >= _MANY_ON_MACHINE) or RARE_REASONS in names or has_lever(position, RARE_REASONS)
    }


def failures_of(modes: list[Stops], names: Sequence[str], known: Known) -> list[Failure]:
    """A stop that was cut is no repair sample, unless its mode has no other."""
    uptimes = [stops.uptime for stops in modes]
    repairs = [stops.repair if stops.outside or stops.is_cut.all() else stops.repair[~stops.is_cut] for stops in modes]
    ups, downs = (map(Empirical, series, blocks_of(series)) for series in (uptimes, repairs))
    return [
        failure_of(stops, uptime, repair, names[stops.position], known)
        for stops, uptime, repair in zip(modes, ups, downs, strict=True)
    ]


def failure_of(stops: Stops, uptime: Distribution, repair: Distribution, machine: str, known: Known) -> Failure:
    if stops.outside:
        return Failure(_OUTSIDE[stops.name][0], uptime, repair, outside=_OUTSIDE[stops.name][1])
    lever, is_its_own = known.lever(machine, stops.name)
    if lever.floor is None and lever.reduction == "scale" and (floor := _floor_of(repair)) > repair.lowest():
        lever = replace(lever, floor=floor)
    if stops.name == RARE_REASONS and not is_its_own:
        try:
            lever.terms(repair)
        except ModelError:  # a general lever, written for the named failures, may ask more than these stops allow
            lever = Lever(max=0)
    return Failure(stops.name, uptime, repair, lever)


def _floor_of(repair: Distribution) -> float:
    """The shortest repair, unless that one stop lies far below all the others."""
    shortest = np.sort(repair.typical())[:_NEAR_THE_FLOOR]
    return float(shortest[0] if shortest.size < _NEAR_THE_FLOOR else max(shortest[0], 2 * shortest[1] - shortest[-1]))
