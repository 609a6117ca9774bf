"""The best value of a setting, such as the order in which a crew serves. Each is searched for alone, on one path."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..base import DeadlockError, Floats
from ..model import LEVER_KINDS, Change, Improvement, Option
from ..paths import AnyPath, changed_path
from ..simulation import criticality, in_threads, simulate


def best_settings(path: AnyPath, wanted: Sequence[Improvement | Option]) -> list[Improvement]:
    """Of those where any is better than today's."""
    if not wanted:
        return []
    run, found = simulate(path), []
    critical = criticality(path, run)
    urgencies = _urgencies(path, critical.share, critical.holds)

    def makespan(what: Improvement) -> float:
        with suppress(DeadlockError):
            return simulate(changed_path(Change.of(path.line, [what]), path)).makespan
        return np.inf

    for each in wanted:
        values = LEVER_KINDS[each.kind].settings(path.line.stated, (each.machine, None), urgencies)
        tried = [Improvement(each.kind, each.machine, x, order=order) for x, order in values]
        makespans = in_threads(makespan, tried, most=4)
        found += [tried[int(np.argmin(makespans))]] if min(makespans, default=np.inf) < run.makespan else []
    return found


def with_best_settings(path: AnyPath) -> AnyPath:
    """Each lever on a setting offers its best value, or is left out."""
    line = path.line
    wanted = [each for each in line.options if LEVER_KINDS[each.kind].is_setting and each.best is None]
    if not wanted:
        return path
    found = best_settings(path, [each for each in wanted if each.terms.limit])
    tuned = [
        replace(each, best=x) for x in found for each in wanted if (each.kind, each.machine) == (x.kind, x.machine)
    ]
    return replace(path, line=replace(line, options=(*(each for each in line.options if each not in wanted), *tuned)))


def _urgencies(path: AnyPath, work: Floats, holds: np.ndarray) -> Floats:
    """How often a machine's work or its stops hold the line; and that for each second of repair, as a queue is best
    served."""
    machine = path.line.positions[path.mode]
    stops, seconds, held = (np.bincount(machine, each, work.size).clip(1e-300) for each in (None, path.time, holds))
    return np.array([work, held / stops, work * stops / seconds, held / seconds, stops / seconds])
