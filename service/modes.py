"""From a log's stops to the model's failure modes."""

from dataclasses import replace

import numpy as np

from ..engine import Empirical, Failure, Lever
from ..engine.arrays import Floats
from ..engine.line import Outside
from ..ingest.samples import Samples, Stops
from .levers import rule_for
from .settings import LineSettings

MOST_MODES = 40  # by downtime; as many again may stay for being frequent
FEW_STOPS = 10

_OUTSIDE: dict[str, tuple[str, Outside]] = {
    "starved": ("(waiting for parts from outside)", "starved"),
    "standing": ("(whole line standing)", "starved"),
    "blocked": ("(waiting for room outside)", "blocked"),
    "planned": ("(own planned stops)", "planned"),
}
_ARRAYS = ("began", "seconds", "line_start", "repair", "clock", "uptime", "is_cut", "waited")


def select(stops: Stops, rows: np.ndarray) -> Stops:
    return replace(stops, **{name: getattr(stops, name)[rows] for name in _ARRAYS})


def on_clock(stops: Stops, clock: Floats, running: float) -> Stops:
    """The same stops with new uptimes, counted as the `stops` query counts them."""
    return replace(stops, clock=clock, uptime=np.maximum(np.diff(clock, prepend=clock[-1] - running), 0.0))


def modelled_stops(
    samples: Samples, settings: LineSettings, drain: float
) -> tuple[list[Stops], dict[tuple[int, str], int]]:
    """The modes to model, machine by machine, and how many rare reasons each pooled one stands for.

    An outside loss at the log's edge that is shorter than `drain` is only the line filling or emptying.
    """
    kept = []
    for stops in samples.stops:
        running = samples.machines[stops.position].seconds["running"]
        rows = (stops.repair > 0) & ~(stops.outside & stops.is_cut & (stops.repair < drain))
        if rows.any() and running > 0:
            kept.append(stops if rows.all() else on_clock(select(stops, rows), stops.clock[rows], running))
    rare, pooled = _rare(samples, [stops for stops in kept if not stops.outside], settings), {}
    kept = [stops for stops in kept if stops not in rare]
    for position in sorted({stops.position for stops in rare}):
        group = [stops for stops in rare if stops.position == position]
        if len(group) > 1:
            joined = replace(group[0], **{name: np.concatenate([getattr(s, name) for s in group]) for name in _ARRAYS})
            joined = replace(select(joined, np.argsort(joined.began)), name=f"({len(group)} rare reasons)")
            pooled[position, joined.name] = len(group)
            group = [on_clock(joined, joined.clock, samples.machines[position].seconds["running"])]
        kept += group
    return sorted(kept, key=lambda stops: stops.position), pooled


def _rare(samples: Samples, own: list[Stops], settings: LineSettings) -> list[Stops]:
    costly = sorted(own, key=lambda stops: -stops.repair.sum())[:MOST_MODES]
    frequent = [stops for stops in sorted(own, key=lambda stops: -len(stops))[:MOST_MODES] if len(stops) >= FEW_STOPS]
    return [
        stops
        for stops in own
        if stops not in costly + frequent
        and rule_for(settings.levers, samples.machines[stops.position].name, stops.name).failure is None
    ]


def failure_of(stops: Stops, machine: str, settings: LineSettings, is_pooled: bool) -> Failure:
    """A stop that was cut is no repair sample, unless its mode has no other."""
    whole = stops.repair if stops.outside or stops.is_cut.all() else stops.repair[~stops.is_cut]
    uptime, repair = Empirical(stops.uptime), Empirical(whole)
    if stops.outside:
        return Failure(_OUTSIDE[stops.name][0], uptime, repair, outside=_OUTSIDE[stops.name][1])
    return Failure(
        stops.name,
        uptime,
        repair,
        Lever(max=0) if is_pooled else rule_for(settings.levers, machine, stops.name).lever(),
    )
