"""Running a path of a line that is not serial: under a plan, or with a watcher."""

from collections.abc import Iterator

import numpy as np

from ..base import Floats
from ..paths import NetworkPath
from .dials import Dials
from .kernel import Bytes
from .sweep import STEPS, advance, walk_back, work_on_path
from .tables import ON_PATH, Blueprint, Jobs, Records, Tables

_ROWS = 200_000  # that a watcher gets at a time


class Network:
    def __init__(self, path: NetworkPath, dials: Dials | None = None) -> None:
        self.path, self.dials = path, dials or Dials.of(path)
        self.blueprint = Blueprint(path, self.dials)
        self._worked = 8 * (path.cells + 1) * bool(self.dials.machines.size)
        self.bytes = self._worked + 4 * (path.cells + 1)  # that a run needs

    def run(self, x: Floats, space: Bytes) -> tuple[float, Floats]:
        """The makespan and its slope."""
        worked, causes = space[: self._worked].view(np.float64), space[self._worked : self.bytes].view(np.uint32)
        tables = self.blueprint.tables(x, causes, worked=worked)
        advance(tables)
        makespan, slope = self._cut(tables)
        if worked.size:
            self.dials.add_work(slope, self._critical_work(tables, x))
        return makespan, slope

    def critical(self, x: Floats) -> tuple[float, Floats, np.ndarray]:
        """The makespan, its slope, and for each job by its number whether it lies on the critical path."""
        tables = self.blueprint.tables(x, self._causes())
        advance(tables)
        return *self._cut(tables), tables.causes >= ON_PATH

    def met(self) -> np.ndarray:
        """Which repairs take place, with none cut."""
        tables = self.blueprint.tables(np.zeros(len(self.path.line.modes)), self._causes())
        advance(tables)
        return tables.met > 0

    def watched(self, by_clock: bool = False) -> tuple[Tables, Iterator[Records]]:
        """The tables, and the run that fills them: every job that frees its machine, in blocks. Each machine's jobs
        come in order, and a block lasts only until the next is asked for. With `by_clock` the path's stops stand on
        the line's clock, not on their machines' running clocks."""
        max_rows = min(_ROWS, self.path.cells) + 2 * STEPS * len(self.path.line.graph.stations)
        tables = self.blueprint.tables(np.zeros(len(self.path.line.modes)), self._causes(), max_rows, by_clock)

        def blocks() -> Iterator[Records]:
            is_over = False
            while not is_over:
                is_over = advance(tables)
                yield tables.rows[: tables.run["rows"][0]]

        return tables, blocks()

    def _causes(self) -> Jobs:
        return np.zeros(self.path.cells + 1, np.uint32)

    def _cut(self, tables: Tables) -> tuple[float, Floats]:
        path, last = self.path, tables.stations[0]
        if last["left"] < path.parts:
            raise RuntimeError(f"the line stood still after {last['left']} of {path.parts} parts")
        item = tables.items[(path.parts - 1) & int(last["mask"])]
        repairs = tables.met, self.dials.of_repair, path.reducible, self.dials.count
        return float(item["ready"]), walk_back(tables.causes, int(item["cause"]), *repairs)

    def _critical_work(self, tables: Tables, x: Floats) -> Floats:
        """Of the machines with a dial, before any cut. Parallel ones share their station's as they share its jobs."""
        line, work = self.path.line, []
        paces = self.dials.paces(x, len(line.machines))
        rates = 1 / np.maximum(paces * line.cycles, 1e-150)
        for j in self.dials.machines:
            s = line.graph.station_of[j]
            station = tables.stations[self.blueprint.place[s]]
            total = work_on_path(tables.causes, tables.worked, int(station["job_zero"]) + 1, int(station["job"]))
            work.append(total * rates[j] / rates[list(line.graph.stations[s].machines)].sum() / paces[j])
        return np.array(work)
