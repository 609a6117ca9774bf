"""The downtime bottleneck, at failure level and at machine level (Zhang & Matta, section 5).

The bottleneck is what needs the smallest cut in mean repair time to add 0.1% throughput. With one mode allowed, the
paper's model is a search along one line on which the makespan is convex, so Newton's method on the cuts ends exactly.

On a line with a race, any cut reshuffles who gets which part, and that moves the makespan by more than 0.1%. There the
first step stands, as the slope has no such noise.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..base import FEASIBLE, Floats, require
from ..model import Line
from ..paths import AnyPath
from ..simulation import SLOPE_ERROR, Run, Simulator, criticality, simulate

SMALL_GAIN = 0.001

Basis = Literal["gain", "derivative", "cycle"]


@dataclass(frozen=True)
class Rank:
    """One failure mode, or with no `failure` all of a machine's together.

    `needed` is the cut in mean repair time that adds the small gain, or None if the lever cannot. `sensitivity` is
    abs(dTH/dMTTR). `worth` is the relative gain with the lever at its limit.
    """

    machine: str
    failure: str | None
    needed: float | None
    sensitivity: float
    worth: float


@dataclass(frozen=True)
class Bottleneck:
    """`basis` says what decided: the small gain, the derivative where no lever reaches it, or cycle times alone."""

    machine: str
    failure: str | None
    machine_level: str
    basis: Basis
    throughput: float
    failures: tuple[Rank, ...]  # bottleneck first
    machines: tuple[Rank, ...]
    critical: tuple[float, ...]  # for each machine, the share of parts whose work there lies on the critical path
    slowest: str  # the machine with the most processing time on the critical path
    outside: float  # the share of the critical path that is losses from outside the line
    conveyor: str | None = None  # the buffer whose travel takes more of that path than any machine's work does


def mean_reducible(path: AnyPath) -> Floats:
    """How far each mode's mean repair time falls for each unit of x: the cost in equation (34)."""
    return path.by_mode(path.reducible) / np.maximum(path.by_mode(), 1)


def find_bottleneck(path: AnyPath, gain: float = SMALL_GAIN) -> Bottleneck:
    require(0 < gain < 1, f"gain must lie between 0 and 1, not {gain}")
    line, run, simulator = path.line, simulate(path), Simulator(path)
    names = [machine.name for machine in line.machines]
    own = np.flatnonzero(~line.outside)
    groups = {(line.modes[k].machine, line.modes[k].failure.name): [int(k)] for k in own}
    by_machine = {(names[j], None): own[line.positions[own] == j].tolist() for j in np.unique(line.positions[own])}
    distinct = list(dict.fromkeys(tuple(modes) for modes in (*groups.values(), *by_machine.values())))
    measured = dict(zip(distinct, _measure(path, run, simulator, distinct, gain), strict=True))

    def ranking(members: dict) -> tuple[list[Rank], Rank | None]:
        ranks = [(Rank(key[0], key[1], *measured[tuple(modes)]), modes) for key, modes in members.items()]
        ranks.sort(key=lambda r: (r[0].needed or np.inf, not line.limits[r[1]].any(), -r[0].sensitivity))
        named = [
            r for r, modes in ranks if r.sensitivity > 0 and any(line.modes[k].failure.lever.max != 0 for k in modes)
        ]
        return [rank for rank, _ in ranks], named[0] if named else None

    (failures, top), (machines, top_machine) = ranking(groups), ranking(by_machine)
    critical = criticality(path, run)
    slowest, travel = names[int(np.argmax(critical.work))], run.makespan - critical.work.sum() - critical.repairs.sum()
    return Bottleneck(
        machine=top.machine if top else slowest,
        failure=top.failure if top else None,
        machine_level=top_machine.machine if top_machine else slowest,
        basis="cycle" if top is None else "gain" if top.needed is not None else "derivative",
        throughput=run.throughput,
        failures=tuple(failures),
        machines=tuple(machines),
        critical=tuple(critical.share.tolist()),
        slowest=slowest,
        outside=float(critical.repairs[line.outside].sum()) / run.makespan,
        conveyor=_slowest_conveyor(line) if travel > critical.work.max() else None,
    )


def _slowest_conveyor(line: Line) -> str | None:
    """An item fills a place for its whole travel. Where no conveyor is slower than every station, pallets are short."""
    graph = line.graph
    takts = {each.name: each.travel * graph.visits[each.source] / each.size for each in graph.buffers if each.travel}
    rates = np.bincount(graph.station_of, 1 / line.cycles.clip(1e-12))
    slowest = max(takts, key=takts.__getitem__, default=None)
    return slowest if slowest and takts[slowest] > np.max(graph.visits / rates) else None


def _measure(
    path: AnyPath, run: Run, simulator: Simulator, groups: list[tuple[int, ...]], gain: float
) -> list[tuple[float | None, float, float]]:
    """`needed`, `sensitivity` and `worth` of cutting each group of modes together, each in step with its limit."""
    counts, totals, limits = path.by_mode(), path.by_mode(path.reducible), path.line.limits
    member = np.zeros((len(groups), limits.size))
    for row, modes in enumerate(groups):
        member[row, list(modes)] = 1.0
    full = member * limits
    direction = np.where(full.any(axis=1, keepdims=True), full, member)
    mean_cut = (direction * totals).sum(axis=1) / np.maximum((member * counts).sum(axis=1), 1)
    descent = (direction * run.slope).sum(axis=1)
    sensitivity = np.divide(descent, mean_cut, out=np.zeros(len(groups)), where=mean_cut > 0)
    makespans, helps = np.full(len(groups), run.makespan), (full * run.slope).sum(axis=1) > 0
    makespans[helps], slopes = simulator(full[helps])
    if race := path.line.race:
        least, most = (slopes * full[helps]).sum(axis=1) / SLOPE_ERROR, descent[helps] * SLOPE_ERROR
        makespans[helps] = run.makespan - np.clip(run.makespan - makespans[helps], least, most)
    goal = run.makespan / (1 + gain)
    reaches = makespans <= goal
    share = np.zeros(len(groups))
    share[reaches] = np.minimum((run.makespan - goal) / descent[reaches], 1.0)
    searching = np.flatnonzero(reaches & (not race))
    while searching.size:
        reached, slopes = simulator(np.minimum(share[searching, np.newaxis], 1.0) * full[searching])
        descents = (slopes * full[searching]).sum(axis=1)
        short = (reached > goal * (1 + FEASIBLE)) & (descents > 0)
        searching = searching[short]
        share[searching] += (reached[short] - goal) / descents[short]
    return [
        (
            float(share[n] * mean_cut[n]) if reaches[n] else None,
            float(sensitivity[n] * run.throughput / run.makespan),
            float(run.makespan / makespans[n] - 1),
        )
        for n in range(len(groups))
    ]
