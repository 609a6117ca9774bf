"""One analysis: from a line's history to its report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from typing import NamedTuple, NotRequired, TypedDict

from ...engine import Bottleneck, Observation, find_bottleneck, observe
from ...engine.base import row_keys
from ...engine.discovery import find_layout
from ...engine.fitting import Evidence, Fitted, evidence_of, waits_of
from ...engine.grading import grade_of
from ...engine.model import Mode
from ...engine.simulation import meanwhile
from ...ingest.history import flow_order
from ..base import SettingsError, TomlTable
from ..model_file import Model, model_keys
from ..report import (
    SCHEMA_VERSION,
    Layout,
    Opportunity,
    Report,
    RunInfo,
    Throughput,
    misfit,
    model_warnings,
    verdict,
)
from ..settings import LineSettings, rule_among
from ..study import Pricing, Study, add_no_room, opportunities
from ..summary import line_stops_of, line_stops_report, no_model, oee_of, stands_as_one, window_of
from .assumptions import assumptions
from .backtest import backtest
from .before_after import before_after
from .confidence import size_to_count
from .inputs import Inputs, Request
from .over_time import default_period, over_time
from .parts import fit_part, qualify_what_if
from .planning import add_plans, goals_of, offered_line
from .reason_groups import reason_groups
from .results import add_findings
from .rough import add_rough
from .standing import Grounds, brought_up_to_date, grounds_of, still_stands
from .truth import add_true_gains

_MOST_ROWS_BESIDE = 600_000  # beyond these the engine waits for the queries, so that their memory does not add up


class _KeptEvidence(TypedDict):
    parts: int
    cycle_errors: tuple[float, ...]
    variants: Sequence[TomlTable]


class KeptModel(TypedDict):
    """What is saved beside a report, so that the dashboard can ask more of the same model."""

    model: TomlTable | None
    evidence: _KeptEvidence
    created: str | None  # of that report
    grounds: NotRequired[Grounds]


class _Modelled(NamedTuple):
    model: Model
    study: Study
    evidence: Evidence
    grounds: Grounds


@dataclass(frozen=True)
class Analysis:
    """A report, and the model behind it for further questions. A list of the whole line's stops gives none."""

    report: Report
    _modelled: _Modelled | None = None

    def _behind(self) -> _Modelled:
        if self._modelled is None:
            raise no_model(self.report.line)
        return self._modelled

    @property
    def model(self) -> Model:
        return self._behind().model

    @property
    def study(self) -> Study:
        return self._behind().study

    @property
    def evidence(self) -> Evidence:
        return self._behind().evidence

    @property
    def grounds(self) -> Grounds:
        return self._behind().grounds

    def kept(self) -> KeptModel:
        created = self.report.run and self.report.run.created.isoformat()
        if self._modelled is None:
            return KeptModel(model=None, evidence=_KeptEvidence(parts=0, cycle_errors=(), variants=()), created=created)
        evidence = _KeptEvidence(
            parts=self.evidence.parts,
            cycle_errors=self.evidence.cycle_errors,
            variants=list(map(row_keys, self.evidence.variants)),
        )
        return KeptModel(model=model_keys(self.model), evidence=evidence, created=created, grounds=self.grounds)


def analyse_again(inputs: Inputs, last: Report | None, kept: KeptModel | None) -> tuple[Report, KeptModel]:
    """Where the study behind the `last` report still stands, only what the log itself says is new."""
    is_its_model = last and last.run and kept and kept["created"] == last.run.created.isoformat()
    is_its_model = is_its_model and not stands_as_one(inputs.history)
    if last and kept and is_its_model and "grounds" in kept and still_stands(kept["grounds"], inputs):
        report = brought_up_to_date(last, inputs)
        kept = kept.copy()
        kept["created"] = report.run and report.run.created.isoformat()
        return report, kept
    analysis = analyse(inputs, lambda _: None)
    return analysis.report, analysis.kept()


def analyse(inputs: Inputs, say: Callable[[str], None]) -> Analysis:
    if stands_as_one(inputs.history):
        return Analysis(_without_a_model(inputs))
    history, settings, request, about = inputs.history, inputs.settings, inputs.request, inputs.about
    samples, fitted = inputs.samples, inputs.fitted
    evidence = evidence_of(fitted, request.guessed)
    line, unused = offered_line(fitted.line, history, settings, request.strict)
    change = request.what_if.on(line) if request.what_if else None
    by, compared = request.by or default_period(history), None
    periods = by and over_time(history, fitted, by, request.seed)
    if request.split is not None:
        say("Comparing before and after")
        compared = before_after(history, fitted, inputs.known, request.split, request.seed)
    is_replay = _replays(fitted, request)
    study = Study(line, request.seed, evidence, request.parts, fitted.replayed(request.seed)[0] if is_replay else None)
    studied = partial(_studied, study, settings)
    if history.rows_in_window <= _MOST_ROWS_BESIDE:
        studied = meanwhile(studied)
    say("Checking the model")
    tested = backtest(history, fitted, inputs.known, request.seed)
    found = None if request.guessed else find_layout(samples, *flow_order(history))
    history.close()
    say("Resampling the log, and weighing each lever")
    bottleneck, simulated, levers = studied()
    report = Report(
        layout=Layout(**row_keys(line.graph, in_full=True)),
        schema_version=SCHEMA_VERSION,
        line=history.scope.name,
        simulated=about.get("simulated", False),
        window=window_of(history),
        throughput=Throughput(model=bottleneck.throughput, observed=fitted.observed_throughput),
        quality=inputs.quality,
    )
    if shift := history.scope.calendar.shift_seconds():
        report.shift_seconds = shift
    if line_stops := line_stops_of(history):
        report.line_stops = line_stops
    if tested:
        report.backtest = tested
    report.fit = fit_part(
        grade := grade_of(
            fitted,
            settings.graph,
            bottleneck,
            waits_of(simulated),
            found,
            tested and (tested.error, [day.observed for day in tested.days]),
        ),
        fitted,
        bottleneck.throughput,
    )
    add_findings(report, fitted, study, bottleneck, simulated, grade.doubt)
    for result, oee in zip(report.machines, oee_of(samples, settings), strict=True):
        result.oee = oee
    report.opportunities = levers
    if inputs.known.guessed:
        add_rough(report, fitted, study, evidence, bottleneck)
    say("Choosing the actions")
    add_plans(report, fitted, study, settings)
    if request.true_line:
        add_true_gains(report, fitted.line, request.true_line, request.seed)
    if periods:
        report.over_time = periods
    if compared:
        report.before_after = compared
    if change:
        say("Trying the change")
        report.what_if = qualify_what_if(study.what_if(*change, Pricing.of(report, settings)), report)
    report.run = RunInfo(
        created=datetime.now(UTC),
        version=version("linelift"),
        seed=request.seed,
        parts=study.path.parts,
        path="replay" if is_replay else "resample",
        rounds=study.resampled.rounds,
        noise=None if is_replay else study.noise,
        settings=about,
    )
    assumed = assumptions(fitted, settings, report)
    is_wrong = any(cause.code == "wrong_layout" for cause in report.fit.causes)
    mends = [misfit.layout_setting(report.line, row_keys(found.graph))] if found and is_wrong else []
    mends += size_to_count(fitted, study, report.bottleneck) if report.bottleneck else []
    told = {each.code for each in inputs.warnings} & {"implausible"}
    causes = [each for each in misfit.fit_warnings(report.fit) if each.code not in told]
    report.warnings = [*causes, *mends, *report.warnings, *assumed, *unused, *inputs.warnings]
    add_no_room(report, study.planner, lambda mode: _lever_place(report.line, settings, mode))
    report.reason_groups = reason_groups(fitted, history.scope)
    report.warnings += map(model_warnings.reason_groups, report.reason_groups)
    report.verdict = verdict(report)
    model = Model(report.line, line, study.path.parts, request.seed, settings.budget, settings.target)
    is_recorded = is_replay and line.graph.is_in_step and not line.sequence
    model = replace(model, recorded=replace(study.path, line=line)) if is_recorded else model
    return Analysis(report, _Modelled(model, study, evidence, grounds_of(inputs)))


def _without_a_model(inputs: Inputs) -> Report:
    history, request, about = inputs.history, inputs.request, inputs.about
    if request.what_if or request.by or request.split is not None:
        raise no_model(history.scope.name)
    report = line_stops_report(history, inputs.samples, inputs.settings, about.get("simulated", False))
    report.quality, report.warnings = inputs.quality, inputs.warnings
    made = {"created": datetime.now(UTC), "version": version("linelift"), "seed": request.seed, "settings": about}
    report.run = RunInfo(parts=0, path=None, rounds=0, **made)
    report.verdict = verdict(report)
    return report


def _studied(study: Study, settings: LineSettings) -> tuple[Bottleneck, Observation, list[Opportunity]]:
    """The plans come early: their search keeps only one processor busy."""
    bottleneck = find_bottleneck(study.path)
    study.prepare(goals_of(settings).values())
    return bottleneck, observe(study.path), opportunities(study, bottleneck)


def _lever_place(line: str, settings: LineSettings, mode: Mode) -> str:
    has_lever = rule_among(settings.levers, "repair", [mode.machine], mode.failure.name) is not None
    return model_warnings.lever_place(line, has_lever)


def _replays(fitted: Fitted, request: Request) -> bool:
    """A log of every part and no stops is its own best sample path. Stops are too few for that."""
    if request.path == "replay" and request.parts is not None:
        raise SettingsError("a replay is as long as the log, so give --parts or --path replay, not both")
    if request.path is None:
        return request.parts is None and fitted.has_every_part and bool(fitted.line.outside.all())
    return request.path == "replay"
