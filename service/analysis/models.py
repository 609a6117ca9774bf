"""Questions to a model file."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from ...engine import Planner, find_bottleneck
from ...engine.base import row_keys
from ...engine.plans import Budget, Goal, Method, SolverLimits, check_method, goal_of
from ...engine.simulation import reached
from ...engine.study import (
    Advice,
    Cramped,
    Study,
    cramped_lever,
    diagnose,
    opportunities,
    opportunities_on,
    without_offers,
)
from ..base import SettingsError
from ..model_file import Model
from ..report import NO_PRICES, SCHEMA_VERSION, Layout, PlanResult, Plans, Report, Throughput, model_warnings, verdict
from .parts import diagnosis_parts, given, no_room_part, plan_part, what_if_part
from .scenario import Scenario

_ROUND_JOBS = 400_000  # of each path on which a model's opportunities are tried


def _report(model: Model, throughput: float, cramped: Cramped | None = None, **parts: Any) -> Report:
    parts["basis"] = "model"
    no_room = no_room_part(cramped, lambda *_: model_warnings.MODEL_LEVER_PLACE)
    return Report(
        schema_version=SCHEMA_VERSION,
        line=model.name,
        throughput=Throughput(model=throughput),
        cost_unit="cost units" if model.own_costs else NO_PRICES,
        layout=Layout(**row_keys(model.line.graph, in_full=True)),
        warnings=[model_warnings.no_room(no_room)] if no_room else [],
        **given(no_room=no_room),
        **parts,
    )


def solve_model(
    model: Model,
    *,
    budget: float | None = None,
    target: float | None = None,
    frontier: Iterable[float] = (),
    method: Method = "benders",
    tolerance: float = 1e-6,
    time_limit: float | None = None,
    solver: str = "HiGHS",
    step: float = 0.1,
    parts: int | None = None,
    seed: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Report:
    """The plans asked for; the model's own budget and target if none is. `time_limit` is for each plan."""
    budgets, say = list(frontier), progress or (lambda _: None)
    if budget is None and target is None and not budgets:
        budget, target = model.budget, model.target
    goals = {
        name: goal_of(**{name: value}) for name, value in (("budget", budget), ("target", target)) if value is not None
    }
    steps = [Budget(each) for each in sorted(budgets)]
    SolverLimits(tolerance, time_limit)
    check_method(model.line, model.length(parts), method, solver)
    say("Drawing the sample path")
    planner = Planner(path := model.path(parts, seed))

    def solved(goal: Goal, name: str, with_order: bool = False) -> PlanResult:
        say(f"Solving for {name}")
        plan = planner.solve(
            budget=vars(goal).get("budget"),
            target=vars(goal).get("target"),
            method=method,
            tolerance=tolerance,
            time_limit=time_limit,
            solver=solver,
            step=step,
            progress=lambda gap: say(f"Solving for {name}: gap {gap:.1e}"),
        )
        return plan_part(Advice.with_order(plan, planner, path) if with_order else Advice.of(plan), goal)

    plans = Plans(**{name: solved(goal, f"the {name}", True) for name, goal in goals.items()})
    drawn = given(frontier=[solved(goal, f"a budget of {goal.budget:g}") for goal in steps] or None)
    cramped = cramped_lever(planner) if without_offers(model.line) is model.line else None
    return _report(model, planner.throughput, cramped, plans=plans, **drawn)


def compare_model(model: Model, *, parts: int | None = None, seed: int | None = None) -> Report:
    """The model's bottleneck beside every baseline's."""
    path, line = model.path(parts, seed), model.line
    bottleneck, met = find_bottleneck(path), reached(path)
    stops, seconds = path.by_mode(met * 1.0), path.by_mode(met * path.time)
    if model.recorded is None:
        short = min(path.parts, math.ceil(_ROUND_JOBS / line.jobs_per_part))
        prospects = opportunities(Study(line, model.seed if seed is None else seed, None, short), bottleneck)
    else:
        prospects = opportunities_on(path, bottleneck)
    found = diagnose(Planner(replace(path, line=without_offers(line))), bottleneck, prospects, seconds)
    report = _report(model, bottleneck.throughput, found.cramped, **diagnosis_parts(line, found, stops, seconds))
    report.verdict = verdict(report)
    return report


def what_if_model(model: Model, scenario: Scenario, *, parts: int | None = None, seed: int | None = None) -> Report:
    """The interval is the simulation's own, since a model file has no log to be unsure about."""
    if model.recorded is not None:
        raise SettingsError("a what-if needs distributions to draw from, and this model has only a sample_path")
    change, words = scenario.on(model.line)
    study = Study(model.line, model.seed if seed is None else seed, None, model.length(parts))
    before = study.throughput
    return _report(model, before, what_if=what_if_part(words, study.what_if(change), before))
