"""Questions to a model file."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from ...engine import Plan, Planner, find_bottleneck
from ...engine.base import row_keys
from ...engine.plans import Budget, Goal, Method, SolverLimits, Target, check_method, goal_of
from ...engine.simulation import reached
from ...engine.study import (
    Advice,
    Cramped,
    Study,
    cheapest,
    cramped_lever,
    diagnose,
    opportunities,
    opportunities_on,
    paying_plans,
    without_offers,
)
from ..base import SettingsError
from ..model_file import Model
from ..report import NO_PRICES, SCHEMA_VERSION, Layout, Report, Throughput, model_warnings, verdict
from .appraisal import Appraisal, earnings_of, money_part
from .parts import diagnosis_parts, given, no_room_part, plan_part
from .scenario import Scenario

_ROUND_JOBS = 400_000  # of each path on which a model's opportunities are tried


def _report(model: Model, throughput: float, cramped: Cramped | None = None, **parts: Any) -> Report:
    parts["basis"] = "model"
    no_room = no_room_part(cramped, lambda *_: model_warnings.MODEL_LEVER_PLACE)
    return Report(
        schema_version=SCHEMA_VERSION,
        line=model.name,
        throughput=Throughput(model=throughput, **given(lot=model.line.lots and max(model.line.lots.items))),
        cost_unit=(model.money.currency or "cost units") if model.own_costs else NO_PRICES,
        layout=Layout(**row_keys(model.line.stated.graph, in_full=True)),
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
    model, seed = model.in_lots(parts), model.seed if seed is None else seed
    check_method(model.line, model.parts, method, solver)
    say("Drawing the sample path")
    is_judged = model.line.needs_events or model.money.value_per_part or model.line.has_yearly_costs
    is_judged = is_judged and model.recorded is None
    study = Study(model.line, seed, None, model.parts) if is_judged else None
    path = study.path if study else model.path(seed=seed)
    planner = study.mixed if study else Planner(path)

    def solved(goal: Goal) -> Plan:
        name = f"a budget of {goal.budget:g}" if isinstance(goal, Budget) else "the target"
        say(f"Solving for {name}")
        return planner.solve(
            budget=vars(goal).get("budget"),
            target=vars(goal).get("target"),
            method=method,
            tolerance=tolerance,
            time_limit=time_limit,
            solver=solver,
            step=step,
            progress=lambda gap: say(f"Solving for {name}: gap {gap:.1e}"),
        )

    if study:
        asked = list(dict.fromkeys([*goals.values(), *steps]))
        found = dict(zip(asked, study.plans(asked, True, solved), strict=True))
        if isinstance(goal := goals.get("target"), Target):
            found[goal] = cheapest(study, found[goal], goal, model.money.payback_years)
    else:
        found = {each: Advice.with_order(solved(each), planner, path) for each in goals.values()}
    throughput = study.throughput if study else planner.throughput
    appraisal, paying = _appraisal(model, throughput), None
    if study and appraisal.money and appraisal.hourly and model.own_costs and budget is not None:
        say("Finding what pays")
        paying = paying_plans(study, earnings_of(appraisal.money, appraisal.hourly), budget)
    plans = appraisal.plans({name: (found[goal], goal) for name, goal in goals.items()}, paying)
    drawn = [plan_part(found[goal] if study else Advice.of(solved(goal)), goal) for goal in steps]
    cramped = cramped_lever(planner) if without_offers(model.line) is model.line else None
    return _report(model, throughput, cramped, plans=plans, **given(frontier=drawn or None, money=appraisal.money))


def _appraisal(model: Model, throughput: float) -> Appraisal:
    """Money takes the model's times as seconds."""
    keys, origin = model.money, "settings" if model.money.hours_per_year else "calendar"
    money = money_part(keys, model.hours_per_year * model.worked, origin) if keys.value_per_part else None
    return Appraisal(throughput * 3600 / model.worked, money, None, model.rules, is_of_a_log=False)


def compare_model(model: Model, *, parts: int | None = None, seed: int | None = None) -> Report:
    """The model's bottleneck beside every baseline's."""
    model = model.in_lots(parts)
    path, line = model.path(seed=seed), model.line
    bottleneck, met = find_bottleneck(path), reached(path)
    stops, seconds = path.by_mode(met * 1.0), path.by_mode(met * path.time)
    if model.recorded is None:
        short = min(path.parts, math.ceil(_ROUND_JOBS / line.jobs_per_part))
        prospects = opportunities(study := Study(line, model.seed if seed is None else seed, None, short), bottleneck)
        bottleneck = replace(bottleneck, throughput=study.throughput) if line.needs_events else bottleneck
    else:
        prospects = opportunities_on(path, bottleneck)
    found = diagnose(Planner(replace(path, line=without_offers(line))), bottleneck, prospects, seconds)
    report = _report(model, bottleneck.throughput, found.cramped, **diagnosis_parts(line.stated, found, stops, seconds))
    if (appraisal := _appraisal(model, bottleneck.throughput)).money:
        report.money = appraisal.money
        for each in report.opportunities:
            appraisal.value(each)
    report.verdict = verdict(report)
    return report


def what_if_model(model: Model, scenario: Scenario, *, parts: int | None = None, seed: int | None = None) -> Report:
    """The interval is the simulation's own, since a model file has no log to be unsure about."""
    if model.recorded is not None:
        raise SettingsError("a what-if needs distributions to draw from, and this model has only a sample_path")
    change, words = scenario.on(model.line)
    model = model.in_lots(parts, also=change.rebuilt(model.line))
    study = Study(model.line, model.seed if seed is None else seed, None, model.parts)
    before = study.throughput
    appraisal = _appraisal(model, before)
    tried = appraisal.what_if(words, study.what_if(change), before)
    return _report(model, before, what_if=tried, **given(money=appraisal.money))
