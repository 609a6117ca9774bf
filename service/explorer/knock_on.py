"""The starving and blocking that one stop caused, as the log shows it.

A wait is put down to the stop if it reaches back to it, machine by machine, through waits of the same kind.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...engine.base import Floats
from ..report import Report

_SIDES = {"starved": ("starved", "idle"), "blocked": ("blocked", "idle"), "either": ("blocked", "starved", "idle")}


@dataclass(frozen=True)
class Wait:
    """In seconds since 1970 on the plant's wall clock."""

    machine: str
    state: str
    start: float
    finish: float


def as_seconds(times: pd.Series) -> Floats:
    return times.to_numpy("M8[us]").astype(np.int64) / 1e6


class KnockOn:
    def __init__(self, report: Report, timeline: pd.DataFrame) -> None:
        self._graph = report.graph
        self._cycles = {machine.name: machine.cycle for machine in report.machines}
        waits = timeline[timeline["state"].isin(_SIDES["either"])]
        self._waits = {
            name: (as_seconds(rows["start"]), as_seconds(rows["finish"]), rows["state"].to_numpy(object))
            for name, rows in waits.groupby("machine", observed=True)
        }

    def of(self, machine: str, start: float, finish: float) -> list[Wait]:
        first = self._graph.place_of(machine)
        found, reached, front = [], {first}, [(first, [(start, finish)])]
        for s, spells in front:
            for other, side, lag in self._neighbours(s):
                if other not in reached:
                    names = self._graph.stations[other].names
                    own = [each for name in names for each in self._within(name, side, spells, lag)]
                    if own:
                        reached.add(other)
                        found += own
                        front.append((other, sorted((each.start, each.finish) for each in own)))
        return found

    def _neighbours(self, s: int) -> Iterator[tuple[int, str, float]]:
        """Each with how it would wait, and for how much longer: the first part after a wait has yet to get there."""
        graph, loops = self._graph, [loop.stations for loop in self._graph.loops]
        if s != graph.last:
            yield graph.after[s].target, "starved", self._passage([s])
        for before in sorted(each.source for each in graph.inputs[s]):
            # Within a loop, a queue behind a stop takes the pallets of those before it.
            laps = [self._passage(way) for way in loops if {before, s} <= set(way)]
            yield before, "either" if laps else "blocked", max(laps, default=0.0)
        yield from ((way[0], "starved", self._passage([s])) for way in loops if way[-1] == s)

    def _passage(self, way: Sequence[int]) -> float:
        steps = ((self._graph.stations[s].names, self._graph.after[s]) for s in way)
        return sum(after.takes * max(self._cycles[name] for name in names) + after.travel for names, after in steps)

    def _within(self, name: str, side: str, spells: list[tuple[float, float]], lag: float) -> Iterator[Wait]:
        starts, finishes, states = self._waits.get(name, (np.empty(0), np.empty(0), np.empty(0)))
        done = -np.inf
        for start, finish in spells:
            start, finish = max(start, done), finish + lag
            for n in range(np.searchsorted(finishes, start, "right"), np.searchsorted(starts, finish)):
                if states[n] in _SIDES[side] and start < finish:
                    # Once it works again, the last of a wait that began in time still belongs to it.
                    end = finishes[n] if finishes[n] <= finish + self._cycles[name] else finish
                    state = states[n] if side == "either" and states[n] != "idle" else _SIDES[side][0]
                    yield Wait(name, state, max(starts[n], start), end)
                    done = max(done, end)
            done = max(done, finish)
