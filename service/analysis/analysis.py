"""One analysis: from a line's history, through the engine's study, to its report."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ...engine.base import ModelError
from ...engine.discovery import find_layout
from ...engine.fitting import Evidence, Fitted, evidence_of
from ...engine.paths import AnyPath
from ...engine.plans import Budget, Target
from ...engine.simulation import meanwhile
from ...engine.study import Asked, Study, findings_of, trust_in, with_true_gains
from ...ingest.history import flow_order
from ..base import SettingsError
from ..model_file import Model, are_priced
from ..report import Report
from ..summary import no_model, stands_as_one, window_of
from .appraisal import money_of
from .inputs import Inputs, Request
from .over_time import backtest
from .reporting import build_report
from .study_cache import KeptModel, Studied, kept_line, kept_results, keys_to_keep

_MOST_ROWS_BESIDE = 600_000  # beyond these the engine waits for the queries, so that their memory does not add up


@dataclass(frozen=True)
class Analysis:
    """A report, and the model behind it for further questions. A list of the whole line's stops gives none."""

    report: Report
    _behind: tuple[Model, Study, Evidence, Studied] | None = None

    def _modelled(self) -> tuple[Model, Study, Evidence, Studied]:
        if self._behind is None:
            raise no_model(self.report.line)
        return self._behind

    @property
    def model(self) -> Model:
        return self._modelled()[0]

    @property
    def study(self) -> Study:
        return self._modelled()[1]

    def kept(self) -> KeptModel:
        return keys_to_keep(self._behind[0], *self._behind[2:]) if self._behind else {}


def analyse_again(inputs: Inputs, last: Report | None, kept: KeptModel | None) -> tuple[Report, KeptModel]:
    """The study that was `kept` with the `last` report is used again for as long as the log has hardly changed."""
    studied = kept_results(kept) if kept and not stands_as_one(inputs.history) else None
    if last and last.run and kept and studied and studied.fingerprint.still_holds(inputs.fingerprint):
        return build_report(inputs, (kept_line(kept), studied), last.run.studied or last.window), kept
    analysis = analyse(inputs, lambda _: None)
    return analysis.report, analysis.kept()


def analyse(inputs: Inputs, say: Callable[[str], None]) -> Analysis:
    history, settings, request = inputs.history, inputs.settings, inputs.request
    if stands_as_one(history):
        if request.what_if or request.by or request.split is not None:
            raise no_model(history.scope.name)
        return Analysis(build_report(inputs, None))
    fitted, line, asked = inputs.fitted, inputs.offered[0], _asked(inputs)
    if request.split is not None:
        say("Comparing before and after")
    _ = inputs.periods, inputs.before_after  # while the history is open
    evidence, replay = evidence_of(fitted, request.guessed), _replay(fitted, request)
    study = Study(line, request.seed, evidence, request.parts, replay)
    studying = partial(findings_of, study, fitted, asked)
    if history.rows_in_window <= _MOST_ROWS_BESIDE:
        studying = meanwhile(studying)
    say("Checking the model")
    tested = backtest(history, fitted, inputs.known, request.seed)
    found = None if request.guessed else find_layout(inputs.samples, *flow_order(history))
    history.close()
    say("Resampling the log, weighing each lever and choosing the actions")
    findings = studying()
    trust = trust_in(findings.diagnosis, study, fitted, settings.graph, found, tested)
    try:
        findings = (
            with_true_gains(findings, fitted.line, request.true_line, request.seed) if request.true_line else findings
        )
    except ModelError as error:
        raise SettingsError(f"true_line is not the line of this log: {error}") from None
    studied = Studied(findings, trust, inputs.fingerprint)
    recorded = replace(replay, line=line) if replay and line.graph.is_in_step and not line.sequence else None
    model = Model(history.scope.name, line, findings.parts, request.seed, settings.budget, settings.target, recorded)
    return Analysis(build_report(inputs, (line, studied)), (model, study, evidence, studied))


def _asked(inputs: Inputs) -> Asked:
    settings, line, tried = inputs.settings, inputs.offered[0], inputs.request.what_if
    asked = Asked(Budget(settings.budget), Target(settings.target), tried.on(line)[0] if tried else None)
    if (money := money_of(settings, window_of(inputs.history))) is None:
        return asked
    years = money.payback_years if (priced := are_priced(line, settings.levers)) and all(priced) else None
    return replace(asked, value_per_part=money.value_per_part, hours_per_year=money.hours_per_year, payback_years=years)


def _replay(fitted: Fitted, request: Request) -> AnyPath | None:
    """A log of every part and no stops is its own best sample path. Stops are too few for that."""
    if request.path == "replay" and request.parts is not None:
        raise SettingsError("a replay is as long as the log, so give --parts or --path replay, not both")
    is_best = request.parts is None and fitted.has_every_part and fitted.line.outside.all()
    return fitted.replayed(request.seed)[0] if request.path == "replay" or (request.path is None and is_best) else None
