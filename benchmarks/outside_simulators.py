"""Lines that linelift and an outside simulator can both state exactly, and their throughput in the outside one.

Uptimes are exponential, so a job's repairs can be drawn as part of its time.
"""

import contextlib
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import ciw
import numpy as np
import simpy
from common import stop
from factorysimpy.edges.buffer import Buffer
from factorysimpy.nodes import combiner, machine, sink, source
from simprocesd.model import System, factory_floor

from linelift.engine import Crew, Exponential, Feeder, Fixed, Line, Loop, Machine, Route, Uniform
from linelift.engine.base.rows import grouped

_AMPLE = 100


def _stations(widths: tuple[int, ...], buffers: tuple[int, ...], pallets: int = 0, fails: bool = True) -> Line:
    flow = tuple(tuple(f"m{s}{n}" for n in range(width)) for s, width in enumerate(widths))
    machines = tuple(
        Machine(name, Uniform(0.6 * len(group), 1.3 * len(group)), (stop("jam", 40, 3 + s),))
        if fails
        else Machine(name, Exponential(len(group)))
        for s, group in enumerate(flow)
        for name in group
    )
    return Line(machines, buffers, flow, loops=(Loop(flow[0][0], flow[-1][0], pallets),) if pallets else ())


def _row(*names: str) -> tuple[Machine, ...]:
    return tuple(Machine(name, Uniform(0.5, 1.4), (stop("jam", 30, 2 + n),)) for n, name in enumerate(names))


def _assembly(side: int, travel: float) -> Line:
    """FactorySimPy's combiner takes its first input as soon as it is free. A loop around that buffer says the same."""
    feeder = Feeder(("c", "d"), (2, side), "fit", (travel, travel))
    return Line(_row("a", "b", "fit", "c", "d"), (3, _AMPLE), feeders=(feeder,), loops=(Loop("b", "fit", 4),))


FOR_CIW = {
    "a pair between two machines": _stations((1, 2, 1), (2, 1)),
    "parallel ends, no failures": _stations((3, 1, 2, 4), (1, 2, 1), fails=False),
    "parallel stations with no buffers": _stations((2, 3, 2), (0, 0)),
    "a loop of five machines": _stations((1,) * 5, (2, 1, 3, 2), pallets=6),
    "parallel stations in a loop": _stations((1, 3, 1, 2), (2, 2, 1), pallets=7),
}
FOR_FACTORYSIMPY = {
    "conveyors": Line(_row("a", "b", "c", "d"), (3, 5, 2), travel=(2.0, 4.5, 0.7)),
    "a conveyor that sets the pace": Line(_row("a", "b", "c"), (4, 2), travel=(6.0, 0.5)),
    "assembly": _assembly(1, 0.0),
    "assembly fed by conveyors": _assembly(3, 1.5),
}


def _routed(*routes: Route) -> Line:
    aside = tuple(Machine(name, Uniform(1.0, 3.5), (stop("jam", 40, 4),)) for each in routes for name in each.machines)
    return Line((*_row("a", "b", "c", "d"), *aside), (2, 1, 3), routes=routes)


def _with_crew(count: int, members: int, response: float) -> Line:
    machines = (
        Machine(f"m{j}", Fixed(1 - 0.03 * j), (replace(stop("jam", 60 + 10 * j, 12 + j), by="clock"),))
        for j in range(count)
    )
    return Line(tuple(machines), (8,) * (count - 1), crews=(Crew("fitters", members, response=response),))


ROUTES = {
    "a branch": _routed(Route("a", "c", ("e",), (1,), 0.35)),
    "a branch of two machines, and a bypass": _routed(
        Route("a", "d", ("e", "f"), (2, 0), 0.3), Route("b", "d", (), (), 0.25)
    ),
    "rework": _routed(Route("c", "a", ("e",), (1, _AMPLE), 0.25)),
    "rework beside a branch": _routed(Route("a", "c", ("e",), (2,), 0.3), Route("d", "a", ("f",), (0, _AMPLE), 0.2)),
}
CREWS = {
    "one fitter for four machines": _with_crew(4, 1, 0.0),
    "two for six, with a response time": _with_crew(6, 2, 6.0),
}


def _job_times(given: Machine, rng: np.random.Generator) -> Callable[[], float]:
    def draw() -> float:
        work = float(given.cycle.draw(rng, 1)[0])
        counts = [(each.repair, rng.poisson(work / each.uptime.average())) for each in given.failures]
        return work + sum(float(repair.draw(rng, count).sum()) for repair, count in counts if count)

    return draw


class _Drawn(ciw.dists.Distribution):
    def __init__(self, draw: Callable[[], float]) -> None:
        self.draw = draw

    def sample(self, t: Any = None, ind: Any = None) -> float:
        return self.draw()


def in_ciw(line: Line, until: float, seed: int) -> float:
    """As a closed network. A line with no loop gets more customers than it has places."""
    rng, named, groups = np.random.default_rng(seed), {m.name: m for m in line.machines}, grouped(line.flow)
    nodes, nothing = len(groups), [None] * (len(groups) - 1)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([0.0, 2 * until]), *nothing],
        batching_distributions=[ciw.dists.Deterministic(line.loops[0].pallets if line.loops else 40)] * nodes,
        service_distributions=[_Drawn(_job_times(named[group[0]], rng)) for group in groups],
        number_of_servers=[len(group) for group in groups],
        queue_capacities=[float("inf"), *line.buffers],
        routing=np.roll(np.eye(nodes), 1, axis=1).tolist(),
    )
    ciw.seed(seed)
    (simulation := ciw.Simulation(network)).simulate_until_max_time(until)
    return sum(record.node == nodes for record in simulation.get_all_records()) / until


def routes_in_ciw(line: Line, until: float, seed: int) -> float:
    """As a closed network, in which what leaves the line joins the first machine's queue, as rework does."""
    rng, graph = np.random.default_rng(seed), line.graph
    nodes, routing, sizes = (
        len(graph.stations),
        np.zeros((len(graph.stations),) * 2),
        [float("inf")] * len(graph.stations),
    )
    routing[range(nodes), [max(each.target, 0) for each in graph.after]] = 1.0
    for each in (each for each in graph.buffers if each.target):
        sizes[each.target] = each.size
    for each in graph.routes:
        routing[each.source, max(graph.after[each.source].target, 0)] -= each.share
        routing[each.source, graph.buffers[each.buffers[0]].target] += each.share
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([0.0, 2 * until]), *[None] * (nodes - 1)],
        batching_distributions=[ciw.dists.Deterministic(40)] * nodes,
        service_distributions=[_Drawn(_job_times(line.machines[s.machines[0]], rng)) for s in graph.stations],
        number_of_servers=[1] * nodes,
        queue_capacities=sizes,
        routing=routing.tolist(),
    )
    ciw.seed(seed)
    (simulation := ciw.Simulation(network)).simulate_until_max_time(until)
    return sum((each.node, each.destination) == (graph.last + 1, 1) for each in simulation.get_all_records()) / until


class _Failing(factory_floor.PartProcessor):
    """It stops by the clock and keeps its part. The repair is a work order that takes one of the crew."""

    def __init__(self, given: Machine, upstream: Any, crew: Any, response: float, rng: np.random.Generator) -> None:
        self._failure, self._crew, self._response, self._rng = given.failures[0], crew, response, rng
        super().__init__(given.name, [upstream], given.cycle.average())

    def initialize(self, env: Any) -> None:
        super().initialize(env)
        self._await_a_stop()

    def _await_a_stop(self) -> None:
        self.env.schedule_event(self.env.now + self._failure.uptime.draw(self._rng, 1)[0], -1, self._stop)

    def _stop(self) -> None:
        self.shutdown()
        self._crew.create_work_order(self)

    def get_work_order_duration(self, tag: Any) -> float:
        return self._response + self._failure.repair.draw(self._rng, 1)[0]

    def get_work_order_capacity(self, tag: Any) -> int:
        return 1

    def end_work(self, tag: Any) -> None:
        super().end_work(tag)
        self._await_a_stop()


def crew_in_simprocesd(line: Line, until: float, seed: int) -> float:
    system, rng, (crew,) = System(), np.random.default_rng(seed), line.crews
    fitters, last = factory_floor.Maintainer(capacity=crew.size), factory_floor.Source()
    for given, size in zip(line.machines, (*line.buffers, None), strict=True):
        last = _Failing(given, last, fitters, crew.response, rng)
        last = factory_floor.Buffer(upstream=[last], capacity=size) if size else factory_floor.Sink(upstream=[last])
    system.simulate(until, print_summary=False)
    return last.received_parts_count / until


def in_factorysimpy(line: Line, until: float, seed: int) -> float:
    env, rng, layout, nodes = simpy.Environment(), np.random.default_rng(seed), line.graph, []

    def join(one: Any, other: Any, size: int = 1, travel: float = 0.0) -> None:
        Buffer(env, f"after {one.id}", capacity=size, delay=travel).connect(one, other)

    with Path(os.devnull).open("w") as nowhere, contextlib.redirect_stdout(nowhere):
        for station, inputs in zip(layout.stations, layout.inputs, strict=True):
            times = _job_times(line.machines[station.machines[0]], rng)
            if len(inputs) > 1:
                node = combiner.Combiner(env, station.name, target_quantity_of_each_item=[1, 1], processing_delay=times)
            else:
                node = machine.Machine(env, station.name, processing_delay=times)
            nodes.append(node)
            if not inputs:
                kind = "pallet" if line.feeders and len(nodes) == 1 else "item"
                join(source.Source(env, f"to {node.id}", flow_item_type=kind, blocking=True), node)
        for way in layout.buffers:
            size = line.loops[0].pallets - 2 if way.size == _AMPLE else way.size
            join(nodes[way.source], nodes[way.target], size, way.travel)
        join(nodes[layout.last], end := sink.Sink(env, "end"), _AMPLE)
        env.run(until)
    return end.stats["num_item_received"] / until
