"""Another line to try, on the history of this one: common random numbers."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ..base import Floats, Flow, Ints, grouped
from ..model import Improvement, Line, stream
from .network import NetworkPath, with_copies
from .sampling import AnyPath

_GOLDEN = (5**0.5 - 1) / 2
_MARKS, _EXTRA = 0, 1  # keys of random streams


@dataclass(frozen=True, eq=False)
class Change:
    """Arrays over the line's machines, or over its modes."""

    cycle: Floats  # a factor on each machine's processing times
    repair: Floats  # a factor on each mode's whole repairs
    failures: Floats  # a factor on how often it stops
    cut: Floats  # its repair lever's x
    places: Ints  # added after each machine's station
    copies: Ints  # added beside it
    pallets: Ints  # added to the loops that start at its station

    @classmethod
    def of(cls, line: Line, improvements: Iterable[Improvement] = ()) -> "Change":
        """Of two that change the same thing, the second takes its share of what the first has left."""
        machines, modes = len(line.machines), len(line.modes)
        added = np.zeros((3, machines), np.int64)
        change = cls(np.ones(machines), np.ones(modes), np.ones(modes), np.zeros(modes), *added)
        for each in improvements:
            n = line.index(each.machine, each.failure)
            if each.kind == "repair":
                most = line.modes[n].terms.most
                change.cut[n] += each.x * (1 - change.cut[n] / most) if most else 0.0
            elif each.kind in ("stops", "cycle"):
                (change.failures if each.kind == "stops" else change.cycle)[n] *= 1 - each.x
            else:
                added[("buffer", "machine", "pallets").index(each.kind), n] += int(each.x)
        return change

    def then(self, other: "Change") -> "Change":
        """Both. At most one of them may have a `cut`."""
        factors = (getattr(self, name) * getattr(other, name) for name in ("cycle", "repair", "failures"))
        sums = (getattr(self, name) + getattr(other, name) for name in ("cut", "places", "copies", "pallets"))
        return Change(*factors, *sums)

    @property
    def rebuilds(self) -> bool:
        return bool(self.places.any() or self.copies.any() or self.pallets.any())

    @property
    def only_cuts(self) -> bool:
        return not self.rebuilds and all((each == 1).all() for each in (self.cycle, self.repair, self.failures))

    @property
    def originals(self) -> Ints:
        """The machine that each copy is of."""
        return np.repeat(np.arange(self.copies.size), self.copies)

    def rebuilt(self, line: Line) -> Line:
        """With the places, pallets and machines. The copies stand last in `machines`, so no index changes."""
        if not self.rebuilds:
            return line
        layout = line.layout
        places, pallets = (np.bincount(layout.station_of, each).astype(int) for each in (self.places, self.pallets))
        sizes = np.maximum(np.add(line.sizes, places[list(layout.buffered)]), line.least_sizes)
        loops = tuple(
            replace(loop, pallets=max(int(loop.pallets + pallets[circuit.stations[0]]), circuit.held[-1]))
            for loop, circuit in zip(line.loops, layout.circuits, strict=True)
        )
        line = line.with_sizes(sizes.astype(int).tolist(), loops=loops, options=(), projects=())
        return _with_machines(line, self.originals) if self.copies.any() else line

    def on(self, path: AnyPath, line: Line | None = None) -> AnyPath:
        """`line` saves the work where the path's has been `rebuilt` already."""
        return self.built_on(self._timed(path), line)[0]

    def built_on(self, path: AnyPath, line: Line | None = None) -> tuple[AnyPath, Ints]:
        """With only the places, pallets and machines. Also gives which of the path's repairs each new one is."""
        line = line or self.rebuilt(path.line)
        if not self.copies.any():
            return replace(path, line=line), np.arange(path.time.size)
        return with_copies(path, line, self.originals)

    def _timed(self, path: AnyPath) -> AnyPath:
        """Stops stay with their parts. A faster cycle wears a machine less for each part, so it also removes some."""
        pace = self.cycle[path.line.positions]
        rate, rows = self.failures * pace, np.arange(path.time.size)
        if (rate != 1).any():
            rows = np.repeat(rows, np.floor(rate[path.mode] + marks_of(path)).astype(np.int64))
        mode, is_extra = path.mode[rows], np.diff(rows, prepend=-1) == 0
        reducible = path.reducible[rows] * self.repair[mode]
        time = path.time[rows] * self.repair[mode] - self.cut[mode] * reducible
        path = replace(path, processing=path.processing.scaled(self.cycle), mode=mode, time=time, reducible=reducible)
        if isinstance(path, NetworkPath):
            path = replace(path, clock=path.clock[rows] * pace[mode])
        else:
            path = replace(path, cell=path.cell[rows])
        return _scattered(path, is_extra) if is_extra.any() else path


def marks_of(path: AnyPath, key: int = 0) -> Floats:
    """A number from 0 to 1 for each repair. To remove the share x of a mode's stops is to remove those marked below x.

    Marks spread evenly over each mode's stops in the order of their length, so that the time removed is the share asked
    for. Along the path they fall at random: removing every n-th stop would steady the rest, and so promise too much.
    """
    known = path.__dict__.setdefault("_marks", {})
    return known[key] if key in known else known.setdefault(key, _marks(path, key))


def _marks(path: AnyPath, key: int) -> Floats:
    """Those of any `key` but 0 are wholly at random, so that they do not follow from the others."""
    rng, counts, size = stream(path.time.size, _MARKS, key), np.bincount(path.mode, minlength=1), path.time.size
    order = np.lexsort((rng.random(size), path.time, path.mode))
    spread = rng.random(size) if key else rng.random(counts.size)[path.mode[order]] + np.arange(size) * _GOLDEN
    first, marks = np.repeat(np.cumsum(counts) - counts, counts), np.empty(size)
    marks[order[np.lexsort((spread % 1, first))]] = (np.arange(size) - first + 0.5) / np.repeat(counts, counts)
    return marks


def _scattered(path: AnyPath, moved: np.ndarray) -> AnyPath:
    """With these stops at random moments of their machines' work."""
    machine, share = path.line.positions[path.mode], stream(moved.size, _EXTRA).random(moved.size)
    if isinstance(path, NetworkPath):
        totals = path.processing.cycle * path.processing.running
        clock = np.where(moved, share * totals[machine], path.clock)
        order = np.lexsort((clock, machine))
        path = replace(path, clock=clock[order])
    else:
        cell = np.where(moved, (share * path.parts).astype(np.int64) * len(path.line.machines) + machine, path.cell)
        order = np.argsort(cell, kind="stable")
        path = replace(path, cell=cell[order])
    return replace(path, mode=path.mode[order], time=path.time[order], reducible=path.reducible[order])


def _with_machines(line: Line, originals: Ints) -> Line:
    machines, scrap, beside = list(line.machines), dict(line.scrap), dict[str, list[str]]()
    for original in (line.machines[j] for j in originals):
        taken = {machine.name for machine in machines}
        name = next(name for n in count(2) if (name := f"{original.name} ({n})") not in taken)
        machines.append(replace(original, name=name))
        beside.setdefault(original.name, []).append(name)
        if original.name in scrap:
            scrap[name] = scrap[original.name]

    def widened(flow: Flow) -> Flow:
        return tuple((*group, *(copy for name in group for copy in beside.get(name, ()))) for group in grouped(flow))

    feeders = tuple(replace(feeder, machines=widened(feeder.machines)) for feeder in line.feeders)
    return replace(line, machines=tuple(machines), flow=widened(line.main_row), feeders=feeders, scrap=scrap)
