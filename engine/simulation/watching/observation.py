"""Each machine's shares and spells, and how they are summed up from the jobs of a line that is not serial."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...base import Floats, Ints
from ...model import Line
from ...paths import NetworkPath
from ..network import Network
from ..tables import Records

SPELLS_KEPT = 200_000  # for each machine
_SIDES: dict[str | None, int] = {"starved": 1, "blocked": 2}


@dataclass(frozen=True, eq=False)
class Observation:
    """What the baselines look at, from a simulation or from a log. One entry for each machine.

    The last five are given only for a line that is not serial.
    """

    blocked: Floats
    starved: Floats
    down: Floats
    spells: tuple[Floats, ...]  # (start, end) rows: stretches of being neither starved nor blocked
    departure_variance: Floats
    running: Floats | None = None
    starved_by: Floats | None = None  # for each buffer, the share of the next station's time that it starves it
    no_pallet: Floats | None = None  # for each station, the share of its time that it lacks only a pallet
    idle: Floats | None = None  # the share of its time that a machine waits for an operator
    unattended: Floats | None = None  # the part of `down` in which it waits for a crew


def sides_of(line: Line) -> Ints:
    """Where each mode's time goes: 0 into the job, 1 into a wait before it, 2 into a wait after it."""
    return np.array([_SIDES.get(mode.failure.outside, 0) for mode in line.modes], dtype=np.int64)


class _Watcher:
    """Of one machine."""

    def __init__(self) -> None:
        self.blocked = self.starved = self.work = self.squares = self.first = self.last = 0.0
        self.jobs, self.spells = 0, np.empty((0, 2))

    def add(self, rows: Records, before: Floats, after: Floats) -> None:
        """`before` and `after` are each job's waits for something outside the line."""
        start, finish, depart = rows["start"] + before, rows["finish"] - after, rows["depart"]
        if not self.jobs:
            self.first = self.last = float(depart[0])
        self.starved += float(rows["idle"].sum() + before.sum())
        self.blocked += float((depart - finish).sum())
        self.work += float(rows["work"].sum())
        self.squares += float((np.diff(depart, prepend=self.last) ** 2).sum())
        self.jobs, self.last = self.jobs + len(rows), float(depart[-1])
        if len(self.spells) <= SPELLS_KEPT:
            starts, ends = np.append(self.spells[:, 0], start), np.append(self.spells[:, 1], finish)
            waits = starts[1:] - ends[:-1] > 1e-12 * starts[1:]  # a wait as short as rounding is no wait
            self.spells = np.column_stack([starts[np.append(True, waits)], ends[np.append(waits, True)]])

    @property
    def departure_variance(self) -> float:
        gaps = max(self.jobs - 1, 1)
        return max(self.squares / gaps - ((self.last - self.first) / gaps) ** 2, 0.0)


def observe_network(path: NetworkPath) -> Observation:
    line, graph, network = path.line, path.line.graph, Network(path)
    side, watchers = sides_of(line)[path.mode], [_Watcher() for _ in line.machines]
    waits = [np.append(0.0, np.cumsum(path.time * (side == n))) for n in (1, 2)]
    tables, blocks = network.watched()
    for block in blocks:
        for j, rows in by_machine(block):
            watchers[j].add(rows, *(sums[rows["stop_end"]] - sums[rows["stop"]] for sums in waits))
    span = np.array([watcher.last for watcher in watchers])
    lost = path.by_mode(path.time * (tables.met > 0))
    down = np.bincount(line.positions, lost * ~line.outside, span.size)
    unsupplied = np.bincount(line.positions, lost * (sides_of(line) == 1), span.size)
    station_span, unsupplied = (np.bincount(graph.station_of, each) for each in (span, unsupplied))
    stations = tables.stations[[network.blueprint.place[s] for s in range(len(graph.stations))]]
    feeding, fed = [each.source for each in graph.buffers], [each.target for each in graph.buffers]

    def share(times: ArrayLike, of: np.ndarray = span) -> Floats:
        return np.divide(times, of, out=np.zeros(of.size), where=of > 0)

    return Observation(
        blocked=share([watcher.blocked for watcher in watchers]),
        starved=share([watcher.starved for watcher in watchers]) + (span == 0),
        down=share(down),
        spells=tuple(watcher.spells[:SPELLS_KEPT] for watcher in watchers),
        departure_variance=np.array([watcher.departure_variance for watcher in watchers]),
        running=share([watcher.work for watcher in watchers]),
        starved_by=share(stations["starves"][feeding] + unsupplied[fed], station_span[fed]),
        no_pallet=share(stations["no_pallet"], station_span),
    )


def by_machine(rows: Records) -> list[tuple[int, Records]]:
    """The machines that have rows, each with its own in order."""
    order = np.argsort(rows["machine"].astype(np.uint16), kind="stable")
    numbers, firsts = np.unique(rows["machine"][order], return_index=True)
    return [(int(j), rows.take(own)) for j, own in zip(numbers, np.split(order, firsts[1:]), strict=False)]
