"""A path's events as the variables of an LP: constraints (4)-(7), and their like for feeders, packs, scrap and loops.

It is built from the line's rules, and takes only each job's own time from the simulation, so it can check its timing.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base import Floats, Graph, Ints
from ...paths import AnyPath
from ...simulation import Dials, history
from ..plan import SolverLimits
from .formulation import OutOfTime

Order = tuple[Ints, Ints, float]  # events that come no sooner than these others, by this much


@dataclass(frozen=True, eq=False)
class EventTimes:
    """Of a line with no race. Job n starts at event 2n, and leaves its machine at event 2n + 1."""

    whole: Floats  # each job's time, with its repairs
    savings: tuple[Ints, Ints, Floats]  # a job, a dial, and what that takes off the job when it is at 1
    orders: list[Order]
    last: int

    @classmethod
    def of(cls, path: AnyPath, dials: Dials) -> "EventTimes":
        graph, machines = path.line.graph, history(path)
        done = [machines[station.machines[0]] for station in graph.stations]
        counts = [each.part.size for each in done]
        progress = np.concatenate([np.arange(count) / count for count in counts])
        jobs = np.split(np.argsort(np.argsort(progress, kind="stable")), np.cumsum(counts)[:-1])  # part after part
        whole, savings = np.empty(progress.size), []
        for own, each in zip(jobs, done, strict=True):
            whole[own] = each.changeover + each.work + np.bincount(each.repaired, path.time[each.repairs], own.size)
            savings.append((own[each.repaired], dials.of_repair[each.repairs], path.reducible[each.repairs]))
        for j, dial in zip(dials.machines, dials.of_machine, strict=True):
            own = jobs[graph.station_of[j]]
            savings.append((own, np.full(own.size, dial), machines[j].work))
        job, dial, time = map(np.concatenate, zip(*savings, strict=True))
        good = [own[~each.scrapped] for own, each in zip(jobs, done, strict=True)]
        return cls(whole, (job, dial, time), list(_orders(graph, jobs, good)), 2 * int(good[graph.last][-1]) + 1)

    def delays(self, dials: Floats) -> Floats:
        """Processing plus repair time: equation (8)."""
        job, dial, time = self.savings
        return self.whole - np.bincount(job, dials[dial] * time, self.whole.size)

    def state(self, problem: Any, delays: Iterable[Any], unit: float, limits: SolverLimits) -> Any:
        """With a delay for each job, in rows named `u<job>`, and time counted in `unit`. Returns the last departure."""
        times: list[Any] = []
        for job, delay in enumerate(delays):
            _check(limits)
            times += [problem.add_variable(f"s{job}", 0), problem.add_variable(f"d{job}", 0)]
            problem += times[-1] - times[-2] >= delay, f"u{job}"
        for later, earlier, lag in self.orders:
            for one, other in zip(later.tolist(), earlier.tolist(), strict=True):
                _check(limits)
                problem += times[one] >= (times[other] + lag / unit if lag else times[other])
        return times[self.last]


def _check(limits: SolverLimits) -> None:
    if limits.seconds_left() <= 0:
        raise OutOfTime


def _orders(graph: Graph, jobs: list[Ints], good: list[Ints]) -> Iterator[Order]:
    """From each station's jobs, and those of them that give an item."""
    for own in jobs:
        yield 2 * own[1:], 2 * own[:-1] + 1, 0.0  # the machine is free
    for buffer in graph.buffers:
        items, takers, takes = good[buffer.source], jobs[buffer.target], buffer.takes
        waiting = items[min(buffer.size, items.size) :]
        yield 2 * takers, 2 * items[takes - 1 :: takes] + 1, buffer.travel  # its items are there
        yield 2 * waiting + 1, 2 * takers[np.arange(waiting.size) // takes], 0.0  # the buffer has a place
    for loop in graph.loops:
        first, returns = jobs[loop.stations[0]], np.repeat(jobs[loop.stations[-1]], loop.held[-1])
        waiting = first[min(loop.size, first.size) :]
        yield 2 * waiting, 2 * returns[: waiting.size] + 1, 0.0  # a pallet is back
