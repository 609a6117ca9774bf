"""A path's events as the variables of an LP: constraints (4)-(7), and their like for feeders, packs, scrap and loops.

It is built from the line's rules, and takes only each job's own time from the simulation, so it can check its timing.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model import AnyPath, Floats, Ints, Layout
from ..simulation import history
from .formulation import OutOfTime
from .plan import Stop

Order = tuple[Ints, Ints, float]  # events that come no sooner than these others, by this much


@dataclass(frozen=True, eq=False)
class Events:
    """Of a line with no race. Job n starts at event 2n, and leaves its machine at event 2n + 1."""

    path: AnyPath
    work: Floats  # of each job, without its repairs
    repaired: Ints  # the job of each repair; -1 for one that is never reached
    orders: list[Order]
    last: int

    @classmethod
    def of(cls, path: AnyPath) -> "Events":
        layout, machines = path.line.layout, history(path)
        done = [machines[station.machines[0]] for station in layout.stations]
        counts = [each.part.size for each in done]
        progress = np.concatenate([np.arange(count) / count for count in counts])
        jobs = np.split(np.argsort(np.argsort(progress, kind="stable")), np.cumsum(counts)[:-1])  # part after part
        work, repaired = np.empty(progress.size), np.full(path.time.size, -1)
        for own, each in zip(jobs, done, strict=True):
            work[own], repaired[each.repairs] = each.changeover + each.work, own[each.repaired]
        good = [own[~each.scrapped] for own, each in zip(jobs, done, strict=True)]
        return cls(path, work, repaired, list(_orders(layout, jobs, good)), 2 * int(good[layout.last][-1]) + 1)

    def delays(self, x: Floats) -> Floats:
        """Processing plus repair time: equation (8)."""
        path, met = self.path, self.repaired >= 0
        repairs = path.time - x[path.mode] * path.reducible
        return self.work + np.bincount(self.repaired[met], repairs[met], self.work.size)

    def state(self, problem: Any, delays: Iterable[Any], unit: float, stop: Stop) -> Any:
        """With a delay for each job, in rows named `u<job>`, and time counted in `unit`. Returns the last departure."""
        times: list[Any] = []
        for job, delay in enumerate(delays):
            _check(stop)
            times += [problem.add_variable(f"s{job}", 0), problem.add_variable(f"d{job}", 0)]
            problem += times[-1] - times[-2] >= delay, f"u{job}"
        for later, earlier, lag in self.orders:
            for one, other in zip(later.tolist(), earlier.tolist(), strict=True):
                _check(stop)
                problem += times[one] >= (times[other] + lag / unit if lag else times[other])
        return times[self.last]


def _check(stop: Stop) -> None:
    if stop.seconds_left() <= 0:
        raise OutOfTime


def _orders(layout: Layout, jobs: list[Ints], good: list[Ints]) -> Iterator[Order]:
    """From each station's jobs, and those of them that give an item."""
    for station, own, items in zip(layout.stations, jobs, good, strict=True):
        yield 2 * own[1:], 2 * own[:-1] + 1, 0.0  # the machine is free
        if station.feeds is not None:
            takers, waiting = jobs[station.feeds], items[min(station.size, items.size) :]
            yield 2 * takers, 2 * items[station.takes - 1 :: station.takes] + 1, station.travel  # its items are there
            yield 2 * waiting + 1, 2 * takers[np.arange(waiting.size) // station.takes], 0.0  # the buffer has a place
    for circuit in layout.circuits:
        first, returns = jobs[circuit.stations[0]], np.repeat(jobs[circuit.stations[-1]], circuit.held[-1])
        waiting = first[min(circuit.pallets, first.size) :]
        yield 2 * waiting, 2 * returns[: waiting.size] + 1, 0.0  # a pallet is back
