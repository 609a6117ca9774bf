"""The engine's results for one sample path, as parts of a report. Logs and model files share this."""

from dataclasses import asdict
from itertools import groupby

import numpy as np

from ...engine import Baselines, Bottleneck, Line, Observation, Planner, sample
from ...engine.base import EXIT, Floats
from ...engine.paths import stops_per_part
from ...engine.plans import Menu, within_budget
from ...engine.simulation import buffer_fills
from ..report import ActionResult, BottleneckResult, FailureResult, Holder, MachineResult, Report
from .sequel import LITTLE_TO_GAIN, action_result

_SLICES = 150
_FILL_JOBS = 400_000


def machine_results(line: Line, bottleneck: Bottleneck, seen: Observation, baselines: Baselines) -> list[MachineResult]:
    ranks, held = {rank.machine: rank for rank in bottleneck.machines}, baselines.holder_shares(len(line.machines))
    results = []
    for j, machine in enumerate(line.machines):
        blocked, starved, down = float(seen.blocked[j]), float(seen.starved[j]), float(seen.down[j])
        after = line.graph.after[line.graph.station_of[j]]
        running = line.cycles[j] * bottleneck.throughput if seen.running is None else seen.running[j]
        result = MachineResult(
            name=machine.name,
            cycle=float(line.cycles[j]),
            buffer=None if after.target == EXIT else after.size,
            critical=bottleneck.critical[j],
            running=min(1 - blocked - starved - down, float(running)),
            active_share=float(held[j]),
            blocked=blocked,
            starved=starved,
            down=down,
        )
        if line.scrap.get(machine.name):
            result.scrap = line.scrap[machine.name]
        if line.sequence:
            result.products = {
                name: machine.products.get(name, machine.cycle).average() for name in line.product_shares
            }
            result.changeover = machine.changeover and machine.changeover.average()
        if rank := ranks.get(machine.name):
            result.sensitivity, result.needed, result.worth = rank.sensitivity, rank.needed, rank.worth
        results.append(result)
    return results


def add_fills(machines: list[MachineResult], line: Line, seed: int) -> None:
    """On a path of its own, since every job of it is kept."""
    parts = max(10, int(min(_FILL_JOBS / line.jobs_per_part, _FILL_JOBS / (stops_per_part(line) or 1e-9))))
    for way, fill in zip(line.graph.buffers, buffer_fills(sample(line, parts, seed)), strict=True):
        for j in line.graph.stations[way.source].machines:
            machines[j].buffer_fill = float(fill)


def failure_results(line: Line, bottleneck: Bottleneck, counts: Floats, seconds: Floats) -> list[FailureResult]:
    """The arrays follow `line.modes`."""
    places = {(mode.machine, mode.failure.name): k for k, mode in enumerate(line.modes)}
    pareto = pareto_order(line, seconds)
    results = []
    for rank in bottleneck.failures:
        k = places[rank.machine, rank.failure or ""]
        failure, terms = line.modes[k].failure, line.modes[k].terms
        results.append(
            FailureResult(
                **asdict(rank),
                count=int(counts[k]),
                seconds=float(seconds[k]),
                mttr=failure.repair.average(),
                mttf=failure.uptime.average(),
                mttr_at_limit=max(0.0, failure.repair.average() - terms.limit * terms.mean_reducible(failure.repair)),
                pareto_rank=pareto.index(k) + 1,
            )
        )
    return sorted(results, key=lambda each: (each.machine, each.failure) != (bottleneck.machine, bottleneck.failure))


def pareto_order(line: Line, seconds: Floats) -> list[int]:
    """The line's own modes, most downtime first."""
    return [int(k) for k in np.argsort(-seconds, kind="stable") if not line.outside[k]]


def pareto_machine(line: Line, seconds: Floats) -> str | None:
    return next((line.modes[k].machine for k in pareto_order(line, seconds) if seconds[k] > 0), None)


def bottleneck_result(bottleneck: Bottleneck, planner: Planner) -> BottleneckResult:
    enough = planner.best_gain >= LITTLE_TO_GAIN
    return BottleneckResult(
        machine=bottleneck.machine,
        failure=bottleneck.failure,
        machine_level=bottleneck.machine_level,
        basis=bottleneck.basis,
        slowest=bottleneck.slowest,
        best_gain=planner.best_gain,
        limited_by="repairs" if enough else "outside" if bottleneck.outside > 0.1 else "cycle",
    )


def baseline_plan(line: Line, machine: str | None, seconds: Floats, budget: float) -> tuple[Floats, list[ActionResult]]:
    """That machine's failures by downtime, each cut as far as the money goes; then the others by downtime."""
    order = sorted(pareto_order(line, seconds), key=lambda k: line.modes[k].machine != machine)
    menu = Menu(line)
    x = within_budget(menu, menu.limits, budget, np.array(order, dtype=np.int64))
    return x[: len(line.modes)], list(map(action_result, menu.actions(x)))


def add_baselines(report: Report, line: Line, baselines: Baselines) -> None:
    report.baselines, report.holders = baselines.picks, _holders(line, baselines)
    report.arrows = ["downstream" if forward else "upstream" for forward in baselines.arrows]
    if baselines.undefined:
        report.baselines_undefined = baselines.undefined


def _holders(line: Line, baselines: Baselines) -> list[Holder]:
    """Coarsened to a picture's width: each slice of time goes to the machine that held most of it."""
    if not baselines.holders:
        return []
    start, end, holder = np.array(baselines.holders).T
    edges = np.linspace(start[0], end[-1], _SLICES + 1)
    moments, held = np.column_stack([start, end]).ravel(), []
    for j in range(len(line.machines)):
        total = np.cumsum((end - start) * (holder == j))
        held.append(np.diff(np.interp(edges, moments, np.column_stack([np.append(0, total[:-1]), total]).ravel())))
    runs = [
        (j, [n for n, _ in run]) for j, run in groupby(enumerate(np.argmax(held, axis=0)), key=lambda pair: pair[1])
    ]
    return [Holder(start=edges[run[0]], end=edges[run[-1] + 1], machine=line.machines[j].name) for j, run in runs]
