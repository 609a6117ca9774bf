"""One analysis: from a line's history, through the engine's study, to its report."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ...engine.base import ModelError
from ...engine.discovery import Found, differences
from ...engine.fitting import Evidence, Fitted, evidence_of, find_line, fits_better
from ...engine.grading import Cause, unmodelled, unsupported, waits_put_outside
from ...engine.model import LEVER_KINDS, Kind
from ...engine.paths import AnyPath
from ...engine.simulation import meanwhile
from ...engine.study import Study, disagreement, findings_of, trust_in, with_true_gains
from ...ingest.base import LogError
from ...ingest.history import flow_order
from ..base import SettingsError
from ..model_file import Model
from ..report import Report
from ..settings import MoneyKeys
from ..summary import window_of
from .advice import asked_of
from .appraisal import money_of
from .inputs import Inputs, Request, no_model
from .over_time import backtest
from .reporting import build_report
from .study_cache import KeptModel, Studied, kept_line, kept_results, keys_to_keep
from .what_ifs import what_if_of

_MOST_ROWS_BESIDE = 600_000  # beyond these the engine waits for the queries, so that their memory does not add up


@dataclass(frozen=True)
class Analysis:
    """A report, and the model behind it for further questions; or else the error that says why there is none."""

    report: Report
    _behind: tuple[Model, Study, Evidence, Studied] | LogError

    def _modelled(self) -> tuple[Model, Study, Evidence, Studied]:
        if isinstance(self._behind, LogError):
            raise self._behind
        return self._behind

    @property
    def model(self) -> Model:
        if not self.report.has_units:
            raise LogError(
                "a model file needs cycles and places, and nothing counts parts", mend="Set one machine's cycle"
            )
        return self._modelled()[0]

    @property
    def study(self) -> Study:
        return self._modelled()[1]

    def kept(self) -> KeptModel:
        return {} if isinstance(self._behind, LogError) else keys_to_keep(self._behind[0], *self._behind[2:])


def analyse_again(inputs: Inputs, last: Report | None, kept: KeptModel | None) -> tuple[Report, KeptModel]:
    """The study that was `kept` with the `last` report is used again for as long as the log has hardly changed."""
    studied = kept_results(kept) if kept and inputs.has_model else None
    if last and last.run and kept and studied and studied.fingerprint.still_holds(inputs.fingerprint):
        return build_report(inputs, (kept_line(kept), studied), last.run.studied or last.window), kept
    analysis = analyse(inputs, lambda _: None)
    return analysis.report, analysis.kept()


def analyse(inputs: Inputs, say: Callable[[str], None]) -> Analysis:
    if inputs.request.split is not None:
        say("Comparing before and after")
    _ = inputs.offered, inputs.periods, inputs.before_after  # while the history is open
    found = (
        _modelled(inputs, say) if inputs.has_model else Analysis(build_report(inputs, None), no_model(inputs.history))
    )
    if tried := inputs.request.what_if:
        report = found.report
        report.what_if = what_if_of(report, inputs.settings, tried, lambda: inputs.trace_study, lambda: found.study)
    return found


def _modelled(inputs: Inputs, say: Callable[[str], None]) -> Analysis:
    history, settings, request, trace = inputs.history, inputs.settings, inputs.request, inputs.traced.trace
    fitted, line = inputs.fitted, inputs.offered[0]
    doubts = unsupported(fitted, trace)
    left_out: dict[Kind, Cause] = {
        kind.name: doubts[each]
        for kind in LEVER_KINDS.values()
        for each in kind.leans_on
        if each in doubts and line.sites(kind.name)
    }
    evidence, replay = replace(evidence_of(fitted, request.guessed), left_out=tuple(left_out)), _replay(fitted, request)
    study = Study(line, request.seed, evidence, request.parts, replay)
    studying = partial(findings_of, study, fitted, asked_of(inputs, study.offered.stated))
    if history.rows_in_window <= _MOST_ROWS_BESIDE:
        studying = meanwhile(studying)
    say("Checking the model")
    tested = backtest(history, fitted, request.seed)
    found = None if request.guessed else _better_layout(inputs)
    history.close()
    say("Resampling the log, weighing each lever and choosing the actions")
    findings = studying()
    signs = [*unmodelled(inputs.traced.vetoes, fitted), *(waits_put_outside(trace, line) if trace else ())]
    if inputs.trace_study:
        signs += disagreement(inputs.trace_study, findings.diagnosis.bottleneck.failures)
    trust = trust_in(findings.diagnosis, study, fitted, settings.graph, found, tested, signs)
    try:
        findings = with_true_gains(findings, line, request.true_line, request.seed) if request.true_line else findings
    except ModelError as error:
        raise SettingsError(f"true_line is not the line of this log: {error}") from None
    studied = Studied(findings, trust, inputs.fingerprint, left_out)
    recorded = (
        replace(replay, line=line)
        if replay and line.graph.is_in_step and not (line.sequence or line.needs_events)
        else None
    )
    model = Model(history.scope.name, line, findings.parts, request.seed, settings.budget, settings.target, recorded)
    if recorded is None and fitted.knows_pace and (money := money_of(settings, window_of(history))):
        keys = settings.model_dump(include=set(MoneyKeys.model_fields)) | {"hours_per_year": money.hours_per_year}
        model = replace(model, money=MoneyKeys.model_construct(None, **keys))
    return Analysis(build_report(inputs, (line, studied)), (model, study, evidence, studied))


def _better_layout(inputs: Inputs) -> Found | None:
    """The one that the log shows, unless it differs from the given one and fits no better."""
    line, known = inputs.fitted.line, inputs.known
    if line.routes or known.unlogged:
        return None
    found = find_line(inputs.samples, *flow_order(inputs.history), inputs.fitted)
    if (found.graph.routes and "routes" not in known.stated) or (found.unlogged and "unlogged" not in known.stated):
        return found
    if found.graph.routes or found.unlogged or line.batches or line.operators or line.speeds:  # the rest is unsure
        return None
    takt = inputs.samples.line_seconds / inputs.fitted.log_parts
    is_shown = (found.order_is_shown or found.is_traced) and not any(inputs.fitted.hidden)
    is_other = is_shown and differences(found.graph, inputs.settings.graph, takt)
    return None if is_other and not fits_better(inputs.samples, inputs.known, found.graph) else found


def _replay(fitted: Fitted, request: Request) -> AnyPath | None:
    """A log of every part and no stops is its own best sample path. Stops are too few for that."""
    if request.path == "replay" and request.parts is not None:
        raise SettingsError("a replay is as long as the log, so give --parts or --path replay, not both")
    is_best = request.parts is None and fitted.has_every_part and fitted.line.outside.all() and not fitted.changes
    return fitted.replayed(request.seed)[0] if request.path == "replay" or (request.path is None and is_best) else None
