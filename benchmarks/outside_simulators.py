"""Lines that linelift and an outside simulator can both state exactly, and their throughput in the outside one.

Uptimes are exponential, so a job's repairs can be drawn as part of its time.
"""

import contextlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ciw
import numpy as np
import simpy
from common import stop
from factorysimpy.edges.buffer import Buffer
from factorysimpy.nodes import combiner, machine, sink, source

from linelift.engine import Exponential, Feeder, Line, Loop, Machine, Uniform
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
