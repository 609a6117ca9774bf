"""What a report advises: from the model where that fits, else from the trace where that is trusted, else nothing."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from ...engine.base import RARE_REASONS, Stops
from ...engine.fitting import FEW_STOPS, Pooled
from ...engine.grading import Cause, unmodelled
from ...engine.model import Change, Line
from ...engine.plans import Budget, Target
from ...engine.study import (
    NEEDS_A_MODEL,
    Advice,
    Asked,
    Chance,
    TraceStudy,
    cramped_in_trace,
    limit_of,
    rivals_among,
    trace_ranks,
)
from ..model_file import are_priced
from ..report import NO_PRICES, Candidate, FailureResult, Fit, Notice, Throughput, misfit, model_warnings
from ..settings import rule_among
from ..summary import window_of
from .appraisal import Appraisal, earnings_of, money_of
from .inputs import Inputs
from .parts import advice_parts, given, no_room_part


def told(cause: Cause) -> Notice:
    return getattr(misfit, cause.code)(*cause.facts)


def lever_place(inputs: Inputs, machine: str, failure: str) -> str:
    has_lever = rule_among(inputs.settings.levers, "repair", [machine], failure) is not None
    return model_warnings.lever_place(inputs.history.scope.name, has_lever)


def asked_of(inputs: Inputs, line: Line) -> Asked:
    settings = inputs.settings
    goals = Budget(settings.budget), Target(settings.target), settings.payback_years
    if (money := money_of(settings, window_of(inputs.history))) is None:
        return Asked(*goals)
    priced = are_priced(line, settings.levers)
    return Asked(*goals, earnings_of(money, 3600), bool(priced) and all(priced))


def traced_advice(inputs: Inputs, study: TraceStudy) -> dict[str, Any]:
    """As keys of a report."""
    traced, made, asked = inputs.traced, inputs.observed_throughput, asked_of(inputs, study.offered)
    ranks = trace_ranks(study, study.throughput, inputs.request.seed)
    best_gain = study.what_if(replace(Change.of(study.line), cut=study.line.limits)).mean
    totals = np.array([(len(stops), stops.seconds.sum()) for stops in traced.stops]).reshape(-1, 2).T
    cramped = cramped_in_trace(study, best_gain)
    limit = "repairs" if cramped else limit_of(ranks.bottleneck, best_gain)
    parts = advice_parts(study.line, ranks.bottleneck, best_gain, limit, study.prospects(), *totals)
    add_chances(parts, study.line, traced.stops, traced.pooled, ranks.chances, ranks.candidates)
    for failure in () if made else parts["failures"]:  # it is in parts a second
        failure.model_fields_set.discard("sensitivity")
    plans = asked.plans(study, each_interval=True)
    parts |= plan_parts(inputs, study.offered, parts, made, None, plans, asked.paying(study, made))
    parts |= given(no_room=no_room_part(cramped, partial(lever_place, inputs)))
    return parts | {
        "basis": "trace",
        "left_out": list(NEEDS_A_MODEL),
        "throughput": Throughput(model=None, observed=made),
    }


def no_advice(inputs: Inputs, fit: Fit | None) -> dict[str, Any]:
    samples, subjects = inputs.samples, inputs.history.scope.subjects
    modes = sorted(
        (each for each in (*samples.stops, *samples.own_stops) if not each.outside),
        key=lambda each: -each.seconds.sum(),
    )
    failures = [
        FailureResult(
            machine=subjects[each.position],
            failure=each.name,
            count=len(each),
            seconds=float(each.seconds.sum()),
            mttr=float(each.seconds.mean()),
            mttf=float(each.uptime.mean()),
            pareto_rank=rank,
        )
        for rank, each in enumerate(modes, 1)
    ]
    vetoes = unmodelled(inputs.traced.vetoes, inputs.fitted) if fit else inputs.traced.vetoes
    why = [*map(told, vetoes), *(fit.causes if fit else ()), *map(told, inputs.traced.doubts)]
    throughput = Throughput(model=None, observed=inputs.observed_throughput)
    return {"basis": None, "no_advice": why[0], "bottleneck": None, "failures": failures, "throughput": throughput}


def plan_parts(
    inputs: Inputs,
    line: Line,
    parts: dict[str, Any],
    pace: float | None,
    fit: Fit | None,
    plans: Sequence[Advice],
    paying: tuple[Advice, Advice] | None,
) -> dict[str, Any]:
    """The `plans` are for the budget and for the target. The opportunities get their worth."""
    settings = inputs.settings
    asked = {"budget": (plans[0], Budget(settings.budget)), "target": (plans[1], Target(settings.target))}
    money, priced = money_of(settings, window_of(inputs.history)), are_priced(line, settings.levers)
    appraisal = Appraisal(pace and pace * 3600, money, fit, settings.levers)
    for each in parts["opportunities"]:
        appraisal.value(each)
    return given(money=money) | {
        "cost_unit": (settings.currency or "cost units") if priced and all(priced) else NO_PRICES,
        "plans": appraisal.plans(asked, paying),
    }


def add_chances(
    parts: dict[str, Any],
    line: Line,
    stops: Sequence[Stops],
    pooled: Pooled,
    chances: Sequence[float],
    candidates: tuple[Chance, ...],
) -> None:
    for failure in parts["failures"]:
        k = line.index(failure.machine, failure.failure)
        failure.probability, failure.few_stops = chances[k], failure.count < FEW_STOPS
        failure.pooled = len(pooled[stops[k].position]) if failure.failure == RARE_REASONS else 0
    found = parts["bottleneck"]
    found.probability = candidates[0].probability if candidates else None
    found.candidates, found.rivals = (
        [Candidate(**asdict(each)) for each in own] for own in (candidates, rivals_among(candidates))
    )
