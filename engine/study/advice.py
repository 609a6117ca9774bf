"""A plan as advice: its actions, the order in which to do them, and what holds the line back after it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..base import Interval
from ..bottlenecks import SMALL_GAIN
from ..model import Change, Line, Site
from ..paths import AnyPath, changed_path
from ..plans import Action, Plan, Planner, Status
from ..simulation import criticality, simulate

LITTLE_TO_GAIN = 0.01  # if all repair cuts together win less than this, repairs are not the problem


@dataclass(frozen=True)
class Gain:
    mean: float
    interval: Interval | None = None


@dataclass(frozen=True)
class Step:
    """`number` is its place in the order of doing, and `gain` what it adds to those before it.

    `needed` is what the whole plan loses without it, which is more where later actions build on it.
    """

    action: Action
    number: int | None = None
    gain: Gain | None = None
    needed: float = 0.0


@dataclass(frozen=True)
class Advice:
    """As a `Plan`. Where the gain is from other paths, `gain_optimised` is that on the plan's own."""

    status: Status
    cost: float
    gain: Gain
    throughput: float
    gap: float | None
    best_gain: float | None
    steps: tuple[Step, ...]
    next_bottleneck: Site | None = None
    gain_optimised: float | None = None
    true_gain: float | None = None

    @classmethod
    def of(cls, plan: Plan) -> "Advice":
        steps = tuple(map(Step, plan.actions))
        return cls(plan.status, plan.cost, Gain(plan.gain), plan.throughput, plan.gap, plan.best_gain, steps)

    @classmethod
    def with_order(cls, plan: Plan, planner: Planner, path: AnyPath) -> "Advice":
        order = sorted((n, number, gain) for number, (n, gain) in enumerate(planner.in_order(plan), 1))
        needed = planner.needed(plan)
        steps = tuple(Step(plan.actions[n], number, Gain(gain), needed[n]) for n, number, gain in order)
        after = _next_bottleneck(path, change_of(path.line, plan.actions)) if steps else None
        return replace(cls.of(plan), steps=steps, next_bottleneck=after)


def change_of(line: Line, actions: Iterable[Action]) -> Change:
    return Change.of(line, [each for action in actions for each in action.improvements])


def _next_bottleneck(path: AnyPath, change: Change) -> Site:
    """Of the failures whose lever has room left, the one where a second off the mean repair wins most. Where repairs
    have little more to give, the machine with the most work on the critical path. A copy counts as its machine."""
    line, changed = path.line, changed_path(change, path)
    run, machines = simulate(changed), np.append(np.arange(len(line.machines)), change.originals)
    modes = np.concatenate([np.flatnonzero(line.positions == j) for j in machines])
    slope, totals, counts = (
        np.bincount(modes, each, len(line.modes))
        for each in (run.slope, changed.by_mode(changed.reducible), changed.by_mode())
    )
    headroom = slope * np.maximum(line.limits - change.cut, 0.0) / run.makespan
    if headroom.sum() >= LITTLE_TO_GAIN:
        is_open = headroom >= min(SMALL_GAIN, headroom.max())
        mode = line.modes[int(np.argmax(is_open * slope * counts / np.maximum(totals, 1e-300)))]
        return mode.machine, mode.failure.name
    work = np.bincount(machines, criticality(changed, run).work)
    return line.machines[int(work.argmax())].name, None
