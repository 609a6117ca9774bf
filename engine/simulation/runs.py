"""Checked ways into the kernels: one plan, many plans on one path, or many paths."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ..base import Floats, require
from ..paths import AnyPath, NetworkPath, SamplePath
from . import kernel, lanes
from .dials import Dials, critical_work
from .events import Events
from .lanes import LANES
from .network import Network
from .threads import in_threads

SCRATCH_BYTES = 500_000_000  # for all threads together
SLOPE_ERROR = 1.3  # on a line with a race, a slope can be too low or too high by this factor
_KEPT_BYTES = 130_000_000  # of those, between two runs
_WORTH_A_THREAD = 300_000  # cells


@dataclass(frozen=True, eq=False)
class Run:
    """A simulation under plan `x`. For every plan y, the makespan is at least `makespan - slope @ (y - x)`.

    On a line with a `race` that is only an estimate. `on_path` says what work lies on the critical path. It is
    parts x machines on a serial line, and otherwise has an entry for each job, which `criticality` sums up.
    """

    parts: int
    x: Floats
    makespan: float
    slope: Floats
    on_path: np.ndarray

    @property
    def throughput(self) -> float:
        return self.parts / self.makespan


def simulate(path: AnyPath, x: Sequence[float] | Floats | None = None) -> Run:
    """Run the path with each mode's repairs cut by `x`, in the order of `line.modes`."""
    plan = np.zeros(len(path.line.modes)) if x is None else np.array(x, dtype=np.float64)
    require(plan.shape == path.line.limits.shape, f"give one x for each of the {len(path.line.modes)} failure modes")
    require(np.all((plan >= 0) & (plan <= path.line.limits + 1e-9)), "each x must lie between 0 and its lever's max")
    if isinstance(path, NetworkPath):
        return Run(path.parts * path.line.unit, plan, *runner(path).critical(plan))
    bits = np.empty(path.cells, np.uint8)
    makespan, slope = _run_one(path, Dials.of(path), plan, bits)
    np.right_shift(bits, 2, out=bits)
    return Run(path.parts * path.line.unit, plan, makespan, slope, bits.view(bool).reshape(path.parts, -1))


def runner(path: NetworkPath, dials: Dials | None = None) -> Network | Events:
    return Events(path, dials) if path.line.needs_events else Network(path, dials)


def _run_one(path: SamplePath, dials: Dials, x: Floats, bits: kernel.Bytes) -> tuple[float, Floats]:
    p, repairs = path.processing, (path.cell, dials.of_repair, path.time, path.reducible)
    cycle = p.cycle * dials.paces(x, p.cycle.size)
    makespan, slope = kernel.run(cycle, p.varying, p.times, path.lags, *repairs, x, bits)
    if dials.machines.size:
        dials.add_work(slope, critical_work(p.cycle, p.varying, p.times, dials.machines, bits, 2, 1)[0])
    return makespan, slope


class Scratch:
    """Work arrays that are used again, since fresh pages cost as much as a simulation."""

    def __init__(self) -> None:
        self._free: list[kernel.Bytes] = []
        self._lock = threading.Lock()

    @staticmethod
    def shared() -> "Scratch":
        """One for all who simulate, since these arrays can be most of the memory in use. It goes with the last."""
        return _SHARED.setdefault(None, Scratch())

    def take(self, size: int) -> kernel.Bytes:
        with self._lock:
            self._free.sort(key=len)
            for n, each in enumerate(self._free):
                if each.size >= size:
                    return self._free.pop(n)
            self._free.clear()
        return np.empty(size, np.uint8)

    def give(self, array: kernel.Bytes) -> None:
        with self._lock:
            if not self._free or array.size + sum(map(len, self._free)) <= _KEPT_BYTES:
                self._free.append(array)


_SHARED = WeakValueDictionary[None, Scratch]()


def _layout(path: SamplePath) -> tuple[int, list[int], list[int], int]:
    """What the lanes share. The kernel checks no index, so a path that differs would be read out of bounds."""
    return path.parts, path.lags.tolist(), path.processing.varying.tolist(), len(path.line.modes)


class LaneBatch:
    """Up to `LANES` paths of one line and length, laid out to be run side by side under any number of plans.

    `dials` are for a batch of one path, many times over.
    """

    def __init__(self, paths: Sequence[SamplePath], dials: Dials | None = None) -> None:
        require(1 <= len(paths) <= LANES, f"a batch holds 1 to {LANES} paths, not {len(paths)}")
        first = paths[0]
        require(
            all(path is first or _layout(path) == _layout(first) for path in paths),
            "the paths of a batch need the same parts, buffers and failure modes, and the same machines' cycles fixed",
        )
        self._dials, self._work = dials or Dials.of(first), first.processing
        self.size, self._cells, self._scratch = len(paths), first.cells, Scratch.shared()
        padded = [*paths, *[first] * (LANES - len(paths))]
        if all(path.processing.times is first.processing.times for path in paths):
            times = first.processing.times[:, :, np.newaxis]
        else:
            times = np.stack([path.processing.times for path in padded], axis=2)
        spans = np.zeros((LANES, 2), np.int64)
        if all(path is first for path in paths):
            repairs = [first.cell, self._dials.of_repair, first.time, first.reducible]
            spans[: self.size, 1] = first.cell.size
        else:
            repairs = [
                np.concatenate([getattr(p, name) for p in paths]) for name in ("cell", "mode", "time", "reducible")
            ]
            spans[: self.size, 1] = np.cumsum([path.cell.size for path in paths])
            spans[1 : self.size, 0] = spans[: self.size - 1, 1]
        cycle = np.stack([path.processing.cycle for path in padded], axis=1)
        self._arrays: list[Any] = [cycle, first.processing.varying, times, first.lags, spans, *repairs]

    def run(self, x: Floats) -> tuple[Floats, Floats]:
        """Each path's makespan and slope, under one plan or under a plan for each."""
        dials, work, (cycle, *arrays) = self._dials, self._work, self._arrays
        require(x.shape[-1] == dials.count, f"give one x for each of the {dials.count} failure modes")
        plans = np.zeros((LANES, dials.count))
        plans[: self.size] = x
        size = 4 * (self._cells + 1)
        space = self._scratch.take(size)
        cycle, masks = np.ascontiguousarray(cycle * dials.paces(plans, len(cycle)).T), space[:size].view(np.uint32)
        makespans, slopes = lanes.run(cycle, *arrays, x=plans, masks=masks)
        if dials.machines.size:
            dials.add_work(slopes, critical_work(work.cycle, work.varying, work.times, dials.machines, masks, 0, LANES))
        self._scratch.give(space)
        return makespans[: self.size], slopes[: self.size]


class Simulator:
    """Runs many plans on one path, in lanes and threads where they pay."""

    def __init__(self, path: AnyPath, dials: Dials | None = None) -> None:
        self.path, self.runs, self._scratch, self._dials = path, 0, Scratch.shared(), dials or Dials.of(path)
        self._model = runner(path, dials) if isinstance(path, NetworkPath) else path
        self.has_lanes = isinstance(path, SamplePath) and 4 * path.cells <= SCRATCH_BYTES

    def __call__(self, plans: Floats) -> tuple[Floats, Floats]:
        """The makespan and the slope for each row of `plans`."""
        self.runs += len(plans)
        if not len(plans):
            return np.empty(0), np.empty(plans.shape)
        width = LANES if self.has_lanes and len(plans) > 2 else 1
        groups = [plans[first : first + width] for first in range(0, len(plans), width)]
        results = in_threads(self._group, groups, self._threads(width))
        return np.concatenate([r[0] for r in results]), np.concatenate([r[1] for r in results])

    @property
    def threads(self) -> int:
        """The most that are worth their start and have room, each with one plan."""
        return self._threads(1)

    def _threads(self, width: int) -> int:
        size = (
            self._model.bytes
            if isinstance(self._model, Network | Events)
            else self.path.cells * (4 if width > 1 else 1)
        )
        return SCRATCH_BYTES // size if self.path.cells >= _WORTH_A_THREAD else 1

    def _group(self, plans: Floats) -> tuple[Floats, Floats]:
        model, x = self._model, np.ascontiguousarray(plans[0])
        if isinstance(model, Network | Events):
            space = self._scratch.take(model.bytes)
            makespan, slope = model.run(x, space)
        elif len(plans) > 1:
            return LaneBatch([model] * len(plans), self._dials).run(plans)
        else:
            space = self._scratch.take(model.cells)
            makespan, slope = _run_one(model, self._dials, x, space)
        self._scratch.give(space)
        return np.array([makespan]), slope[np.newaxis]
