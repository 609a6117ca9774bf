"""Another line to try, on the history of this one: common random numbers."""

from dataclasses import replace

import numpy as np

from ..base import Floats, Ints
from ..model import Change, Line, stream
from .network import GOLDEN, NetworkPath, extents, with_copies
from .sampling import AnyPath

_MARKS, _EXTRA = 0, 1  # keys of random streams


def changed_path(change: Change, path: AnyPath, line: Line | None = None) -> AnyPath:
    """`line` saves the work where the path's has been `rebuilt` already."""
    return rebuilt_path(change, _timed(change, path), line)[0]


def rebuilt_path(change: Change, path: AnyPath, line: Line | None = None) -> tuple[AnyPath, Ints]:
    """With only what `rebuilds` the line. Also gives which of the path's repairs each new one is."""
    line = line or change.rebuilt(path.line)
    if not change.copies.any():
        return replace(path, line=line), np.arange(path.time.size)
    return with_copies(path, line, change.originals)


def _timed(change: Change, path: AnyPath) -> AnyPath:
    """Stops stay with their parts. A faster cycle wears a machine less for each part, so it also removes some."""
    paces = change.cycle[path.line.pacers]
    pace = np.where(path.line.going_by("running"), paces[path.line.positions], 1.0)
    rate, rows = change.failures * pace, np.arange(path.time.size)
    if (rate != 1).any():
        rows = np.repeat(rows, np.floor(rate[path.mode] + marks_of(path)).astype(np.int64))
    mode, is_extra = path.mode[rows], np.diff(rows, prepend=-1) == 0
    reducible = path.reducible[rows] * change.repair[mode]
    time = path.time[rows] * change.repair[mode] - change.cut[mode] * reducible
    path = replace(path, processing=path.processing.scaled(change.cycle), mode=mode, time=time, reducible=reducible)
    if isinstance(path, NetworkPath):
        processing = replace(path.processing, running=path.processing.running * (paces / change.cycle))
        path = replace(path, processing=processing, clock=path.clock[rows] * pace[mode])
    else:
        path = replace(path, cell=path.cell[rows])
    return _scattered(path, is_extra) if is_extra.any() else path


def marks_of(path: AnyPath, key: int = 0) -> Floats:
    """A number from 0 to 1 for each repair. To remove the share x of a mode's stops is to remove those marked below x.

    Marks spread evenly over each mode's stops in the order of their length, so that the time removed is the share asked
    for. Along the path they fall at random: removing every n-th stop would steady the rest, and so promise too much.
    """
    known = path.__dict__.setdefault("_marks", {})
    return known[key] if key in known else known.setdefault(key, marks_for(path.mode, path.time, key))


def marks_for(mode: Ints, time: Floats, key: int = 0) -> Floats:
    """Those of any `key` but 0 are wholly at random, so that they do not follow from the others."""
    rng, counts, size = stream(time.size, _MARKS, key), np.bincount(mode, minlength=1), time.size
    order = np.lexsort((rng.random(size), time, mode))
    spread = rng.random(size) if key else rng.random(counts.size)[mode[order]] + np.arange(size) * GOLDEN
    first, marks = np.repeat(np.cumsum(counts) - counts, counts), np.empty(size)
    marks[order[np.lexsort((spread % 1, first))]] = (np.arange(size) - first + 0.5) / np.repeat(counts, counts)
    return marks


def _scattered(path: AnyPath, moved: np.ndarray) -> AnyPath:
    """With these stops at random moments of their machines' work."""
    machine, share = path.line.positions[path.mode], stream(moved.size, _EXTRA).random(moved.size)
    if isinstance(path, NetworkPath):
        clock = np.where(moved, share * extents(path.line, path.processing)[path.mode], path.clock)
        order = np.lexsort((clock, machine))
        path = replace(path, clock=clock[order])
    else:
        cell = np.where(moved, (share * path.parts).astype(np.int64) * len(path.line.machines) + machine, path.cell)
        order = np.argsort(cell, kind="stable")
        path = replace(path, cell=cell[order])
    return replace(path, mode=path.mode[order], time=path.time[order], reducible=path.reducible[order])
