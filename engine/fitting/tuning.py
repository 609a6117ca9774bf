"""What a log leaves open is set so that the model waits as the line did."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from ..base import ModelError, Samples, Stops, sum_until
from ..model import Fixed, Gamma, Line, in_lots_of
from ..simulation import lot_items
from ..simulation.watching import waits_by_clock
from .known import Knob, Known
from .modes import by_the_clock

_JOBS = 120_000  # of a replay; it takes the earlier half of the log, or as much of that as these cover
_LEAST_STOPS = 60  # that a replay should hold, though it takes more jobs or more than half of the log
_MOST_JOBS = 1_000_000
_OF_A_STOP = 0.05  # of the usual one, that a lot of a fast line may take
_SCALES = (16, 128, 1024)  # takts, over which the waits are compared; and over the whole replay
_GRAIN = 0.003  # of a machine's time; a smaller difference is no worse than none
_STRIDES = (1.0, 0.5, 0.2, 0.08)  # of a value, by which the search moves it
_FINER = {"cycle": 0.08}  # times those
_BETTER = 0.993  # of the misfit; a smaller gain is the simulation's noise
_WHOLE = ("size", "restart")

Values = Mapping[Knob, float]
Ranges = Mapping[Knob, tuple[float, float, float]]  # where the search starts, and the least and the most


class Replay:
    """The log's stops at their own moments. They pin a model to the log, so that each single wait can be compared."""

    def __init__(self, samples: Samples, modes: list[Stops], takt: float, jobs_per_part: float) -> None:
        mode, start, end = by_the_clock(modes)
        length, usual = samples.line_seconds, float(np.median(np.append(end - start, takt)))
        self.lot = max(min(length / 2 / takt * jobs_per_part / _JOBS, _OF_A_STOP * usual / takt), 1.0)
        takt *= int(self.lot)
        job = takt / jobs_per_part
        enough = np.append(np.sort(start), length)[min(_LEAST_STOPS, start.size)]
        self.horizon = float(min(max(min(length / 2, _JOBS * job), enough), _MOST_JOBS * job))
        own = start < self.horizon
        self.stops = mode[own], start[own], end[own]
        self.edges = np.linspace(0, self.horizon, max(round(self.horizon / takt / _SCALES[0]), 1) + 1)
        sides = (("starved", "idle"), ("blocked",), ("unknown",))
        self.starved, self.blocked, unknown = (
            np.diff([[each.stretches.time_in(x, self.edges) for x in states] for each in samples.machines]).sum(axis=1)
            for states in sides
        )
        self.has_sides = np.array([[each.share("blocked") + each.share("starved") > 0] for each in samples.machines])
        is_logged = np.array([each.known_seconds > 0 for each in samples.machines])
        self.is_known = np.outer(is_logged, ~unknown[is_logged].any(axis=0))

    @property
    def is_long_enough(self) -> bool:
        return self.stops[0].size >= _LEAST_STOPS / 2 and bool(self.is_known.any())

    def misfit(self, line: Line) -> float:
        """Short times show who waits for whom, and long ones for how long. Each machine's count by their
        ratio, so that one that gets its items by chance does not drown the others."""
        if self.lot >= 2 and not (line.operators or line.loops or line.batches or (line.routes and line.sequence)):
            line = in_lots_of(line, lot_items(line, self.lot / np.median(line.graph.visits)))
        starved, blocked = (
            np.diff([sum_until(self.edges, own[0], own[1]) for own in side])
            for side in waits_by_clock(line, *self.stops, self.horizon)
        )
        gaps = starved - self.starved, blocked - self.blocked
        gaps = np.array([gaps[0] + gaps[1] * ~self.has_sides, gaps[1] * self.has_sides]) * self.is_known
        gaps = gaps[:, self.is_known.any(axis=1)].reshape(-1, gaps.shape[-1])
        count, errors = gaps.shape[-1], []
        for width in (*(min(each // _SCALES[0], count) for each in _SCALES), count):
            shares = gaps[..., : count // width * width].reshape(len(gaps), -1, width).mean(axis=2) / self.edges[1]
            errors.append(np.mean(shares**2, axis=1) + _GRAIN**2)
        return float(np.exp(np.mean(np.log(errors)) / 2))


def tuned(line: Line, values: Values, known: Known) -> Line:
    """A restart level and a delay are one for all machines whose entry has none."""
    sizes, machines = [round(values.get(("size", b), size)) for b, size in enumerate(line.sizes)], []
    for j, machine in enumerate(line.machines):
        mean, spread = values.get(("cycle", j), machine.cycle.average()), values.get(("spread", j))
        is_tuned = spread or ("cycle", j) in values
        cycle = Gamma(1 / spread**2, mean * spread**2) if spread else Fixed(mean)
        machines.append(replace(machine, cycle=cycle, products={}) if is_tuned else machine)
    graph, speeds = line.graph.with_sizes(sizes), []
    for control, entry in zip(line.speeds, known.stated.get("speeds", ()), strict=True):
        keys = {key: min(round(values.get(("restart", 0), 1)), x) for key, x in control.highest_levels(graph).items()}
        keys |= {"delay": values.get(("delay", 0), 0.0)}
        speeds.append(replace(control, **{key: value for key, value in keys.items() if key not in entry}))
    return line.laid_out(graph, machines=tuple(machines), speeds=tuple(speeds)) if values else line


def searched(misfit: Callable[[Values], float], ranges: Ranges, later: Collection[Knob] = ()) -> Values:
    """One value at a time, in ever shorter steps, for as long as that helps. Those that are `later` stay until the
    others have settled, or they would make up for a wrong one."""

    def judged(values: Values) -> float:
        try:
            return misfit(values)
        except ModelError:  # such as a deadlock
            return math.inf

    least = judged(values := {knob: each[0] for knob, each in ranges.items()})
    moves = list(product(_STRIDES, [each for each in ranges if each not in later], (1, -1)))
    moves += product(_STRIDES[1:], ranges, (1, -1)) if ranges.keys() & later else ()
    for reach, knob, direction in moves:
        for value in _steps(knob, values[knob], (1 + reach * _FINER.get(knob[0], 1)) ** direction, *ranges[knob][1:]):
            if not (error := judged(values | {knob: value})) < _BETTER * least - 1e-9:
                break
            values, least = values | {knob: value}, error
    return values


def _steps(knob: Knob, value: float, factor: float, low: float, high: float) -> Iterator[float]:
    while True:
        step = value * (factor - 1)
        step = math.copysign(max(round(abs(step)), 1), step) if knob[0] in _WHOLE else step
        if (following := min(max(value + step, low), high)) == value:
            return
        yield (value := following)
