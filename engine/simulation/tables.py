"""A line that is not serial, laid out as the records that its kernel works on.

Every time in them has a cause: the job whose end set it, or 0 for the start of the run. Stations stand in
`Layout.upstream` order, so that those which feed one station are neighbours. Counts are unsigned, so that numba adds
no test for negative indexes.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base import Floats, Ints
from ..paths import NetworkPath
from .dials import Dials

Records = Any  # an array of records, whose fields numba reads as attributes
Jobs = NDArray[np.uint32]

ON_PATH = 2**31  # set in a job's cause once the job is found on the critical path
IDLE, BUSY, BLOCKED = 0, 1, 2


def _record(times: str, counts: str) -> np.dtype:
    fields = [(name, np.float64) for name in times.split()] + [(name, np.uint32) for name in counts.split()]
    return np.dtype(fields, align=True)


# A station, and the buffer after it. Its items are numbered as they are finished. Of those, `offered` are finished,
# `left` have left their machine, `ready` have a known time of arrival, and `taken` have gone into the next station.
# Its jobs are numbered on from `job_zero`. It `is_plain` if it takes one item from one buffer, and no loop starts or
# ends at it. Work `in_bulk` puts a job off until its departure is known too, which a race could not wait for.
# A watcher is told how long the buffer `starves` the next station, and how long this one then waits for pallets.
STATION = _record(
    "travel started departed pace starves no_pallet",
    "machines machines_end inputs inputs_end pools pools_end returns returns_end closes feeds ring mask size takes "
    "wanted job_zero job good offered left ready taken scraps marks lot lot_end is_plain in_bulk",
)
# `clock` is its processing time so far. It reads its times at `at`, and its next repair is `stop`, due at `due`.
MACHINE = _record(
    "free finish clock due cycle scrap", "number state cause job product stream at at_start at_end stop stop_end"
)
ITEM = _record("ready taken", "cause taken_by machine product maker")
POOL = _record("", "ring mask used count start end in_order")  # the free pallets of a loop
PALLET = _record("free", "cause")
RETURN = _record("", "pool held")  # the pallets that a job holds at a station; those of loops that end there first
RUN = _record("horizon soonest", "moves rows has_products watching by_clock")
# What a watcher is told of a job when it frees its machine. Its repairs are those from `stop` to `stop_end`.
ROW = _record("idle start changeover work finish depart", "machine job product scrapped follows stop stop_end")


class Tables(NamedTuple):
    run: Records
    stations: Records
    machines: Records
    items: Records
    pools: Records
    pallets: Records
    returns: Records
    lots: Ints  # rows of product and parts
    marks: Floats
    values: Floats
    edges: Ints
    resume: Ints  # where each stream goes on
    work: Ints
    changeover: Ints
    clock: Floats
    repair: Floats  # after the plan's cuts
    met: Jobs  # the job that each repair fell into; 0 for one that was never reached
    found: Floats  # for each stop by the clock: its machine's running time before it, and how long that had waited
    causes: Jobs  # of each job's start
    worked: Floats  # each job's processing time; empty unless a cycle has a dial
    current: Records  # a row for each machine's present job
    rows: Records


class Blueprint:
    """The tables of one path before it runs."""

    def __init__(self, path: NetworkPath, dials: Dials) -> None:
        self.path, self.dials, graph = path, dials, path.line.graph
        self.place = {s: n for n, s in enumerate(graph.upstream)}
        # Loops, in the order of their pools.
        self._loops = sorted(graph.loops, key=lambda loop: self.place[loop.stations[0]])
        self._pools = self._made_pools()
        self._returns, self._stations = self._made_stations()
        self._machines = self._made_machines()
        self._marks = np.concatenate([path.processing.marks[s] for s in graph.upstream])
        products = {name: p for p, name in enumerate(path.line.product_shares)}
        lots = [(products[lot.product], lot.parts) for lot in path.line.sequence]
        self._lots = np.array(lots, np.int64).reshape(-1, 2)

    def tables(
        self, x: Floats, causes: Jobs, rows: int = 0, by_clock: bool = False, worked: Floats | None = None
    ) -> Tables:
        """Ready to run under plan `x`. With `rows`, for a watcher who takes that many jobs at a time."""
        path, streams = self.path, self.path.processing
        run, pools, stations = np.zeros(1, RUN), self._pools.copy(), self._stations.copy()
        run["has_products"], run["watching"], causes[0] = len(self._lots) > 0, rows > 0, 0
        run["by_clock"], machines, clock = by_clock, self._machines.copy(), path.clock
        if self.dials.machines.size:
            paces = self.dials.paces(x, len(machines))
            machines["cycle"] *= paces[machines["number"]]
            clock = clock * np.repeat(paces, np.diff(path.first_repairs))
        return Tables(
            run=run,
            stations=stations,
            machines=machines,
            items=np.zeros(int((stations["mask"] + 1).sum()), ITEM),
            pools=pools,
            pallets=np.zeros(int((pools["mask"] + 1).sum()), PALLET),
            returns=self._returns,
            lots=self._lots,
            marks=self._marks,
            values=streams.values,
            edges=streams.edges,
            resume=streams.edges.copy(),
            work=streams.work,
            changeover=streams.changeover,
            clock=clock,
            repair=path.time - x[self.dials.of_repair] * path.reducible,
            met=np.zeros(path.time.size, np.uint32),
            found=np.zeros((path.time.size * by_clock, 2)),
            causes=causes,
            worked=np.empty(0) if worked is None else worked,
            current=np.zeros(len(self._machines), ROW),
            rows=np.zeros(rows, ROW),
        )

    def _made_pools(self) -> Records:
        graph, rows = self.path.line.graph, []
        for loop in self._loops:
            start, end = loop.stations[0], loop.stations[-1]
            count = min(loop.size, int(self.path.processing.jobs[start]))
            ends = {"start": self.place[start], "end": self.place[end]}
            rows.append(ends | {"count": count, "mask": ring_mask(count), "in_order": graph.returns_in_order(loop)})
        pools = filled(POOL, rows)
        pools["ring"] = starts(pools["mask"] + 1)
        return pools

    def _made_stations(self) -> tuple[Records, Records]:
        graph, streams, rows, returns = self.path.line.graph, self.path.processing, [], []
        loops = self._loops
        for s in graph.upstream:
            station, after, is_last = graph.stations[s], graph.after[s], s == graph.last
            wanted = streams.parts if is_last else int(streams.jobs[after.target]) * after.takes
            size = min(after.size, wanted)
            through = sorted((c.stations[-1] != s, p) for p, c in enumerate(loops) if s in c.stations)
            returns += [{"pool": p, "held": loops[p].held[loops[p].stations.index(s)]} for _, p in through]
            rows.append(
                {
                    "travel": after.travel,
                    "pace": graph.visits[s] / graph.visits[0],
                    "machines": len(station.machines),
                    "inputs": len(graph.inputs[s]),
                    "pools": sum(c.stations[0] == s for c in loops),
                    "returns": len(through),
                    "closes": sum(not goes_on for goes_on, _ in through),
                    "feeds": 0 if is_last else self.place[after.target],
                    "mask": ring_mask(size + len(station.machines)),
                    "size": size,
                    "takes": after.takes,
                    "wanted": wanted,
                    "taken": wanted if is_last else 0,  # so that nothing blocks the last station
                    "scraps": any(station.scrap),
                    "is_plain": [each.takes for each in graph.inputs[s]] == [1]
                    and not any(s in (c.stations[0], c.stations[-1]) for c in loops),
                    "marks": streams.marks[s].size,
                }
            )
        stations = filled(STATION, rows)
        for name in ("machines", "inputs", "pools", "returns"):  # from counts to ranges
            stations[f"{name}_end"] = np.cumsum(stations[name]) + (name == "inputs")
            stations[name] = stations[f"{name}_end"] - stations[name]
        has_places = stations["size"] + stations["taken"] > 0
        stations["in_bulk"] = stations["is_plain"] & has_places & (stations["marks"] == 0) & (not graph.race)
        stations["ring"], stations["marks"] = starts(stations["mask"] + 1), starts(stations["marks"])
        stations["job"] = stations["job_zero"] = starts(streams.jobs[list(graph.upstream)])
        return filled(RETURN, returns), stations

    def _made_machines(self) -> Records:
        path, streams, graph = self.path, self.path.processing, self.path.line.graph
        stations = [graph.stations[s] for s in graph.upstream]
        numbers = np.array([j for station in stations for j in station.machines])
        machines, stream = np.zeros(numbers.size, MACHINE), streams.work[numbers, 0]
        machines["number"], machines["cycle"] = numbers, streams.cycle[numbers]
        machines["scrap"] = [share for station in stations for share in station.scrap]
        machines["stream"] = stream
        machines["at"], machines["at_end"] = streams.edges[stream], streams.edges[stream + 1]
        machines["at_start"] = machines["at"]
        machines["stop"], machines["stop_end"] = path.first_repairs[numbers], path.first_repairs[numbers + 1]
        return machines


def filled(kind: np.dtype, rows: Sequence[Mapping[str, float]]) -> Records:
    records = np.zeros(len(rows), kind)
    for name in rows[0] if rows else ():
        records[name] = [row[name] for row in rows]
    return records


def ring_mask(places: int) -> int:
    """That wraps a ring of at least so many places."""
    return (1 << (places - 1).bit_length()) - 1


def starts(sizes: NDArray[Any]) -> Ints:
    return np.cumsum(sizes, dtype=np.int64) - sizes
