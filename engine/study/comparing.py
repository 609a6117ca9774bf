"""Between two parts of a log: did repairs get shorter, stops fewer or cycles faster, and did throughput follow?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from ..base import Floats, Interval, Stops
from ..fitting import Fitted, evidence_of
from ..model import Change, stream
from .advice import Gain
from .study import Study

_DRAWS, _BLOCKS = 40_000, 10
_LEAST_CYCLE_CHANGE = 0.005  # stamps and counts move a mean by less
_ROUNDS = 2000  # of resampling the throughput
_ENOUGH = 5  # repairs or blocks, for their spread to say anything
_MOST = 20  # times as many stops that are simulated
_TAIL = 0.05  # of a 90% interval
_BY_CHANCE = 0.025  # on each side, that any repair at all is said to have changed; stops and cycles share as much
_REPAIR_DRAWS = 100_000  # enough for the far tails that many failures call for


@dataclass(frozen=True)
class Movement:
    """Of a failure's mean repair or its stops for each second of running, or of a machine's cycle."""

    machine: str
    failure: str | None
    before: float
    after: float
    change: float
    change_interval: Interval | None
    verdict: Literal["fell", "rose", "unclear"]
    counts: tuple[int, int] = (0, 0)  # of the repairs


@dataclass(frozen=True)
class Compared:
    repairs: list[Movement]
    stops: list[Movement]
    cycles: list[Movement]
    throughputs: tuple[float | None, float | None]
    observed_interval: Interval | None
    predicted: Gain | None  # from what really changed


def compare_sides(before: Fitted, after: Fitted, blocks: Sequence[Floats], seed: int, has_model: bool) -> Compared:
    """`blocks` has for each side (parts, seconds) rows, each long enough to hold whole stops."""
    rng, change = stream((seed, 3)), Change.of(before.line)
    was, now = (_throughputs(each, rng) for each in blocks)
    repairs, stops, cycles = (each(before, after, rng) for each in (_repair_changes, _stop_changes, _cycle_changes))
    for factors, shifts, most in (
        (change.repair, repairs, np.inf),
        (change.failures, stops, _MOST),
        (change.cycle, cycles, _MOST),
    ):
        for each in (each for each in shifts if each.verdict != "unclear" and each.before):
            factors[before.line.index(each.machine, each.failure)] = min(1 + each.change, most)
    observed = None if was is None or now is None else _interval(now / was - 1, _TAIL)
    predicted = Study(before.line, seed, evidence_of(before)).what_if(change) if has_model else None
    return Compared(
        repairs, stops, cycles, (before.observed_throughput, after.observed_throughput), observed, predicted
    )


def _throughputs(blocks: Floats, rng: Generator) -> Floats | None:
    blocks = blocks[blocks[:, 1] > 0]
    if len(blocks) < _ENOUGH or not (blocks[:, 0] > 0).sum() > len(blocks) / 2:
        return None
    picks = rng.integers(len(blocks), size=(_ROUNDS, len(blocks)))
    parts, seconds = (each[picks].sum(axis=1) for each in blocks.T)
    return np.maximum(parts, 1) / seconds


def _interval(values: Floats, tail: float) -> Interval:
    low, high = np.quantile(values, [tail, 1 - tail])
    return float(low), float(high)


def _repair_changes(before: Fitted, after: Fitted, rng: Generator) -> list[Movement]:
    """A verdict allows for the number of failures: among twenty, one would else change by chance."""
    later = {(stops.position, stops.name): stops.repair[~stops.is_cut] for stops in after.stops if not stops.outside}
    found = []
    for mode, stops in zip(before.line.modes, before.stops, strict=True):
        old, new = stops.repair[~stops.is_cut], later.get((stops.position, stops.name), np.empty(0))
        if not (old.size and new.size):
            continue
        change, interval, verdict = float(new.mean() / old.mean() - 1), None, "unclear"
        if min(old.size, new.size) >= _ENOUGH:
            spread = float(np.sqrt(sum(each.var(ddof=1) / each.size / each.mean() ** 2 for each in (old, new))))
            draws = (1 + change) * np.exp(spread * rng.standard_t(min(old.size, new.size) - 1, _REPAIR_DRAWS)) - 1
            interval, (low, high) = _interval(draws, _TAIL), _interval(draws, _BY_CHANCE / len(later))
            verdict = "fell" if high < 0 else "rose" if low > 0 else "unclear"
        means = float(old.mean()), float(new.mean())
        found.append(Movement(mode.machine, stops.name, *means, change, interval, verdict, (old.size, new.size)))
    return _ranked(found)


def _stop_changes(before: Fitted, after: Fitted, rng: Generator) -> list[Movement]:
    """In stops for each second of running, since a machine that waits more also fails less."""
    sides = [{(each.position, each.name): each for each in side.stops if not each.outside} for side in (before, after)]
    modes = [(j, name) for j, name in sides[0] | sides[1] if before.running[j] > 0 and after.running[j] > 0]
    found = []
    for j, name in modes:
        own = [
            (stops.get((j, name)), float(side.running[j])) for stops, side in zip(sides, (before, after), strict=True)
        ]
        spread = max(_dispersion(*each) for each in own)
        counts = [(0 if stops is None else len(stops), running) for stops, running in own]
        was, now = (rng.gamma(count / spread + 0.5, spread / running, _DRAWS) for count, running in counts)
        rates = counts[0][0] / counts[0][1], counts[1][0] / counts[1][1]
        found.append(_change(before.line.machines[j].name, name, rates, now / was - 1, len(modes)))
    return _ranked(found)


def _dispersion(stops: Stops | None, running: float) -> float:
    """The variance of a count over its mean: 1 for stops at random, and more for stops in bursts."""
    if stops is None or len(stops) < 2:
        return 1.0
    counts = np.histogram(stops.clock, _BLOCKS, (0, running))[0]
    return max(1.0, float(counts.var(ddof=1) / max(counts.mean(), 1e-9)))


def _cycle_changes(before: Fitted, after: Fitted, rng: Generator) -> list[Movement]:
    """Of the cycles that the log measures. Products are compared one by one, so that another mix is no change."""
    pairs = {j: pair for j in range(len(before.cycles)) if (pair := _comparable(before, after, j))}
    found = []
    for j, (was, now, error) in pairs.items():
        draws = now / was * np.exp(error * rng.standard_t(_BLOCKS, _DRAWS)) - 1
        found.append(_change(before.line.machines[j].name, None, (was, now), draws, len(pairs), _LEAST_CYCLE_CHANGE))
    return _ranked(found)


def _comparable(before: Fitted, after: Fitted, j: int) -> tuple[float, float, float] | None:
    """Both mean cycles on the earlier mix, and the relative standard error of their ratio."""
    if before.hidden[j] or after.hidden[j]:
        return None
    was, now = (side.mix.cycles[j] if side.mix else {"": side.cycles[j]} for side in (before, after))
    shared = [name for name in was if name in now and {was[name].origin, now[name].origin} <= {"parts", "counts"}]
    if not shared:
        return None
    weights = np.array([before.line.product_shares.get(name, 1.0) for name in shared])
    weights /= weights.sum()
    means = [float(weights @ [side[name].times.average() for name in shared]) for side in (was, now)]
    errors = [weights * [side[name].error for name in shared] for side in (was, now)]
    return (means[0], means[1], float(np.linalg.norm(errors))) if all(means) else None


def _change(
    machine: str, failure: str | None, values: tuple[float, float], draws: Floats, tried: int, least: float = 0.0
) -> Movement:
    """The verdict allows for the number `tried`, and for repairs, stops and cycles all being looked at."""
    (start, end), (low, high) = _interval(draws, _TAIL), _interval(draws, _BY_CHANCE / 2 / tried)
    change = values[1] / values[0] - 1 if values[0] else 0.0
    verdict = "fell" if high < -least else "rose" if low > least else "unclear"
    interval = (min(start, change), max(end, change)) if values[0] else None
    return Movement(machine, failure, *values, change, interval, verdict)


def _ranked(changes: list[Movement]) -> list[Movement]:
    return sorted(changes, key=lambda each: (each.verdict == "unclear", each.change))
