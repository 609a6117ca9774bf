"""What a report adds to a gain: its worth in money, and the doubts of the fit. A default cost is never money."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...engine.plans import Goal
from ...engine.study import Advice, Gain
from ...ingest.base import DAY, micros
from ..model_file import is_priced
from ..report import ActionResult, Fit, Money, Opportunity, PlanResult, Report, WhatIf, Window, misfit
from ..settings import LeverRule, LineSettings
from .parts import plan_part, what_if_part

_YEAR = 365.25 * 24  # hours


def money_of(settings: LineSettings, window: Window) -> Money | None:
    if settings.value_per_part is None:
        return None
    if settings.hours_per_year:
        hours, origin = settings.hours_per_year, "settings"
    elif settings.shifts:
        start = micros(window.start)
        closed = settings.calendar(window.timezone).closed(start, start + 364 * DAY)
        hours, origin = _YEAR * (1 - sum(end - begin for begin, end in closed) / (364 * DAY)), "calendar"
    else:
        hours, origin = _YEAR * window.scheduled_seconds * 1e6 / (micros(window.end) - micros(window.start)), "log"
    return Money(
        value_per_part=settings.value_per_part,
        currency=settings.currency,
        hours_per_year=hours,
        hours_from=origin,
        payback_years=settings.payback_years,
    )


@dataclass(frozen=True)
class Appraisal:
    """`hourly` is the line's parts an hour, where its pace is known."""

    hourly: float | None
    money: Money | None
    fit: Fit | None
    rules: Sequence[LeverRule]

    @classmethod
    def of(cls, report: Report, settings: LineSettings) -> "Appraisal":
        return cls(report.hourly, report.money, None if report.basis == "trace" else report.fit, settings.levers)

    @property
    def yearly(self) -> float:
        """What a year of the line's output earns, and so what a gain of 1 would."""
        return (self.hourly or 0) * self.money.hours_per_year * self.money.value_per_part if self.money else 0.0

    def plan(self, advice: Advice, goal: Goal) -> PlanResult:
        plan, fit = plan_part(advice, goal), self.fit
        priced = [is_priced(self.rules, each.kind, each.machine, each.failure) for each in plan.actions]
        for action, is_own in zip(plan.actions, priced, strict=True):
            self.value(action, action.cost if is_own else None)
        if plan.actions:
            self.value(plan, plan.cost if all(priced) else None)
        if self.hourly is None and plan.throughput:
            plan.throughput = None
        plan.reliable = not (fit and fit.grade == "poor")
        if fit and plan.actions and (doubt := misfit.plan_doubt(fit)):
            plan.doubt = doubt
        return plan

    def what_if(self, words: list[str], gain: Gain, before: float) -> WhatIf:
        self.value(tried := what_if_part(words, gain, before))
        tried.throughput = self.hourly and tried.throughput
        if self.fit and self.fit.grade != "good":
            tried.doubt = misfit.what_if_doubt(self.fit)
        return tried

    def value(self, each: Opportunity | ActionResult | PlanResult | WhatIf, cost: float | None = None) -> None:
        if each.gain is None or not self.yearly:
            return
        each.yearly_value = self.yearly * each.gain
        if each.gain_interval:
            low, high = each.yearly_value_interval = (
                self.yearly * each.gain_interval[0],
                self.yearly * each.gain_interval[1],
            )
            if cost is not None:
                each.payback_years_interval = _years(cost, high), _years(cost, low)
        if cost is not None:
            each.payback_years = _years(cost, each.yearly_value)


def _years(cost: float, yearly: float) -> float | None:
    return cost / yearly if yearly > 0 else None
