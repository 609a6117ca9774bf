"""Questions to a model file."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from ...engine import Planner, compare, find_bottleneck, observe
from ...engine.base import row_keys
from ...engine.plans import Budget, Goal, Method, SolverLimits, check_method, goal_of
from ...engine.simulation import reached
from ..base import SettingsError
from ..model_file import Model
from ..report import NO_PRICES, SCHEMA_VERSION, Layout, PlanResult, Plans, Report, Throughput, model_warnings, verdict
from ..study import (
    Scenario,
    Study,
    add_no_room,
    add_sequel,
    findings,
    opportunities,
    opportunities_on,
    plan_result,
    without_offers,
)

_ROUND_JOBS = 400_000  # of each path on which a model's opportunities are tried


def blank_report(model: Model, throughput: float) -> Report:
    return Report(
        schema_version=SCHEMA_VERSION,
        line=model.name,
        throughput=Throughput(model=throughput),
        cost_unit="cost units" if model.own_costs else NO_PRICES,
        layout=Layout(**row_keys(model.line.graph, in_full=True)),
        warnings=[],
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

    def solved(goal: Goal, name: str, with_sequel: bool = False) -> PlanResult:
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
        result = plan_result(plan, goal)
        if with_sequel:
            add_sequel(result, plan, planner, path)
        return result

    report = blank_report(model, planner.throughput)
    report.plans = Plans(**{name: solved(goal, f"the {name}", True) for name, goal in goals.items()})
    if steps:
        report.frontier = [solved(goal, f"a budget of {goal.budget:g}") for goal in steps]
    if without_offers(model.line) is model.line:
        add_no_room(report, planner, lambda _: model_warnings.MODEL_LEVER_PLACE)
    return report


def compare_model(model: Model, *, parts: int | None = None, seed: int | None = None) -> Report:
    """The model's bottleneck beside every baseline's."""
    path, line = model.path(parts, seed), model.line
    bottleneck, seen, met = find_bottleneck(path), observe(path), reached(path)
    stops, seconds = path.by_mode(met * 1.0), path.by_mode(met * path.time)
    baselines = compare(line, seen, findings.pareto_machine(line, seconds))
    report = blank_report(model, bottleneck.throughput)
    report.machines = findings.machine_results(line, bottleneck, seen, baselines)
    report.failures = findings.failure_results(line, bottleneck, stops, seconds)
    planner = Planner(replace(path, line=without_offers(line)))
    report.bottleneck = findings.bottleneck_result(bottleneck, planner)
    add_no_room(report, planner, lambda _: model_warnings.MODEL_LEVER_PLACE)
    findings.add_baselines(report, line, baselines)
    if model.recorded is None:
        short = min(path.parts, math.ceil(_ROUND_JOBS / line.jobs_per_part))
        report.opportunities = opportunities(Study(line, model.seed if seed is None else seed, None, short), bottleneck)
    else:
        report.opportunities = opportunities_on(path, bottleneck)
    report.verdict = verdict(report)
    return report


def what_if_model(model: Model, scenario: Scenario, *, parts: int | None = None, seed: int | None = None) -> Report:
    """The interval is the simulation's own, since a model file has no log to be unsure about."""
    if model.recorded is not None:
        raise SettingsError("a what-if needs distributions to draw from, and this model has only a sample_path")
    change = scenario.on(model.line)
    study = Study(model.line, model.seed if seed is None else seed, None, model.length(parts))
    report = blank_report(model, study.planner.throughput)
    report.what_if = study.what_if(*change)
    return report
