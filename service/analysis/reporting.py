"""The one function that builds a log's report, from a fresh study and from a kept one alike."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from importlib.metadata import version
from typing import Any

import numpy as np

from ...engine.base import RARE_REASONS, row_keys
from ...engine.fitting import FEW_STOPS, Fitted
from ...engine.model import Line
from ...engine.plans import Budget, Target
from ...engine.study import Findings, Step, Trust
from ..model_file import are_priced
from ..report import (
    NO_PRICES,
    SCHEMA_VERSION,
    Alternative,
    BottleneckResult,
    Candidate,
    FailureResult,
    Fit,
    Layout,
    MachineResult,
    Notice,
    Plans,
    Report,
    RunInfo,
    Shares,
    Throughput,
    Window,
    misfit,
    model_warnings,
    verdict,
)
from ..settings import rule_among
from ..summary import line_stops_of, line_stops_parts, oee_of, window_of
from .appraisal import Appraisal, money_of
from .assumptions import assumptions
from .inputs import Inputs
from .parts import action_part, backtest_part, diagnosis_parts, given, no_room_part
from .reason_groups import reason_groups
from .study_cache import Studied

_WEEK = timedelta(days=6.5)  # near enough to hold a weekend


def build_report(inputs: Inputs, model: tuple[Line, Studied] | None, studied_in: Window | None = None) -> Report:
    """All that the log says is today's. `studied_in` is the window of a `model` that was kept from an earlier run."""
    history, window, simulated = inputs.history, window_of(inputs.history), inputs.about.get("simulated", False)
    parts = (
        _model_parts(inputs, window, *model) if model else line_stops_parts(history, inputs.samples, inputs.settings)
    )
    run = parts.pop("run", {"parts": 0, "path": None, "rounds": 0}) | given(studied=studied_in)
    report = Report(
        schema_version=SCHEMA_VERSION,
        line=history.scope.name,
        simulated=simulated,
        window=window,
        quality=inputs.quality,
        run=RunInfo(
            created=datetime.now(UTC),
            version=version("linelift"),
            seed=inputs.request.seed,
            settings=inputs.about,
            **run,
        ),
        **given(line_stops=line_stops_of(history)),
        **parts,
    )
    for machine, oee in zip(report.machines, oee_of(inputs.samples, inputs.settings), strict=True):
        machine.oee = oee
    report.warnings = list(_warnings(report, inputs, *model)) if model else inputs.warnings
    report.verdict = verdict(report)
    return report


def _model_parts(inputs: Inputs, window: Window, line: Line, studied: Studied) -> dict[str, Any]:
    fitted, settings, findings, trust = inputs.fitted, inputs.settings, studied.findings, studied.trust
    throughput, counts = findings.diagnosis.bottleneck.throughput, np.array([len(stops) for stops in fitted.stops])
    parts = diagnosis_parts(line, findings.diagnosis, counts, fitted.down_seconds)
    _add_log_figures(parts["machines"], fitted, findings)
    _add_chances(parts["bottleneck"], parts["failures"], fitted, trust)
    causes = [getattr(misfit, cause.code)(*cause.facts) for cause in trust.grade.causes]
    fit = Fit(
        grade=trust.grade.level,
        throughput_error=fitted.error_of(throughput),
        share_error=trust.grade.share_error,
        causes=causes,
    )
    money, priced = money_of(settings, window), are_priced(line, settings.levers)
    appraisal = Appraisal(throughput * 3600 if fitted.knows_pace else None, money, fit, settings.levers)
    for each in parts["opportunities"]:
        appraisal.value(each)
    if money and findings.worth_spending:
        money.worth_spending = appraisal.plan(findings.worth_spending, Budget(findings.worth_spending.cost))
    tried = inputs.request.what_if

    def place(machine: str, failure: str) -> str:
        has_lever = rule_among(settings.levers, "repair", [machine], failure) is not None
        return model_warnings.lever_place(inputs.history.scope.name, has_lever)

    return parts | {
        "layout": Layout(**row_keys(line.graph, in_full=True)),
        "throughput": Throughput(model=throughput if fitted.knows_pace else None, observed=fitted.observed_throughput),
        "fit": fit,
        "cost_unit": (settings.currency or "cost units") if priced and all(priced) else NO_PRICES,
        "plans": Plans(
            budget=appraisal.plan(findings.for_budget, Budget(settings.budget)),
            target=appraisal.plan(findings.for_target, Target(settings.target)),
        ),
        "alternatives": [
            Alternative.model_validate(given(**vars(each)) | {"actions": [action_part(Step(x)) for x in each.actions]})
            for each in findings.baseline_plans
        ],
        "reason_groups": reason_groups(fitted, inputs.history.scope),
        "run": {
            "parts": findings.parts,
            "path": "replay" if findings.noise is None else "resample",
            "rounds": findings.rounds,
            "noise": findings.noise,
        },
        **given(
            shift_seconds=inputs.history.scope.calendar.shift_seconds() or None,
            money=money,
            rough=trust.open_facts and asdict(trust.open_facts),
            no_room=no_room_part(findings.diagnosis.cramped, place),
            backtest=trust.forecast and backtest_part(trust.forecast, window.timezone),
            over_time=inputs.periods,
            before_after=inputs.before_after,
            what_if=appraisal.what_if(tried.on(line)[1], findings.what_if, throughput)
            if tried and findings.what_if
            else None,
        ),
    }


def _add_log_figures(machines: list[MachineResult], fitted: Fitted, findings: Findings) -> None:
    """The log's shares take the place of the model's, which stand beside them."""
    graph, shown = fitted.line.graph, fitted.shows_waiting
    buffers = {way.source: b for b, way in enumerate(graph.buffers)}
    for j, (result, machine) in enumerate(zip(machines, fitted.samples.machines, strict=True)):
        result.model, result.down = Shares(**asdict(findings.diagnosis.shares[j])), machine.share("down")
        rest = 1.0 if shown[j] else (1 - result.down) / (1 - result.model.down)  # which the model's shares divide
        for state in ("running", "blocked", "starved"):
            setattr(result, state, machine.share(state) if shown[j] else rest * getattr(result, state))
        result.shares_from, result.cycle_from = "log" if shown[j] else "model", fitted.cycles[j].origin
        result.parts, result.buffer_from = machine.parts, None
        if (b := buffers.get(graph.station_of[j])) is not None:
            result.buffer_from, result.buffer_fill = fitted.buffers[b].origin, findings.fills[b]


def _add_chances(found: BottleneckResult, failures: list[FailureResult], fitted: Fitted, trust: Trust) -> None:
    for failure in failures:
        k = fitted.line.index(failure.machine, failure.failure)
        failure.probability, failure.few_stops = trust.chances[k], failure.count < FEW_STOPS
        failure.pooled = len(fitted.pooled[fitted.stops[k].position]) if failure.failure == RARE_REASONS else 0
    found.probability = trust.candidates[0].probability
    found.candidates, found.rivals = (
        [Candidate(**asdict(each)) for each in own] for own in (trust.candidates, trust.rivals)
    )


def _warnings(report: Report, inputs: Inputs, line: Line, studied: Studied) -> Iterator[Notice]:
    """Those about the fit first, since they bear on all the rest."""
    trust, money, window = studied.trust, report.money, report.window
    told = {each.code for each in inputs.warnings} & {"implausible"}
    yield from (each for each in (misfit.fit_warnings(report.fit) if report.fit else ()) if each.code not in told)
    if trust.shown:
        yield misfit.layout_setting(report.line, row_keys(trust.shown))
    if trust.size_to_count:
        yield model_warnings.size_to_count(*trust.size_to_count)
    if any(priced := are_priced(line, inputs.settings.levers)) and not all(priced):
        yield model_warnings.mixed_costs(priced.count(False), len(priced))
    if money and report.hourly and money.hours_from == "log" and window and window.end - window.start < _WEEK:
        yield model_warnings.hours_guessed(money.hours_per_year)
    yield from (*assumptions(inputs.fitted, inputs.settings, report), *inputs.offered[1], *inputs.warnings)
    if report.no_room:
        yield model_warnings.no_room(report.no_room)
    yield from map(model_warnings.reason_groups, report.reason_groups)
