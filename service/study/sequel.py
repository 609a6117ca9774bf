"""A plan as a report has it: its actions, the order in which to do them, and what holds the line back after it."""

from collections.abc import Iterable
from dataclasses import asdict

import numpy as np

from ...engine import Action, Line, Plan, Planner, simulate
from ...engine.bottlenecks import SMALL_GAIN
from ...engine.model import Change
from ...engine.paths import AnyPath, changed_path
from ...engine.plans import Goal
from ...engine.simulation import criticality
from ..report import ActionResult, NextBottleneck, PlanResult

LITTLE_TO_GAIN = 0.01  # if all repair cuts together win less than this, repairs are not the problem


def action_result(action: Action) -> ActionResult:
    return ActionResult.model_validate({key: value for key, value in asdict(action).items() if value != ()})


def change_of(line: Line, actions: Iterable[Action]) -> Change:
    return Change.of(line, [each for action in actions for each in action.improvements])


def plan_result(plan: Plan, goal: Goal) -> PlanResult:
    asked = {name: value for name, value in vars(goal).items() if name in ("budget", "target")}
    figures = ("best_gain",) if plan.status == "infeasible" else ("cost", "gain", "throughput", "gap")
    found = {name: getattr(plan, name) for name in ("status", *figures)}
    return PlanResult.model_validate(asked | found | {"actions": list(map(action_result, plan.actions))})


def add_sequel(result: PlanResult, plan: Plan, planner: Planner, path: AnyPath) -> None:
    for step, (n, gain) in enumerate(planner.in_order(plan), 1):
        result.actions[n].step, result.actions[n].gain = step, gain
    if plan.actions:
        result.next_bottleneck = _next_bottleneck(path, change_of(path.line, plan.actions))


def _next_bottleneck(path: AnyPath, change: Change) -> NextBottleneck:
    """Of the failures whose lever has room left, the one where a second off the mean repair wins most. Where repairs
    have little more to give, the machine with the most work on the critical path. A copy counts as its machine."""
    line, changed = path.line, changed_path(change, path)
    run, machines = simulate(changed), np.append(np.arange(len(line.machines)), change.originals)
    modes = np.concatenate([np.flatnonzero(line.positions == j) for j in machines])
    slope, totals, counts = (
        np.bincount(modes, each, len(line.modes))
        for each in (run.slope, changed.by_mode(changed.reducible), changed.by_mode())
    )
    room = slope * np.maximum(line.limits - change.cut, 0.0) / run.makespan
    if room.sum() >= LITTLE_TO_GAIN:
        is_open = room >= min(SMALL_GAIN, room.max())
        mode = line.modes[int(np.argmax(is_open * slope * counts / np.maximum(totals, 1e-300)))]
        return NextBottleneck(machine=mode.machine, failure=mode.failure.name)
    work = np.bincount(machines, criticality(changed, run).work)
    return NextBottleneck(machine=line.machines[int(work.argmax())].name, failure=None)
