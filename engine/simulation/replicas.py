"""Many sample paths of one line, to judge a plan on paths that it was not made for."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.random import Generator

from ..base import Floats, require
from ..model import Change, Distribution, Empirical, Line, stream
from ..paths import (
    GOLDEN,
    AnyPath,
    AnyProcessing,
    SamplePath,
    Streams,
    changed_path,
    check_size,
    draw_processing,
    draw_stops,
    extents,
    place,
)
from .lanes import LANES
from .runs import LaneBatch, Simulator
from .threads import in_threads

_FEW = 12  # with fewer values than this, resampling them shows too little of what they leave open
_KEPT = 2 * LANES  # rounds whose paths stay in memory, since many changes are tried on them

StopTimes = list[tuple[Floats, Floats]]
Batches = list[tuple["LaneBatch | _Alone", Floats]]  # each with its mean reducible times


@dataclass(frozen=True, eq=False)
class Replicas:
    """`rounds` paths of `parts` each.

    With `cycle_errors`, the relative standard error of each mean cycle, this is a bootstrap: each round first
    resamples the recorded times, and so stands for another log that the same plant might have written. The rounds
    take turns on the `variants`, which are the line with other buffers or another layout.
    """

    line: Line
    parts: int
    rounds: int
    seed: tuple[int, ...]
    cycle_errors: Floats | None = None
    variants: Sequence[Line] = ()

    def __post_init__(self) -> None:
        require(self.rounds > 0 and self.rounds % LANES == 0, f"rounds must be a multiple of {LANES}")
        check_size(self.line, self.parts)

    @cached_property
    def _processing(self) -> dict[object, AnyProcessing]:
        """Lines that differ only in their buffers and loops share theirs."""
        lines = {_work_key(line): line for line in self.variants or [self.line]}
        return {key: draw_processing(line, self.parts, self.seed) for key, line in lines.items()}

    def _line(self, number: int) -> Line:
        return self.variants[number % len(self.variants)] if self.variants else self.line

    def _round(self, number: int) -> tuple[AnyProcessing, StopTimes]:
        rng, processing, history = stream((*self.seed, number)), self._processing[_work_key(self._line(number))], []
        if isinstance(processing, Streams):  # or all would end in the same part of the week
            processing = replace(processing, phase=number * GOLDEN % 1)
        if self.cycle_errors is not None:
            processing = processing.scaled(np.exp(self.cycle_errors * rng.standard_normal(self.cycle_errors.size)))
        for mode, extent in zip(self.line.modes, extents(self.line, processing), strict=True):
            uptime, repair = mode.failure.uptime, mode.failure.repair
            if self.cycle_errors is not None:
                uptime, repair = (_resampled(times, rng, (*self.seed, number, 1)) for times in (uptime, repair))
            history.append(draw_stops(uptime, repair, extent, rng))
        return processing, history

    @cached_property
    def _kept(self) -> dict[int, AnyPath]:
        return {}

    def path(self, number: int) -> AnyPath:
        path = self._kept.get(number) or place(self._line(number), *self._round(number))
        return self._kept.setdefault(number, path) if number < _KEPT else path

    def _batched(
        self, path: Callable[[int], AnyPath], rounds: range
    ) -> Iterator[tuple["LaneBatch | _Alone", list[Any]]]:
        for first in range(0, len(rounds), LANES):
            paths: list[Any] = [path(number) for number in rounds[first : first + LANES]]
            if len(paths) > 2 and all(
                isinstance(p, SamplePath) and p.line.buffers == paths[0].line.buffers for p in paths
            ):
                yield LaneBatch(paths), paths
            else:
                yield from ((_Alone(p), [p]) for p in paths)

    @cached_property
    def _batches(self) -> Batches:
        return [
            (batch, np.array([p.by_mode(p.reducible) / np.maximum(p.by_mode(), 1) for p in paths]))
            for batch, paths in self._batched(self.path, range(self.rounds))
        ]

    @cached_property
    def mean_reducible(self) -> Floats:
        """Rounds x modes."""
        return np.concatenate([means for _, means in self._batches])

    @cached_property
    def base(self) -> tuple[Floats, Floats]:
        """Each round's makespan and slopes before any cut."""
        return _run([batch for batch, _ in self._batches], np.zeros(len(self.line.modes)))

    def gains(self, change: Change, rounds: range | None = None) -> Floats:
        """What the change wins in each round, on that round's own stops: common random numbers."""
        rounds = range(self.rounds) if rounds is None else rounds
        before = self.base[0][rounds.start : rounds.stop]
        if change.only_cuts and not change.cut.any():
            return np.zeros(len(rounds))
        if change.only_cuts and not (rounds.start % LANES or rounds.stop % LANES):
            firsts = accumulate((len(means) for _, means in self._batches), initial=0)
            batches = [batch for (batch, _), first in zip(self._batches, firsts, strict=False) if first in rounds]
            return before / _run(batches, change.cut)[0] - 1
        change.rebuilt(self.line)  # refuses what the line itself has no room for
        lines: dict[int, Line] = {}

        def changed(number: int) -> AnyPath:
            path = self.path(number)
            if id(path.line) not in lines:
                lines[id(path.line)] = change.rebuilt(path.line, is_variant=True)
            return changed_path(change, path, lines[id(path.line)])

        batches = [batch for batch, _ in self._batched(changed, rounds)]
        modes = len(next(iter(lines.values())).modes)
        return before / _run(batches, np.zeros(modes))[0] - 1


class _Alone:
    """A path that cannot share the lanes of a `LaneBatch`."""

    def __init__(self, path: AnyPath) -> None:
        self._simulator = Simulator(path)

    def run(self, x: Floats) -> tuple[Floats, Floats]:
        return self._simulator(x[np.newaxis])


def _work_key(line: Line) -> object:
    return line.is_serial, line.graph.stations, tuple((each.target, each.takes) for each in line.graph.after)


def _run(batches: Sequence[LaneBatch | _Alone], x: Floats) -> tuple[Floats, Floats]:
    results = in_threads(lambda batch: batch.run(x), batches, most=4)
    return np.concatenate([r[0] for r in results]), np.concatenate([r[1] for r in results])


def _resampled(times: Distribution, rng: Generator, shared: tuple[int, ...]) -> Distribution:
    """Blocks come from the same parts of the record for every mode, as `shared` seeds them, so a bad week stays bad
    all along the line. A few values or blocks also get an uncertain scale, as wide as an exponential mean's."""
    if not isinstance(times, Empirical):
        return times
    size, count = times.values.size, times.values.size / times.block
    if times.block > 1:
        values = times.blocks_at((stream(shared).random(math.ceil(count)) * size).astype(np.int64))[:size]
    else:
        values = times.values[rng.integers(size, size=size)]
    if values.sum() / size <= 0.02 * times.average():
        values = times.values
    if count < _FEW:
        spread = 1 / count - 1 / _FEW
        values = values * np.exp(np.sqrt(spread) * np.clip(rng.standard_normal(), -2.5, 2.5))
    return Empirical(values, times.block)
