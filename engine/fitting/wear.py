"""What each failure goes by: running time, the clock, or parts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base import Floats, MachineSamples, Samples, Stops
from ..model import Operators, Wear
from .modes import on_clock

BY_THE_CLOCK = 0.08  # of the stops; if more begin in a wait, more output does not bring more of them
_ENOUGH = 10  # stops that begin in a wait, or that come at even counts
_SPARED, _TELLING = 1 / 3, 5  # of the stops that the clock would bring in a wait, and how many of them that takes
_FINEST = 0.2  # cycles between two stamps; with coarser ones, a stop at a job's start seems to strike a wait
_EVEN, _STEADIER = 0.02, 3  # the spread of the parts between two stops, and times that of the running time
_LEAST_WORN = 0.01


def wear_of(samples: Samples, modes: list[Stops], hidden: list[bool], shortest_cycle: float) -> list[Wear]:
    """One mode's stops seldom tell, so it goes by the clock where the line's do, unless its own say otherwise."""
    waited = np.concatenate([np.zeros(0, bool), *(each.waited for each in modes if not each.outside)])
    is_seen = not any(hidden) and samples.stamp_step <= _FINEST * shortest_cycle
    by_clock = is_seen and waited.sum() >= _ENOUGH and waited.mean() > BY_THE_CLOCK

    def wear(stops: Stops, machine: MachineSamples) -> Wear:
        waiting = machine.share("starved") + machine.share("blocked")
        expected = len(stops) * waiting / max(waiting + machine.share("running"), 1e-9)
        if by_clock and (expected < _TELLING or stops.waited.sum() > _SPARED * expected):
            return "clock"
        return "parts" if not hidden[stops.position] and _counts_parts(stops, machine) else "running"

    return ["running" if each.outside else wear(each, samples.machines[each.position]) for each in modes]


def _counts_parts(stops: Stops, machine: MachineSamples) -> bool:
    """Under a steady cycle the two are the same, and running time stands."""
    if len(stops) < _ENOUGH or not machine.progress[0].size:
        return False
    parts, seconds = np.diff(_parts_at(stops, machine)), np.diff(stops.clock)
    if not parts.any():
        return False
    spread = float(parts.std() / parts.mean())
    return spread < _EVEN and seconds.std() / seconds.mean() > _STEADIER * max(spread, 0.5 / parts.mean())


def _parts_at(stops: Stops, machine: MachineSamples) -> Floats:
    clock, good, scrap = machine.progress
    return np.round(np.interp(stops.clock, clock, np.cumsum(good + scrap)))


def worn_shares(names: Sequence[str], cycles: Sequence[float], operators: Sequence[Operators]) -> Floats:
    """Of each machine's running time. Nothing fails while it is loaded."""
    loads = [sum(each.load for each in operators if each.serves(name)) for name in names]
    return (1 - np.divide(loads, np.maximum(cycles, 1e-9))).clip(_LEAST_WORN)


def on_own_clock(stops: Stops, machine: MachineSamples, wear: Wear, worn: float) -> Stops:
    """With `clock` and `uptime` in what it goes by. Only the share `worn` of the running time can bring a stop."""
    if wear == "parts":
        parts = _parts_at(stops, machine)
        return replace(stops, clock=parts, uptime=np.diff(parts, prepend=2 * parts[0] - parts[1]))
    if wear == "running":
        return stops if worn == 1 else replace(stops, clock=worn * stops.clock, uptime=worn * stops.uptime)
    times, states = np.append(stops.line_start, machine.stretches.finish[-1]), ("running", "starved", "blocked", "idle")
    clock = np.sum([machine.stretches.time_in(state, times) for state in states], axis=0)
    return on_clock(stops, clock[:-1], float(clock[-1]))
