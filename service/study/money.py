"""Gains in money. With no `value_per_part` there is none, and a default cost never counts as money."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...ingest.base import DAY, micros
from ..model_file import is_priced
from ..report import ActionResult, Money, Opportunity, PlanResult, Report, WhatIf, Window
from ..settings import LeverRule, LineSettings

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
class Pricing:
    """`yearly` is what a year of the line's output earns, and so what a gain of 1 would."""

    yearly: float
    rules: Sequence[LeverRule]

    @classmethod
    def of(cls, report: Report, settings: LineSettings) -> "Pricing | None":
        money = report.money
        parts = money and (report.hourly or 0) * money.hours_per_year
        return cls(parts * money.value_per_part, settings.levers) if money and parts else None

    def value(self, each: Opportunity | ActionResult | PlanResult | WhatIf, cost: float | None = None) -> None:
        if each.gain is None:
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

    def value_plan(self, plan: PlanResult) -> None:
        priced = [is_priced(self.rules, each.kind, each.machine, each.failure) for each in plan.actions]
        for action, is_own in zip(plan.actions, priced, strict=True):
            self.value(action, action.cost if is_own else None)
        if plan.actions:
            self.value(plan, plan.cost if all(priced) else None)


def _years(cost: float, yearly: float) -> float | None:
    return cost / yearly if yearly > 0 else None
