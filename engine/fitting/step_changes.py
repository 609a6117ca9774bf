"""Repair times, rates of stops and cycles that changed within the window, and the line as it has been since."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, starmap
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np

from ..base import Floats, MachineSamples, Samples, Stops
from ..model import Distribution, Empirical, Failure, Fixed, Gamma, Line
from .blocks import block_of
from .cycles import hidden_waiting
from .known import Known
from .modes import failure_of

# benchmarks/tracing.py guards these.
_BY_CHANCE = 0.02  # that a steady line is said to have changed in anything at all
_TRIES = 2  # tests that a series and its parts count as
_FEWEST = 8  # repairs on each side
_BLOCKS, _EDGE = 40, 4  # of running time, and how many each side has at least
_LEAST = {"repair": 0.2, "stops": 0.3, "cycle": 0.02}  # a smaller change moves no advice
_IN_BURSTS = 1.5  # times the standard errors, where the other failures show that calm and bad spells come and go
_UNKNOWN = 0.01  # of a block
_FEWEST_JOBS = 20  # in a block

What = Literal["repair", "stops", "cycle"]


@dataclass(frozen=True)
class StepChange:
    """In a mean repair, in the stops for each second of running, or in a mean cycle."""

    machine: str
    failure: str | None
    what: What
    at: int  # microseconds since 1970 UTC
    before: float
    after: float
    factor: float  # of the whole window's figure, to get today's
    is_relative: bool = False  # a cycle that nothing counts, as a share of the other machines' running

    @property
    def change(self) -> float | None:
        return self.after / self.before - 1 if self.before else None


class _Step(NamedTuple):
    first: int  # of the later values
    errors: float


def step_changes(samples: Samples, modes: Sequence[Stops]) -> tuple[StepChange, ...]:
    """In the order of time."""
    own = [each for each in modes if not each.outside and len(each) >= 2 * _FEWEST]
    timed = [each for each in samples.machines if each.jobs >= _FEWEST_JOBS * _BLOCKS and not each.only_stops]
    limit, found = _limit(_TRIES * (2 * len(own) + len(samples.machines))), list[StepChange]()
    for stops in own:
        machine = samples.machines[stops.position]
        found += _of_repairs(machine.name, stops, limit)
        if rates := list(_of_rate(samples, machine, stops, limit)):
            is_bursty = block_of([each.uptime for each in own if each is not stops]) > 1
            found += _of_rate(samples, machine, stops, _IN_BURSTS * limit) if is_bursty else rates
    found += [each for machine in timed for each in _of_cycle(samples, machine, limit)]
    found += () if timed or any(hidden_waiting(samples)) else _of_running(samples, limit)
    return tuple(sorted(found, key=lambda each: each.at))


def _limit(tests: int) -> float:
    """Standard errors. The best of many places for a step is far out by chance (Miller & Siegmund, 1982)."""
    z, places = 3.0, 2 * math.log(_BLOCKS / _EDGE - 1)
    while tests * NormalDist().pdf(z) * ((z - 1 / z) * places + 4 / z) > _BY_CHANCE:
        z += 0.01
    return z


def _best_step(values: Floats, edge: int, least_variance: float = 0.0) -> _Step:
    """Values that come in runs count as fewer."""
    size, firsts = values.size, np.arange(edge, values.size - edge + 1)
    if not firsts.size:
        return _Step(0, 0.0)
    explained = np.cumsum(values - values.mean())[firsts - 1] ** 2 * size / (firsts * (size - firsts))
    first = int(firsts[explained.argmax()])
    rest = np.concatenate([each - each.mean() for each in np.split(values, [first])])
    likeness = float(np.clip(rest[1:] @ rest[:-1] / (rest @ rest + 1e-300), 0, 0.9))
    variance = max(rest @ rest / (size - 2) * (1 + likeness) / (1 - likeness), least_variance, 1e-12)
    return _Step(first, math.sqrt((size - 2) * math.log1p(explained.max() / variance / (size - 2))))


def _steps(values: Floats, edge: int, limit: float, least_variance: float = 0.0) -> list[tuple[slice, slice]]:
    """The steady values before and after each. A fix and a relapse cancel in the whole, so its parts are tried too."""

    def firsts(start: int, end: int) -> list[int]:
        third = (end - start) // 3
        for a, b in ((start, end), (start + third, end), (start, end - third)):
            if (step := _best_step(values[a:b], edge, least_variance)).errors > limit:
                return [*firsts(start, a + step.first), a + step.first, *firsts(a + step.first, end)]
        return []

    return list(pairwise(starmap(slice, pairwise([0, *firsts(0, values.size), values.size]))))


def _of_repairs(machine: str, stops: Stops, limit: float) -> Iterator[StepChange]:
    """By their ranks, so that one very long stop is no change."""
    repairs, began = stops.repair[~stops.is_cut], stops.began[~stops.is_cut]
    _, places, counts = np.unique(repairs, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[places] / max(repairs.size, 1)
    for earlier, later in _steps(ranks, _FEWEST, limit):
        was, now = float(repairs[earlier].mean()), float(repairs[later].mean())
        if _matters("repair", was, now) and (now > was) == (ranks[later].mean() > ranks[earlier].mean()):
            yield StepChange(machine, stops.name, "repair", int(began[later][0]), was, now, now / repairs.mean())


def _of_rate(samples: Samples, machine: MachineSamples, stops: Stops, limit: float) -> Iterator[StepChange]:
    """The root of a count varies by a half, whatever its mean, unless the stops come in bursts."""
    counts, edges = np.histogram(stops.clock, _BLOCKS, (0, machine.seconds["running"]))
    for earlier, later in _steps(np.sqrt(counts + 3 / 8), _EDGE, limit, 0.25 * min(counts.mean(), 1)):
        was, now = (float(counts[each].mean() / edges[1]) for each in (earlier, later))
        if _matters("stops", was, now):
            factor = max(counts[later].sum(), 0.5) / counts[later].size / counts.mean()
            at = _moment(samples, machine, float(edges[later.start]))
            yield StepChange(machine.name, stops.name, "stops", at, was, now, float(factor))


def _of_cycle(samples: Samples, machine: MachineSamples, limit: float) -> Iterator[StepChange]:
    """Each product is held against its own mean, so that another mix is no change."""
    clock, good, scrap = machine.progress
    clock, jobs = clock[good + scrap > 0], (good + scrap)[good + scrap > 0]
    if clock.size < 2 * _BLOCKS:
        return
    seconds = np.diff(clock, prepend=0)
    products = machine.lots.product[machine.lots.at(clock)] if machine.lots.clock.size else np.zeros(clock.size)
    product = np.unique(products, return_inverse=True)[1]
    usual = (np.bincount(product, seconds) / np.bincount(product, jobs))[product] * jobs
    edges, mean = np.linspace(clock[0], clock[-1], _BLOCKS + 1), float(seconds.sum() / jobs.sum())
    speeds = np.diff(np.interp(edges, clock, np.cumsum(usual))) / np.diff(edges).clip(1e-9)
    for earlier, later in _steps(speeds, _EDGE, limit):
        was, now = (mean / max(float(speeds[each].mean()), 1e-9) for each in (earlier, later))
        if _matters("cycle", was, now):
            at = _moment(samples, machine, edges[later.start])
            yield StepChange(machine.name, None, "cycle", at, was, now, now / mean)


def _of_running(samples: Samples, limit: float) -> Iterator[StepChange]:
    """With no counts. All machines make the same parts, so one that runs less than the others did has got faster."""
    machines = [m for m in samples.machines if m.seconds["running"]]
    edges = np.linspace(0, samples.line_seconds, _BLOCKS + 1)
    ran = np.array([np.diff(each.stretches.time_in("running", edges)) for each in machines])
    is_known = np.all(
        [np.diff(each.stretches.time_in("unknown", edges)) < _UNKNOWN * edges[1] for each in machines], axis=0
    )
    blocks = np.flatnonzero(is_known & (ran.min(axis=0) > 0))
    if len(machines) < 2 or not blocks.size:
        return
    ran = ran[:, blocks] / ran[:, blocks].mean(axis=1, keepdims=True)
    for machine, cycles in zip(machines, ran / np.median(ran, axis=0), strict=True):
        for earlier, later in _steps(cycles, _EDGE, limit):
            was, now = float(cycles[earlier].mean()), float(cycles[later].mean())
            if _matters("cycle", was, now):
                at = int(samples.moments(edges[blocks[later]][:1])[0])
                yield StepChange(machine.name, None, "cycle", at, was, now, 1.0, is_relative=True)


def _matters(what: What, was: float, now: float) -> bool:
    return abs(now - was) > _LEAST[what] * max(was, now)


def _moment(samples: Samples, machine: MachineSamples, running: float) -> int:
    stretches = machine.stretches
    n = max(int(np.searchsorted(stretches.clock, running, "right")) - 1, 0)
    return int(samples.moments(stretches.start[n : n + 1] + running - stretches.clock[n])[0])


def line_since(line: Line, modes: Sequence[Stops], changes: Sequence[StepChange], known: Known) -> Line:
    """`modes` follow the line's. What has changed is taken from the time since, and the rest from the whole window."""
    latest = {(each.machine, each.failure, each.what): each for each in changes}

    def failure_now(machine: str, failure: Failure, stops: Stops) -> Failure:
        rate, repairs = (latest.get((machine, failure.name, what)) for what in ("stops", "repair"))
        uptime, repair = failure.uptime, failure.repair
        if rate:
            later = stops.uptime[stops.began >= rate.at][1:]
            later = later if later.any() else np.ones(1)
            uptime = Empirical(later / later.mean() * uptime.average() / rate.factor)
        if repairs:
            repair = Empirical(stops.repair[(stops.began >= repairs.at) & ~stops.is_cut])
        return replace(failure_of(stops, uptime, repair, machine, known), by=failure.by) if rate or repairs else failure

    machines = []
    for j, machine in enumerate(line.machines):
        own = zip(machine.failures, (each for each in modes if each.position == j), strict=True)
        machine = replace(machine, failures=tuple(failure_now(machine.name, *pair) for pair in own))
        if change := latest.get((machine.name, None, "cycle")):
            products = {name: _scaled(times, change.factor) for name, times in machine.products.items()}
            machine = replace(machine, cycle=_scaled(machine.cycle, change.factor), products=products)
        machines.append(machine)
    return replace(line, machines=tuple(machines)) if changes else line


def _scaled(times: Distribution, factor: float) -> Distribution:
    """Of the kinds that a fit gives."""
    if isinstance(times, Empirical):
        return Empirical(times.values * factor, times.block)
    return replace(times, scale=times.scale * factor) if isinstance(times, Gamma) else Fixed(times.average() * factor)
