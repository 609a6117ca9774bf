"""What the latest report knows of a line, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...engine.base import Floats, Graph, MachineSamples, Samples, Station
from ..report import MachineResult, Report, SpeedResult

_RECENT = 20  # parts that show the pace of the product that is running


class Restart(NamedTuple):
    """What a station needs to go on after a wait."""

    items: int = 1
    places: int = 1
    delay: float = 0.0


@dataclass(frozen=True, eq=False)
class Plant:
    report: Report
    samples: Samples

    @cached_property
    def graph(self) -> Graph:
        return self.report.graph

    @property
    def stations(self) -> Sequence[Station]:
        return self.graph.stations

    @cached_property
    def results(self) -> dict[str, MachineResult]:
        return {machine.name: machine for machine in self.report.machines}

    @cached_property
    def seen(self) -> dict[str, MachineSamples]:
        return {machine.name: machine for machine in self.samples.machines}

    @cached_property
    def cycles(self) -> dict[str, float]:
        """For one item, at top speed."""
        recent = {name: _recent_cycle(self.seen[name]) for name, machine in self.results.items() if machine.products}
        batches = {name: each.batch for each in self.stations for name in each.names}
        return {name: recent.get(name) or max(x.cycle, 1e-9) / batches[name] for name, x in self.results.items()}

    @cached_property
    def paces(self) -> dict[str, float]:
        """As `cycles`, at the speed that each machine keeps while nothing stops."""

        def slower(each: SpeedResult) -> float:
            s = self.graph.place_of(each.machine)
            share = len(self.stations[s].names) / self.visits[s]
            return share / self.rate(self.graph.place_of(each.follows)) if each.follows else each.slow or 0.0

        return self.cycles | {x.machine: max(slower(x), self.cycles[x.machine]) for x in self.report.speeds}

    @cached_property
    def sizes(self) -> Floats:
        return np.array([each.size for each in self.graph.buffers], dtype=np.float64)

    @cached_property
    def yields(self) -> Floats:
        """For each station, the share of its jobs that are good."""
        return np.array([1 - np.mean([self.results[name].scrap for name in s.names]) for s in self.stations], float)

    @cached_property
    def visits(self) -> Floats:
        """For each station, the items that it works on for one good item off the line."""
        return np.divide(self.graph.good_items(self.yields.tolist()), self.yields)

    def restart(self, s: int) -> Restart:
        own = [each for each in self.report.speeds if each.machine in self.stations[s].names]
        return max((Restart(x.restart_items or 1, x.restart_places or 1, x.delay) for x in own), default=Restart())

    def rate(self, s: int, without: frozenset[str] = frozenset()) -> float:
        """The line's items a second that a station keeps up with while it does not stop."""
        return sum(1 / self.cycles[name] for name in self.stations[s].names if name not in without) / self.visits[s]


def _recent_cycle(machine: MachineSamples) -> float:
    """0 where too few parts have been counted."""
    parts, seconds = machine.counts.parts, machine.counts.seconds
    if machine.work.seconds.size:
        parts, seconds = np.ones(machine.work.seconds.size), machine.work.seconds
    last = int(np.searchsorted(np.cumsum(parts[::-1]), _RECENT)) + 1
    return float(seconds[-last:].sum() / parts[-last:].sum()) if last <= parts.size and not machine.only_stops else 0.0
