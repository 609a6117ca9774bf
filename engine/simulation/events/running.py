"""Running a path in the event kernel: under a plan, or with a watcher."""

from functools import cached_property
from typing import Any

import numpy as np

from ...base import DeadlockError, Floats, require
from ...model import Shifts
from ...paths import NetworkPath
from ..dials import Dials
from ..kernel import Bytes
from ..sweep import walk_back
from ..tables import ON_PATH
from .kernel import run_events
from .laying_out import Blueprint
from .records import EMPTY, OFF_SHIFT, ROW, SPAN, State

_WORK = 8 + 2  # bytes for a step's processing time and its owner


class Events:
    def __init__(self, path: NetworkPath, dials: Dials | None = None) -> None:
        self.path, self.dials = path, dials or Dials.of(path)
        self.blueprint = Blueprint(path, self.dials)
        self._steps = self.blueprint.steps + self.blueprint.steps % 2  # so that every array is aligned
        self.bytes = self._steps * (4 + _WORK * bool(self.dials.machines.size))  # that a run needs

    def run(self, x: Floats, space: Bytes) -> tuple[float, Floats]:
        """The makespan and its slope."""
        state = self._ran(x, **self._records(space[: self.bytes]))
        makespan, slope = self._cut(state)
        if state.worked.size:
            work = self.work_on_path(state)[0] + (self.blueprint.worn_on_path(state) if self.dials.wears else 0.0)
            work /= self.dials.paces(x, len(state.machines))
            self.dials.add_work(slope, work[self.dials.machines] / (self._shifts.share if self._shifts else 1))
        return makespan, slope

    def critical(self, x: Floats) -> tuple[float, Floats, np.ndarray]:
        """The makespan, its slope, and for each step by its number whether it lies on the critical path."""
        state = self._ran(x, causes=np.zeros(self._steps, np.uint32))
        return *self._cut(state), state.causes >= ON_PATH

    def met(self) -> np.ndarray:
        """Which repairs take place, with none cut."""
        return self.watched(0).met[self.blueprint.stop_of] > 0

    def watched(self, most: int) -> State:
        """With no repair cut, its critical path marked, and that many of the first spans and rows."""
        path, records = self.path, self._records(np.zeros(self._steps * (4 + _WORK), np.uint8))
        records |= {"spent": np.zeros((len(path.line.machines), -OFF_SHIFT)), "found": np.zeros((path.time.size, 3))}
        state = self._ran(np.zeros(self.dials.count), spans=np.empty(most, SPAN), rows=np.empty(most, ROW), **records)
        self._cut(state)
        return state._replace(spans=state.spans[: state.run["spans"][0]], rows=state.rows[: state.run["rows"][0]])

    def work_on_path(self, state: State) -> np.ndarray:
        """For each machine: the time that its top speed sets, and its other work."""
        own, count = np.flatnonzero(state.causes[: state.run["steps"][0] + 1] >= ON_PATH), len(state.machines)
        return np.bincount(state.owners[own], state.worked[own], 2 * count).reshape(2, count)

    def _records(self, space: Bytes) -> dict[str, Any]:
        causes, worked, owners = np.split(space, [4 * self._steps, 12 * self._steps])
        return {"causes": causes.view(np.uint32), "worked": worked.view(np.float64), "owners": owners.view(np.int16)}

    def _ran(self, x: Floats, **records: Any) -> State:
        run_events(state := self.blueprint.state(x, **records))
        if state.run["made"][0] < self.path.parts:
            raise DeadlockError(self._why_it_stands(state))
        streams, line = self.path.processing, self.path.line
        drawn = streams.cycle * streams.running * self.dials.paces(x, len(line.machines))[line.pacers]
        two_speeds = [line.index(each.machine) for each in line.speeds if each.has_two_speeds]
        is_covered = state.run["now"][0] <= streams.horizon and (state.machines["ran"] <= drawn)[two_speeds].all()
        require(is_covered, "that change is greater than the stops were drawn for; make it in the line itself")
        return state

    def _cut(self, state: State) -> tuple[float, Floats]:
        repairs = state.met[self.blueprint.stop_of], self.dials.of_repair, self.path.reducible, self.dials.count
        slope = walk_back(state.causes, int(state.run["cause"][0]), *repairs)
        end, offset, shifts = float(state.run["now"][0]), self.blueprint.offset, self._shifts
        return (shifts.evened(offset + end) - shifts.evened(offset), slope / shifts.share) if shifts else (end, slope)

    @cached_property
    def _shifts(self) -> Shifts | None:
        """Those in which the line's output comes. A makespan is evened out over them, so that a plan wins no more for
        ending just before a weekend."""
        line, graph = self.path.line, self.path.line.graph
        for stations in ([graph.last], graph.downstream(0)):
            own = [[line.machines[j].shifts for j in graph.stations[s].machines] for s in stations]
            if longest := [max(filter(None, each), key=lambda x: x.share) for each in own if all(each)]:
                return min(longest, key=lambda each: each.share)
        return None

    def _why_it_stands(self, state: State) -> str:
        graph, buffers = self.path.line.graph, state.buffers
        full = np.flatnonzero(buffers["left"] < buffers["offered"]).tolist()
        waits = {graph.station_of[state.items["machine"][_next_in(buffers[b])]]: b for b in full}
        circle = full
        for _ in full:  # those that wait for no other full buffer go, and then those that none waits for
            onward = {b: waits.get(graph.buffers[b].target) for b in circle}
            circle = [b for b in circle if onward[b] in circle and b in onward.values()]
        is_empty = state.machines["phase"] == EMPTY
        fed = [b for b, each in enumerate(graph.buffers) if is_empty[list(graph.stations[each.target].machines)].all()]
        short = [b for b in fed if buffers["left"][b] > buffers["taken"][b]]
        named = ", ".join(
            f'"{graph.buffers[b].name}" ({buffers["left"][b] - buffers["taken"][b]} of {graph.buffers[b].size})'
            for b in circle or short or full
        )
        lacking = [f'"{x.name}"' for x, spare in zip(graph.loops, state.loops["spare"], strict=True) if spare < x.size]
        where = f"the line comes to a deadlock after {state.run['made'][0]:,} parts"
        if circle:
            return f"{where}: the buffers {named} are full, and each waits for the next; give the way back more places"
        pallets = f", or pallets for the loop {', '.join(lacking)}" if lacking else ""
        return f"{where}: the items in the buffers {named} wait for the rest of a batch or a restart level{pallets}"


def _next_in(buffer: Any) -> int:
    return buffer["ring"] + (buffer["left"] & buffer["mask"])
