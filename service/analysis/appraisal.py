"""What a report adds to a gain: its worth in money, and the doubts of the fit. A default cost is never money."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...engine.plans import Budget, Goal
from ...engine.study import Advice, Earnings, Gain, Share
from ...ingest.base import DAY, micros
from ..model_file import HOURS_A_YEAR, is_priced
from ..report import ActionResult, Fit, Money, Opportunity, PlanResult, Plans, Report, WhatIf, Window, misfit
from ..settings import LeverRule, LineSettings, MoneyKeys
from .parts import given, plan_part, what_if_part


def money_of(settings: LineSettings, window: Window) -> Money | None:
    if settings.value_per_part is None:
        return None
    if settings.hours_per_year:
        hours, origin = settings.hours_per_year, "settings"
    elif settings.shifts:
        start = micros(window.start)
        closed = settings.calendar(window.timezone).closed(start, start + 364 * DAY)
        hours, origin = HOURS_A_YEAR * (1 - sum(end - begin for begin, end in closed) / (364 * DAY)), "calendar"
    else:
        hours, origin = (
            HOURS_A_YEAR * window.scheduled_seconds * 1e6 / (micros(window.end) - micros(window.start)),
            "log",
        )
    return money_part(settings, hours, origin)


def money_part(keys: MoneyKeys, hours: float, origin: str) -> Money:
    own = {key: getattr(keys, key) for key in ("value_per_part", "currency", "payback_years")}
    own |= given(demand=keys.demand, discount_rate=keys.discount_rate, life_years=keys.life_years)
    return Money.model_validate(own | {"hours_per_year": hours, "hours_from": origin})


def earnings_of(money: Money, hourly: float) -> Earnings:
    terms = money.payback_years, money.demand, money.discount_rate, money.life_years
    return Earnings(hourly * money.hours_per_year, money.value_per_part, *terms)


@dataclass(frozen=True)
class Appraisal:
    """`hourly` is the line's parts an hour, where its pace is known."""

    hourly: float | None
    money: Money | None
    fit: Fit | None
    rules: Sequence[LeverRule]
    is_of_a_log: bool = True

    @classmethod
    def of(cls, report: Report, settings: LineSettings) -> "Appraisal":
        return cls(report.hourly, report.money, None if report.basis == "trace" else report.fit, settings.levers)

    def plan(self, advice: Advice, goal: Goal) -> PlanResult:
        plan, fit = plan_part(advice, goal), self.fit
        priced = [is_priced(self.rules, each.kind, each.machine, each.failure) for each in plan.steps()]
        if earnings := self.earnings:
            unpooled = replace(advice, steps=tuple(replace(each, needed=0.0) for each in advice.steps))
            shares = earnings.shares(advice if all(priced) else unpooled)
            for action, is_own, share in zip(plan.steps(), priced, shares, strict=True):
                self.value(action, action.cost if is_own else None, share)
                if share.share < 1:
                    action.is_pooled = True
        if plan.actions:
            self.value(plan, plan.cost if all(priced) else None)
        if self.hourly is None and plan.throughput:
            plan.throughput = None
        if self.is_of_a_log:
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

    @property
    def earnings(self) -> Earnings | None:
        return earnings_of(self.money, self.hourly) if self.money and self.hourly else None

    def value(
        self,
        each: Opportunity | ActionResult | PlanResult | WhatIf,
        cost: float | None = None,
        own: Share | None = None,
    ) -> None:
        if each.gain is None or not (earnings := self.earnings):
            return
        gain, after, share = own[1:] if own else (Gain(each.gain, each.gain_interval), 0.0, 1.0)
        each.yearly_value = share * earnings.yearly(gain.mean, after)
        low, high = (share * earnings.yearly(edge, after) for edge in gain.interval or (0, 0))
        if gain.interval:
            each.yearly_value_interval = low, high
        if cost is None:
            return
        net, low, high = (value - each.yearly_cost for value in (each.yearly_value, low, high))
        each.payback_years = _years(cost, net)
        if gain.interval:
            each.payback_years_interval = _years(cost, high), _years(cost, low)
        if earnings.life_years:
            each.npv = earnings.npv(net, cost)
            each.npv_interval = gain.interval and (earnings.npv(low, cost), earnings.npv(high, cost))

    def plans(self, asked: dict[str, tuple[Advice, Goal]], paying: tuple[Advice, Advice] | None) -> Plans:
        """Also puts what is worth spending into the money."""
        plans = Plans(**{name: self.plan(*each) for name, each in asked.items()})
        if self.money and self.money.demand and self.hourly:
            self.money.parts_per_year = self.hourly * self.money.hours_per_year
        if self.money and paying:
            self.money.worth_spending = self.plan(paying[0], Budget(paying[0].cost))
        if "budget" in asked:
            plans.recommended = self.plan(paying[1], asked["budget"][1]) if paying else plans.budget
        return plans


def _years(cost: float, yearly: float) -> float | None:
    return cost / yearly if yearly > 0 else None
