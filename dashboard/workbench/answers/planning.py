"""The best plan for any budget or gain."""

import math
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ....service.base import listed
from ....service.report import (
    PlanResult,
    Plans,
    money_words,
    opening,
    plan_tables,
    plan_words,
    points_words,
    shift_figure,
    shift_parts,
    unit_words,
    years_words,
)
from ....service.report.render import actions_csv
from ....service.settings import save_settings
from ..bench import Latest
from ..hints import warning_words
from ..shown import Download, Plot, Words
from .ahead import Ahead

Kind = Literal["budget", "target"]
_AHEAD = 5  # steps, each way
_WARNINGS = ("mixed_costs", "done_in_window", "hours_guessed", "unused_lever", "left_out")


class Scale(NamedTuple):
    """The values that are worth trying, from 0."""

    most: float
    usual: float
    step: float


class Planning:
    def __init__(self, latest: Latest) -> None:
        self._latest, self._settings = latest, latest.project.settings.lines[latest.line]
        report, own = latest.report, latest.report.plans.budget
        has_offers = report.failures or self._settings.subjects or (own and own.actions)
        self.why_none = "" if has_offers else "This line has no failures in the window, so there are no repairs to cut."
        if report.no_advice:
            self.why_none = opening(report).headline
        self.opportunities, self.money = plan_tables.opportunities(report, 30), money_words(report)
        self.budget_label = f"Budget, in {unit_words(report)}"
        self.points = points_words(report)
        self.warnings = [warning_words(each) for each in report.warnings if each.code in _WARNINGS]

    def budgets(self) -> Scale:
        most = max(self._latest.explorer.useful_budget, self._settings.budget)
        step = 10.0 ** math.floor(math.log10(most / 20))
        return Scale(math.ceil(most / step) * step, self._settings.budget, step)

    def gains(self) -> Scale:
        """In per cent, to a little beyond what can be reached."""
        target = self._settings.target
        most = math.ceil(max(1.2 * self._latest.explorer.study.best_gain, target) * 100)
        return Scale(float(max(most, 1)), target * 100, 0.1)

    def for_budget(self, budget: float) -> "ShownPlan":
        return ShownPlan(self._latest, "budget", round(budget, 9))

    def foretaste(self, budget: float) -> str:
        """What can be said at once, from the frontier, of a budget whose plan has yet to be worked out."""
        latest, own = self._latest, self._latest.report.plans.budget
        if _plans.has((latest, "budget", budget)) or (own and own.budget == budget):
            return ""
        budgets, gains = np.array([(each.budget, each.gain or 0) for each in latest.explorer.frontier]).T
        n = int(np.searchsorted(budgets, budget, "right")) - 1
        low, high = gains[n], gains[min(n + (budgets[n] < budget), gains.size - 1)]
        least, most = shift_figure(latest.report, low), shift_parts(latest.report, high)
        wins = f"about {most}" if most.startswith(f"{least} ") else f"{least} to {most}"
        return f"{budget:,.0f} {unit_words(latest.report)} should win {wins}. Its plan is being worked out."

    def expect_near(self, budget: float) -> None:
        """Have the plans for the next few steps of the scale ready before they are asked for."""
        scale = self.budgets()
        near = [round(budget + way * n * scale.step, 9) for n in range(1, _AHEAD + 1) for way in (1, -1)]
        _plans.expect([(self._latest, "budget", each) for each in near if 0 <= each <= scale.most])

    def for_gain(self, per_cent: float) -> "ShownPlan":
        return ShownPlan(self._latest, "target", round(per_cent / 100, 6))


def _solved(asked: tuple[Latest, Kind, float]) -> PlanResult:
    latest, kind, amount = asked
    own = getattr(latest.report.plans, kind)
    return own if own and getattr(own, kind) == amount else latest.explorer.plan(**{kind: amount})


_plans = Ahead(_solved, 200)


class ShownPlan:
    def __init__(self, latest: Latest, kind: Kind, amount: float) -> None:
        self._latest, self._kind, self._amount = latest, kind, amount
        self.result = plan = _plans.get((latest, kind, amount))
        tone = "alarm" if plan.reliable is False else "caution" if plan.status == "infeasible" else "lead"
        self.words = Words(plan_words(latest.report, plan), tone)
        self.actions = plan_tables.actions(latest.report, plan)
        offered = latest.project.settings.lines[latest.line].without_done().projects
        left = [each.name for each in offered if each.name not in {action.proposal for action in plan.actions}]
        why = "A project is left out if it is beyond the budget, or if its price wins more elsewhere."
        self.left_out = f"Not in this plan: {listed(left)}. {why}" if left else ""

    def as_csv(self) -> Download:
        alone = self._latest.report.model_copy(update={"plans": Plans(**{self._kind: self.result})})
        return Download.csv("linelift-plan.csv", lambda: actions_csv(alone))

    def as_report(self) -> Download:
        return Download.page(self._latest.explorer.with_plan(self.result))

    def keep(self) -> None:
        """Make its budget or target the line's own."""
        written = f"{self._amount * 100:g}%" if self._kind == "target" else self._amount
        save_settings(self._latest.project.folder, {}, lines={self._latest.line: {self._kind: written}})

    def frontier(self) -> Plot:
        """Rows of cost and gain, and with prices the gain that would just pay that cost back in time. This plan is the
        mark, with the low and high end of its gain."""
        latest, plan = self._latest, self.result
        gains = [(each.budget, latest.shiftly(each.gain or 0)) for each in latest.explorer.frontier]
        marks = []
        if plan.gain is not None:
            marks.append(
                (plan.cost, *map(latest.shiftly, (plan.gain, *(plan.gain_interval or (plan.gain, plan.gain)))))
            )
        rows, report = pd.DataFrame(gains, columns=["cost", "gain"]), latest.report
        note = "Each small dot is the most that a budget can win. The large dot is this plan."
        if report.has_prices and report.money and report.hourly and not report.money.demand:
            money = report.money
            earned = report.hourly * money.hours_per_year * money.value_per_part * money.payback_years
            rows["pays"] = latest.shiftly(1.0) * rows["cost"] / earned
            note += f" Whatever lies above the dashed line pays back within {years_words(money.payback_years)}."
        return Plot(
            rows,
            "What each budget wins",
            f"Cost, in {unit_words(report)}",
            latest.gain_unit,
            marks=pd.DataFrame(marks, columns=["cost", "gain", "low", "high"]),
            note=note,
        )
