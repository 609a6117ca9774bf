"""The one function that builds a log's report, from a fresh study and from a kept one alike."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np

from ...engine.base import Graph, row_keys
from ...engine.discovery import Found
from ...engine.fitting import Fitted
from ...engine.grading import unmodelled
from ...engine.model import Line
from ...engine.study import Findings, Step, Trust
from ...ingest.base import moment
from ..model_file import are_priced
from ..report import (
    SCHEMA_VERSION,
    Alternative,
    Changed,
    Fit,
    Layout,
    MachineResult,
    Notice,
    Report,
    RunInfo,
    Shares,
    Throughput,
    TracedCause,
    TraceResult,
    Window,
    misfit,
    model_warnings,
    verdict,
)
from ..summary import line_stops_of, window_of
from .advice import add_chances, lever_place, no_advice, plan_parts, told, traced_advice
from .assumptions import about_stops, assumptions
from .inputs import Inputs
from .parts import action_part, backtest_part, diagnosis_parts, given, no_room_part
from .plant_parts import crew_part, plant_parts
from .reason_groups import reason_groups
from .study_cache import Studied

_WEEK = timedelta(days=6.5)  # near enough to hold a weekend

_ADVICE = ("opportunities", "plans", "alternatives", "money", "cost_unit", "no_room", "rough", "left_out")
_RELATIVE = {"before": None, "after": None}
_MODELLED = {"critical", "sensitivity", "needed", "worth", "buffer_fill"}  # of a machine


def build_report(inputs: Inputs, model: tuple[Line, Studied] | None, studied_in: Window | None = None) -> Report:
    """All that the log says is today's. `studied_in` is the window of a `model` that was kept from an earlier run."""
    history, window, simulated = inputs.history, window_of(inputs.history), inputs.about.get("simulated", False)
    fit = model and _fit_part(model[1].trust)
    parts = _model_parts(inputs, window, *model, fit) if model else _log_parts(inputs)
    if not (model and model[1].trust.grade.is_usable):
        parts = {key: value for key, value in parts.items() if key not in _ADVICE}
        parts["machines"] = [
            MachineResult(**each.model_dump(exclude=_MODELLED, exclude_unset=True)) for each in parts["machines"]
        ]
        parts |= traced_advice(inputs, study) if (study := inputs.trace_study) else no_advice(inputs, fit)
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
        changed=[
            Changed.model_validate(
                vars(each)
                | {"at": moment(each.at, window.timezone), "change": each.change}
                | (_RELATIVE if each.is_relative else {})
            )
            for each in inputs.traced.changes
        ],
        **given(crews=tuple(crew_part(each, inputs.samples.line_seconds) for each in inputs.traced.staffing)),
        **given(line_stops=line_stops_of(history), trace=_trace_part(inputs)),
        **given(shift_seconds=history.scope.calendar.shift_seconds() or None),
        **given(over_time=inputs.periods, before_after=inputs.before_after),
        **parts,
    )
    for machine, oee in zip(report.machines, inputs.oee, strict=True):
        machine.oee = oee
    waited = {(inputs.traced.line.machines[x.position].name, x.name): x.unattended.sum() for x in inputs.traced.stops}
    for failure in (each for each in report.failures if waited.get((each.machine, each.failure))):
        failure.unattended = float(waited[failure.machine, failure.failure])
    report = report.with_one_value([report.advised, report.plans.budget])
    report.warnings = list(_warnings(report, inputs, model and model[1]))
    report.verdict = verdict(report)
    return report


def _fit_part(trust: Trust) -> Fit:
    grade = trust.grade
    errors = {"throughput_error": grade.throughput_error, "share_error": grade.share_error}
    return Fit(grade=grade.level, causes=list(map(told, grade.causes)), **errors)


def _model_parts(inputs: Inputs, window: Window, line: Line, studied: Studied, fit: Fit | None) -> dict[str, Any]:
    fitted, findings, trust = inputs.fitted, studied.findings, studied.trust
    pace = findings.diagnosis.bottleneck.throughput if fitted.knows_pace else None
    parts = diagnosis_parts(line, findings.diagnosis, np.array(list(map(len, fitted.stops))), fitted.down_seconds)
    _add_log_figures(parts["machines"], fitted, findings)
    add_chances(parts, line, fitted.stops, fitted.pooled, trust.chances, trust.candidates)
    plans = findings.for_budget, findings.for_target
    return parts | {
        **plan_parts(inputs, line.without(studied.left_out), parts, pace, fit, plans, findings.paying),
        **plant_parts(line, findings.diagnosis.bottleneck.throughput, inputs.settings, fitted.known.is_relative),
        "layout": _layout_part(inputs.settings.graph if fitted.known.is_relative else line.graph, inputs),
        "throughput": Throughput(
            model=pace, observed=fitted.observed_throughput, **({"lot": findings.lot} if findings.lot > 1 else {})
        ),
        "fit": fit,
        "left_out": list(studied.left_out),
        "alternatives": [
            Alternative.model_validate(given(**vars(each)) | {"actions": [action_part(Step(x)) for x in each.actions]})
            for each in findings.baseline_plans
        ],
        "reason_groups": reason_groups(fitted.samples.stops, fitted.pooled, inputs.history.scope),
        "run": {
            "parts": findings.parts,
            "path": "replay" if findings.noise is None else "resample",
            "rounds": findings.rounds,
            "noise": findings.noise,
        },
        **given(
            rough=trust.open_facts and asdict(trust.open_facts),
            no_room=no_room_part(findings.diagnosis.cramped, partial(lever_place, inputs)),
            backtest=trust.forecast and backtest_part(trust.forecast, window.timezone),
        ),
    }


def _log_parts(inputs: Inputs) -> dict[str, Any]:
    """Where no model is made: the log's own figures alone."""
    machines, samples = [], inputs.samples
    for machine in samples.machines:
        own = {"name": machine.name, "buffer": None, "shares_from": "log", "parts": machine.parts}
        own |= {state: machine.share(state) for state in ("running", "down", "blocked", "starved", "idle")}
        cycle = inputs.settings.cycle_of(machine.name)
        machines.append(
            MachineResult.model_validate(own | ({"cycle": cycle, "cycle_from": "settings"} if cycle else {}))
        )
    groups = reason_groups([*samples.stops, *samples.own_stops], inputs.traced.pooled, inputs.history.scope)
    return {"machines": machines, "layout": _layout_part(inputs.settings.graph, inputs), "reason_groups": groups}


def _layout_part(graph: Graph, inputs: Inputs) -> Layout:
    keys = row_keys(graph, in_full=True)
    for row in (keys, *keys["feeders"], *keys.get("routes", ())):
        row["buffers"] = [None if size == "?" else size for size in row["buffers"]]
    return Layout(**keys, **given(unlogged=tuple(inputs.known.graph.names[j] for j in inputs.known.unlogged)))


def _trace_part(inputs: Inputs) -> TraceResult | None:
    trace, study, samples = inputs.trace, inputs.trace_study, inputs.samples
    (account,) = inputs.accounts([(samples.start, samples.end)])
    if not (trace and account):
        return None
    pieces, causes = trace.pieces, []
    lost = np.bincount(pieces.cause.clip(-1) + 1, pieces.end - pieces.start, trace.stops.mode.size + 1)[1:]
    modes = inputs.traced.line.modes
    for mode, seconds in zip(modes, np.bincount(trace.stops.mode, lost, len(modes)).tolist(), strict=True):
        gain = study and study.repairs[mode.machine, mode.failure.name]
        figures = {"seconds": seconds, "gain": gain and gain.mean, "gain_interval": gain and gain.interval}
        causes.append(TracedCause(machine=mode.machine, failure=mode.failure.name, **figures))
    causes.sort(key=lambda each: (each.gain or 0, each.seconds), reverse=True)
    return TraceResult(**dict(account), constraint=trace.machine.name, causes=causes)


def _add_log_figures(machines: list[MachineResult], fitted: Fitted, findings: Findings) -> None:
    """The log's shares take the place of the model's, which stand beside them."""
    graph, shown = fitted.line.graph, fitted.shows_waiting
    buffers = {way.source: b for b, way in enumerate(graph.buffers) if way == graph.after[way.source]}
    for j, (result, machine) in enumerate(zip(machines, fitted.samples.machines, strict=True)):
        result.model, result.down = Shares(**asdict(findings.diagnosis.shares[j])), machine.share("down")
        rest = 1.0 if shown[j] else (1 - result.down) / (1 - result.model.down)  # which the model's shares divide
        for state in ("running", "blocked", "starved"):
            setattr(result, state, machine.share(state) if shown[j] else rest * getattr(result, state))
        result.shares_from, result.cycle_from = "log" if shown[j] else "model", fitted.cycles[j].origin
        if shown[j] and result.idle:  # many logs call that starved
            result.starved = max(result.starved + machine.share("idle") - result.idle, 0.0)
        result.parts, result.buffer_from = machine.parts, None
        if (b := buffers.get(graph.station_of[j])) is not None:
            result.buffer_from, result.buffer_fill = fitted.buffers[b].origin, findings.fills[b]
        if fitted.known.is_relative:
            seconds = result.buffer and result.buffer * float(fitted.loads.max())
            result.buffer_seconds, result.buffer, result.buffer_fill = seconds, None, None
            result.cycle = 0.0
            result.model_fields_set.discard("cycle")


def _warnings(report: Report, inputs: Inputs, studied: Studied | None) -> Iterator[Notice]:
    """Those about the fit first, since they bear on all the rest."""
    money, window, line = report.money, report.window, inputs.offered[0].without(report.left_out)
    doubts = [
        *(misfit.fit_warnings(report.fit) if report.fit else ()),
        *map(
            told,
            []
            if not report.no_advice
            else unmodelled(inputs.traced.doubts, inputs.fitted)
            if studied
            else inputs.traced.doubts,
        ),
    ]
    known = {each.code for each in inputs.warnings} & {"implausible"}
    yield from {each.message: each for each in doubts if each.code not in known}.values()
    if studied and studied.trust.shown:
        unlogged = tuple(name for name in studied.trust.shown.names if name not in inputs.settings.machines)
        yield misfit.layout_setting(report.line, Found(studied.trust.shown, True, unlogged=unlogged).keys())
    if studied and report.basis == "model":
        if studied.left_out:
            yield misfit.left_out(studied.left_out, told(next(iter(studied.left_out.values()))))
        if studied.trust.size_to_count:
            yield model_warnings.size_to_count(*studied.trust.size_to_count)
    if report.basis == "trace" and (kinds := {each.kind for each in inputs.settings.subjects} & set(report.left_out)):
        yield misfit.not_planned(sorted(kinds))
    if report.basis and any(priced := are_priced(line, inputs.settings.levers)) and not all(priced):
        yield model_warnings.mixed_costs(priced.count(False), len(priced))
    if money and report.hourly and money.hours_from == "log" and window and window.end - window.start < _WEEK:
        yield model_warnings.hours_guessed(money.hours_per_year)
    yield from assumptions(inputs.fitted, inputs.settings, report.basis == "model") if studied else ()
    yield from (*about_stops(inputs.traced, report), *inputs.offered[1], *inputs.warnings)
    if report.no_room:
        yield model_warnings.no_room(report.no_room)
    yield from map(model_warnings.reason_groups, report.reason_groups)
