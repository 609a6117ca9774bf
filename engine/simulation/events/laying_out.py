"""A sample path, laid out as the records of the event kernel."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, get_args

import numpy as np

from ...base import EXIT, Floats, Ints
from ...model import Shifts, Wear
from ...paths import NetworkPath, marks_for
from ..dials import Dials
from ..tables import ON_PATH, Records, filled, ring_mask, starts
from . import records as kinds
from .records import NONE, SILENT, STARVED, State

_REMOVED = 1 - 1e-9  # on a stop's second dial. One whose repair alone is cut to nothing still waits for its crew


class Blueprint:
    """The state of one path before it runs."""

    def __init__(self, path: NetworkPath, dials: Dials) -> None:
        line, graph, streams = path.line, path.line.graph, path.processing
        self.path, self.dials, self._line, self._graph = path, dials, line, graph
        self._shifts = list(dict.fromkeys(each.shifts for each in (*line.machines, *line.teams) if each.shifts))
        self._places = {each: b for b, each in enumerate(graph.buffers)}
        buffers, (inputs, stations), (served, pools) = self._buffers(), self._stations(), self._pools()
        machines, rings = self._machines(), int((buffers["mask"] + 1).sum())
        holds = machines["holds"] = stations["batch"][machines["station"]]
        machines["slot"] = rings + starts(holds)
        stops = self._stops(machines)
        routes, products = sorted(graph.routes, key=lambda each: each.source), list(line.product_shares) or [""]
        shares = [
            [sum(own.share_of(product) for own in routes[: n + 1] if own.source == each.source) for product in products]
            for n, each in enumerate(routes)
        ]
        self.offset = streams.phase * max((each.period for each in self._shifts), default=0.0)
        edges = [np.ravel(each.spans) - self.offset % each.period for each in self._shifts]
        alarms = len(machines) + len(stations) + len(pools)
        leaves, extra = ring_mask(alarms) + 1, {"parts": path.parts, "loops": len(graph.loops)}
        self._items = rings + int(holds.sum())
        self._changing = {  # a run needs its own copy of these
            "run": filled(kinds.RUN, [extra | {"leaves": leaves}]),
            **{"stations": stations, "buffers": buffers, "machines": machines, "stops": stops, "pools": pools},
            "loops": filled(kinds.LOOP, [{"spare": min(x.size, 2**30), "start": x.stations[0]} for x in graph.loops]),
            "resume": streams.edges,
            "alarms": np.full(alarms, np.inf),
            "soonest": np.full(2 * leaves, SILENT),
            "woken_by": np.zeros(alarms, np.int64),
            **{name: np.zeros(len(machines) + 1, np.int64) for name in ("passing", "due", "starting")},
        }
        self._fixed = {
            "served": served,
            "shifts": _with_ranges(kinds.SHIFTS, [{"period": x.period} for x in self._shifts], edges=map(len, edges)),
            "turns": filled(kinds.TURN, [{"buffer": each.buffers[0]} for each in routes]),
            "shares": np.array(shares, np.float64).reshape(len(routes), len(products)),
            "inputs": inputs,
            "keeps": self._keeps(),
            "shift_edges": np.concatenate([np.empty(0), *edges]),
            "lots": np.array([(products.index(x.product), x.parts) for x in line.sequence], np.int64).reshape(-1, 2),
            "means": np.array([[m.products.get(p, m.cycle).average() for p in products] for m in line.machines], float),
            "marks": np.concatenate(streams.marks),
            **{name: getattr(streams, name) for name in ("values", "edges", "work", "changeover")},
        }
        each_job = 1 + (machines["delay"] > 0) + (machines["operators"] != NONE) + bool(line.sequence)
        most = [each_job[list(station.machines)].max() for station in graph.stations]
        self.steps = int(streams.jobs @ most) + 2 * len(stops) + 1

    def state(self, x: Floats, **records: Any) -> State:
        """Ready to run under plan `x`. `records` are the arrays that it fills, of which it needs `causes`."""
        path, line, own = self.path, self._line, {name: each.copy() for name, each in self._changing.items()}
        machines, times = own["machines"], path.time - x[self.dials.of_repair] * path.reducible
        own["stops"]["time"] = np.bincount(self.stop_of, times, len(own["stops"])).clip(0)
        second = np.flatnonzero(np.diff(self.stop_of, prepend=-1) == 0)
        own["stops"]["time"][self.stop_of[second[x[self.dials.of_repair[second]] > _REMOVED]]] = -1.0
        machines["cycle"] *= (paces := self.dials.paces(x, len(machines)))
        own["stops"]["at"][self._worn] *= paces[line.pacers[self._worn_on]]  # so that they stay with their parts
        if self.dials.wears and self.dials.machines.size:
            own["stops"]["time"][self._worn[self._marks > paces[line.pacers[self._worn_on]]]] = -1.0
        for wear in get_args(Wear):
            machines[f"due_{wear}"] = own["stops"]["at"][machines[wear]]
        for each in line.speeds:
            machines["slow"][line.index(each.machine)] = line.slow_cycle(each, line.cycles * machines["cycle"])
        own["run"]["watching"], records["causes"][0] = "spent" in records, 0
        unasked = {
            "worked": np.empty(0),
            "owners": np.empty(0, np.int16),
            "spent": np.empty((0, 0)),
            "found": np.empty((0, 3)),
            "spans": np.empty(0, kinds.SPAN),
            "rows": np.empty(0, kinds.ROW),
        }
        return State(
            items=np.zeros(self._items, kinds.ITEM),
            pallets=np.zeros((self._items, len(line.loops)), np.int64),
            met=np.zeros(len(own["stops"]), np.uint32),
            **(own | self._fixed | unasked | records),
        )

    @cached_property
    def _marks(self) -> Floats:
        """Of the stops that come with running. A `stops` lever removes the lowest, so wear takes the highest."""
        first = self._changing["stops"]["source"][:-1]
        return marks_for(self.path.mode[first], self.path.time[first])[self._worn]

    def worn_on_path(self, state: State) -> Floats:
        """For each machine, the time on the critical path of the stops that its pace brings about."""
        held = state.stops["time"][self._worn] * (state.causes[state.met[self._worn]] >= ON_PATH)
        return np.bincount(self._line.pacers[self._worn_on], held, len(self._line.machines)).astype(np.float64)

    def _number(self, shifts: Shifts | None) -> int:
        return self._shifts.index(shifts) if shifts else NONE

    def _buffers(self) -> Records:
        graph, rows = self._graph, []
        items = int(self.path.processing.jobs @ [each.batch for each in graph.stations])
        for each in graph.buffers:
            size = min(each.size, items)
            mask = ring_mask(size + len(graph.names) + 1)  # each machine may offer one more
            rows.append({"travel": each.travel, "target": each.target, "size": size, "takes": each.takes, "mask": mask})
        buffers = filled(kinds.BUFFER, rows)
        buffers["ring"] = starts(buffers["mask"] + 1)
        return buffers

    def _stations(self) -> tuple[Ints, Records]:
        graph, streams, rows, inputs = self._graph, self.path.processing, [], list[int]()
        fresh = np.subtract(*graph.flows(graph.least_yields))
        for s, station in enumerate(graph.stations):
            main = [self._places[each] for each in graph.inputs[s] if not (each.is_side or each.is_return)]
            is_alone = len(station.machines) == 1 and not self._line.machines[station.machines[0]].shifts
            is_fed_singly = [(each.takes, each.is_side, each.is_return) for each in graph.inputs[s]] == [(1, 0, 0)]
            row = {
                "is_plain": is_alone and is_fed_singly and station.batch == 1 and not graph.loops,
                "first": station.machines[0],
                "empty": len(station.machines),
                "pace": fresh[s] / fresh[0],
                "wake": np.inf,
                "main": main[0] if main else NONE,
                "after": self._places.get(graph.after[s], EXIT),
                "batch": station.batch,
                "most": streams.jobs[s],
                "has_marks": streams.marks[s].size > 0,
                "starts_loop": any(each.stations[0] == s for each in graph.loops),
            }
            for name, own in (
                ("machines", station.machines),
                ("sides", [self._places[each] for each in graph.inputs[s] if each.is_side]),
                ("returns", [self._places[each] for each in graph.inputs[s] if each.is_return]),
            ):
                row |= {name: len(inputs), f"{name}_end": len(inputs) + len(own)}
                inputs += own
            rows.append(row)
        turns = (sum(each.source == s for each in graph.routes) for s in range(len(rows)))
        stations = _with_ranges(kinds.STATION, rows, turns=turns)
        stations["marks"] = starts(np.array([each.size for each in streams.marks]))
        return np.array(inputs, np.int64), stations

    def _pools(self) -> tuple[Records, Records]:
        """The crews, then the operators."""
        teams, names = self._line.teams, self._graph.names
        served = [sorted((each.rank(name), j) for j, name in enumerate(names) if each.serves(name)) for each in teams]
        rows = [
            {"response": getattr(x, "response", 0), "wake": np.inf, "spare": x.size, "shifts": self._number(x.shifts)}
            for x in teams
        ]
        ranks = filled(kinds.SERVED, [{"rank": rank, "machine": j} for own in served for rank, j in own])
        return ranks, _with_ranges(kinds.POOL, rows, served=map(len, served))

    def _machines(self) -> Records:
        line, graph, streams = self._line, self._graph, self.path.processing
        machines, stream = np.zeros(len(line.machines), kinds.MACHINE), streams.work[:, 0]
        machines["station"], machines["cycle"], machines["stream"] = graph.station_of, streams.cycle, stream
        machines["at"] = machines["at_start"] = streams.edges[stream]
        machines["at_end"], machines["label"] = streams.edges[stream + 1], STARVED
        machines["scrap"] = [line.scrap.get(name, 0.0) for name in graph.names]
        machines["shifts"] = [self._number(each.shifts) for each in line.machines]
        machines["wants"] = machines["operators"] = NONE
        machines["restart_items"] = machines["restart_places"] = 1
        for p, team in enumerate(line.operators, len(line.crews)):
            own = [team.serves(name) for name in graph.names]
            machines["operators"][own], machines["load"][own] = p, team.load
        for each in line.speeds:
            own = machines[j := line.index(each.machine)]
            own["restart_items"], own["restart_places"] = each.restart_items, each.restart_places
            own["delay"], own["leader"] = each.delay, line.index(each.follows) if each.follows else len(machines) + j
            if each.has_two_speeds and (b := each.watched(graph)) is not None:
                own["watches"], own["looks_back"] = b, each.looks_back(graph)
                own["level"] = graph.buffers[b].size / 2 if each.level is None else each.level
        return machines

    def _stops(self, machines: Records) -> Records:
        """Repairs of one mode at one moment are one stop, as a plan's dials may have split it. The last never comes."""
        path, line = self.path, self._line
        is_new = (np.diff(path.mode, prepend=-1) != 0) | (np.diff(path.clock, prepend=-1) != 0) | (path.time > 0)
        first, self.stop_of = np.flatnonzero(is_new), np.cumsum(is_new) - 1
        stops, mode = np.zeros(first.size + 1, kinds.STOP), path.mode[first]
        crews = [line.crews.index(crew) if (crew := line.crew_of(each)) else NONE for each in line.modes]
        stops["at"], stops["next"] = np.append(path.clock[first], np.inf), first.size
        stops["source"][:-1], stops["crew"][:-1] = first, np.array(crews, np.int64)[mode]
        for wear in get_args(Wear):
            own = np.flatnonzero(line.going_by(wear)[mode])
            owner = line.positions[mode[own]]
            stops["next"][own[:-1]] = np.where(np.diff(owner) == 0, own[1:], first.size)
            found, at = np.unique(owner, return_index=True)
            machines[wear] = first.size
            machines[wear][found] = own[at]
            if wear == "running":
                self._worn, self._worn_on = own, owner
        return stops

    def _keeps(self) -> np.ndarray:
        """A pallet stays with its item for as long as that is on its way to the loop's end."""
        graph = self._graph
        keeps = np.zeros((len(graph.buffers) + 1, len(graph.loops)), bool)
        for n, end in enumerate(each.stations[-1] for each in graph.loops):
            keeps[:-1, n] = [each.source != end and end in graph.downstream(each.target) for each in graph.buffers]
        return keeps


def _with_ranges(kind: np.dtype, rows: list[dict[str, float]], **counts: Iterable[int]) -> Records:
    records = filled(kind, rows)
    for name, each in counts.items():
        sizes = np.fromiter(each, np.int64)
        records[name], records[f"{name}_end"] = starts(sizes), np.cumsum(sizes)
    return records
