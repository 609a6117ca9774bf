"""A log's plans, what each baseline would do with the budget, and all of it in money."""

from datetime import timedelta

from ...engine import Line
from ...engine.fitting import Fitted
from ...engine.plans import Budget, Goal, Target
from ...ingest.base import moment
from ...ingest.history import History
from ..base import SettingsError
from ..model_file import are_priced, unknown_names, with_offers
from ..report import NO_PRICES, Alternative, Notice, Plans, Report, model_warnings
from ..settings import LeverRule, LineSettings
from ..study import Pricing, Study, findings, money_of
from .parts import qualify_plan

_WEEK = timedelta(days=6.5)  # near enough to hold a weekend


def offered_line(line: Line, history: History, settings: LineSettings, strict: bool) -> tuple[Line, list[Notice]]:
    """With its levers and projects. A failure that they name may be missing from the window, but not from the store.

    A repair lever that gives no `kind` only gets a warning, as programs rely on that.
    """
    unknown = list(unknown_names(line, settings.levers, settings.projects))
    binding = [
        each for each in unknown if not isinstance(each.subject, LeverRule) or "kind" in each.subject.model_fields_set
    ]
    if strict and binding:
        with History(history.scope, strict=False) as whole:
            seen = set(whole.readable("stops")[["machine", "failure"]].itertuples(index=False))
        for each in binding:
            if not any(each.subject.covers(*mode) for mode in seen):
                raise SettingsError(each.message)
    warnings = [model_warnings.unused_lever(each.subject.machine, each.subject.failure, each.hint) for each in unknown]
    began = moment(history.start, history.scope.calendar.timezone).date()
    warnings += [model_warnings.done_in_window(each.name, each.day) for each in settings.done if began < each.day]
    return with_offers(line, settings.levers, settings.projects), warnings


def goals_of(settings: LineSettings) -> dict[str, Goal]:
    return {"budget": Budget(settings.budget), "target": Target(settings.target)}


def add_plans(report: Report, fitted: Fitted, study: Study, settings: LineSettings) -> None:
    if money := report.window and money_of(settings, report.window):
        report.money = money
    pricing, priced = Pricing.of(report, settings), are_priced(study.offered, settings.levers)
    goals = goals_of(settings)
    report.plans = Plans(**{name: qualify_plan(study.plan(goal, pricing), report) for name, goal in goals.items()})
    report.alternatives = _alternatives(report, fitted, study, settings.budget)
    report.cost_unit = (settings.currency or "cost units") if priced and all(priced) else NO_PRICES
    if any(priced) and not all(priced):
        report.warnings = [*report.warnings, model_warnings.mixed_costs(priced.count(False), len(priced))]
    if money and pricing:
        for each in report.opportunities:
            pricing.value(each)
        if priced and all(priced):
            money.worth_spending = qualify_plan(study.worth_spending(pricing, money.payback_years), report)
        if money.hours_from == "log" and report.window and report.window.end - report.window.start < _WEEK:
            report.warnings = [*report.warnings, model_warnings.hours_guessed(money.hours_per_year)]


def _alternatives(report: Report, fitted: Fitted, study: Study, budget: float) -> list[Alternative]:
    line, gains, found = fitted.line, dict[bytes, float](), []
    for method, machine in report.baselines.items():
        if machine is not None and not line.outside.all():
            first = None if method == "pareto" else machine
            x, actions = findings.baseline_plan(line, first, fitted.down_seconds, budget)
            gain = gains[x.tobytes()] if x.tobytes() in gains else gains.setdefault(x.tobytes(), study.gain(x))
            found.append(Alternative(method=method, machine=machine, cost=line.cost(x), gain=gain, actions=actions))
    return found
