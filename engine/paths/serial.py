"""Sample paths of serial lines: every part's processing times and the repairs that it meets."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base import Floats, Ints
from ..model import Line
from .compiling import compiled


@dataclass(frozen=True, eq=False)
class Processing:
    """Processing times. A machine takes `cycle[j]`, times its column of `times` where it is listed in `varying`."""

    cycle: Floats
    varying: Ints
    times: Floats  # parts x varying machines

    @classmethod
    def of(cls, columns: Sequence[float | Floats], parts: int) -> "Processing":
        """From one fixed time, or one time for each part, for each machine."""
        varying = [j for j, column in enumerate(columns) if isinstance(column, np.ndarray)]
        times = np.empty((parts, len(varying)))
        for slot, j in enumerate(varying):
            times[:, slot] = columns[j]
        cycle = [1.0 if isinstance(column, np.ndarray) else column for column in columns]
        return cls(np.array(cycle, dtype=np.float64), np.array(varying, dtype=np.int64), times)

    @property
    def parts(self) -> int:
        return len(self.times)

    def column(self, machine: int) -> Floats:
        slots = np.flatnonzero(self.varying == machine)
        return self.cycle[machine] * (self.times[:, slots[0]] if slots.size else np.ones(self.parts))

    @cached_property
    def _sums(self) -> dict[int, Floats]:
        return {int(j): np.cumsum(self.times[:, slot]) for slot, j in enumerate(self.varying)}

    def middles(self, machine: int, parts: Ints) -> Floats:
        """How long the machine has processed when each of these parts is half done."""
        if machine not in self._sums:
            return self.cycle[machine] * (parts + 0.5)
        work = self.times[parts, np.searchsorted(self.varying, machine)]
        return self.cycle[machine] * (self._sums[machine][parts] - work / 2)

    def scaled(self, factors: Floats) -> "Processing":
        """The same draws with each machine's times multiplied. The arrays are shared."""
        other = Processing(self.cycle * factors, self.varying, self.times)
        other.__dict__["_sums"] = self._sums
        return other

    def total(self, machine: int) -> float:
        return float(self.cycle[machine] * (self._sums[machine][-1] if machine in self._sums else self.parts))

    def part_at(self, machine: int, clock: Floats) -> Ints:
        """The part in work when the machine has processed for `clock`; on the boundary, the one that just ends."""
        units = clock / self.cycle[machine]
        if machine in self._sums:
            return _advance(self._sums[machine], units)
        return np.maximum(np.ceil(units - 1e-9).astype(np.int64) - 1, 0)


@compiled
def _advance(sums: Floats, marks: Floats) -> Ints:
    """`searchsorted` for rising marks. It gallops from the last hit, which keeps long paths in the cache."""
    found = np.empty(marks.size, np.int64)
    low = 0
    for n in range(marks.size):
        step = 16
        while low + step < sums.size and sums[low + step] < marks[n]:
            low += step
            step *= 2
        low += np.searchsorted(sums[low : low + step], marks[n])
        found[n] = low
    return found


@dataclass(frozen=True, eq=False)
class SamplePath:
    """One history of a line. Repairs are sparse, and sorted by `cell`: part x number of machines + machine."""

    line: Line
    processing: Processing
    cell: Ints
    mode: Ints
    time: Floats
    reducible: Floats

    @property
    def parts(self) -> int:
        return self.processing.parts

    @property
    def cells(self) -> int:
        return self.parts * len(self.line.machines)

    @cached_property
    def lags(self) -> Ints:
        """Part i leaves machine j only after part i - lags[j] has left the next. 0 where nothing can block."""
        return np.array([size + 1 if size + 1 < self.parts else 0 for size in self.line.buffers] + [0], dtype=np.int64)

    def by_mode(self, weights: Floats | None = None) -> Floats:
        """A sum over each mode's repairs; their number when no weights are given."""
        return np.bincount(self.mode, weights, len(self.line.modes)).astype(np.float64)

    def delays(self, x: Floats | None = None) -> Floats:
        """Processing plus repair time, as a dense parts x machines array: equation (8)."""
        delays = np.column_stack([self.processing.column(j) for j in range(len(self.line.machines))])
        np.add.at(delays.reshape(-1), self.cell, self.time - (0 if x is None else x[self.mode] * self.reducible))
        return delays


def assemble(line: Line, processing: Processing, repairs: Sequence[tuple[Ints, Floats]]) -> SamplePath:
    """A path from, for each mode, the parts that fail (from 0) and how long each repair takes.

    Repairs of parts beyond the last are left out.
    """
    machines = len(line.machines)
    cells, times, reducible = [np.empty(0, np.int64)], [np.empty(0)], [np.empty(0)]
    for mode, (parts, time) in zip(line.modes, repairs, strict=True):
        kept = parts < processing.parts
        cells.append(parts[kept] * machines + mode.position)
        times.append(time[kept])
        reducible.append(mode.terms.reducible(times[-1]))
    cell = np.concatenate(cells)
    order = np.argsort(cell, kind="stable")
    modes = np.repeat(np.arange(len(line.modes), dtype=np.int64), [len(each) for each in cells[1:]])
    return SamplePath(
        line, processing, cell[order], modes[order], np.concatenate(times)[order], np.concatenate(reducible)[order]
    )
