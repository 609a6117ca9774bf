"""The best plan for any budget or gain."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from ....service.base import SettingsError, listed, percent
from ....service.report import (
    Bars,
    PlanResult,
    Table,
    Tile,
    cost_words,
    gain_title,
    money_basis_words,
    money_words,
    opening,
    plan_tables,
    plan_words,
    recommended_words,
    tiles,
    unit_words,
    years_words,
)
from ....service.report.render import plan_sheet, spreadsheet_csv
from ....service.settings import save_settings
from ..bench import Latest
from ..hints import warning_words
from ..shown import Download, Plot, Progress, Words
from .ahead import Ahead

_AHEAD, _DOTS = 2, 10  # steps each way, and budgets of the frontier
_WARNINGS = ("mixed_costs", "done_in_window", "hours_guessed", "unused_lever", "left_out")


class Scale(NamedTuple):
    label: str
    usual: float
    step: float


class Planning:
    """A `kind` is "budget", or "target" with its amount in per cent."""

    def __init__(self, latest: Latest) -> None:
        self._latest, self._settings = latest, latest.project.settings.lines[latest.line]
        report, own = latest.report, latest.report.advised
        has_offers = report.failures or self._settings.subjects or (own and own.actions)
        self.why_none = "" if has_offers else "This line has no failures in the window, so there are no repairs to cut."
        if report.no_advice:
            self.why_none = opening(report).headline
        self.money = money_basis_words(report) if report.paying_plan else money_words(report)
        self.warnings = [warning_words(each) for each in report.warnings if each.code in _WARNINGS]

    @property
    def opportunities(self) -> Bars:
        return plan_tables.opportunity_bars(self._latest.report, 30)

    def scale(self, kind: str) -> Scale:
        """The usual amount is the report's, so that the first page has the same."""
        report = self._latest.report
        if kind == "target":
            own = report.plans.target and report.plans.target.target
            return Scale("Gain wanted, in %", round(100 * (self._settings.target if own is None else own), 6), 0.5)
        usual = self._settings.budget if not report.advised or report.advised.budget is None else report.advised.budget
        return Scale(f"Budget, in {unit_words(report)}", usual, _round_step((usual or 100) / 10))

    @staticmethod
    def amount(typed: str | None, usual: float) -> float:
        try:
            if typed is None or 0 <= float(typed) < math.inf:
                return usual if typed is None else float(typed)
        except ValueError:
            pass
        raise SettingsError(f'the address has "{typed}" in the place of an amount; open the page from the menu')

    def plan(self, kind: str, amount: float) -> "ShownPlan":
        return ShownPlan(self._latest, kind, round(amount / 100 if kind == "target" else amount, 9))

    def look_ahead(self, budget: float | None) -> None:
        """Have the frontier, and the plans for the next few steps, ready before they are asked for."""
        step = self.scale("budget").step
        near = [(budget or 0) + way * n * step for n in range(1, _AHEAD + 1) for way in (1, -1)] if budget else []
        wanted = [*(round(each, 9) for each in near if each > 0), *_dots(self._latest)]
        _plans.expect([(self._latest, "budget", each) for each in wanted])


def _round_step(about: float) -> float:
    return 10.0 ** math.floor(math.log10(about))


def _dots(latest: Latest) -> list[float]:
    about = latest.explorer.useful_budget / _DOTS
    step = math.ceil(about / _round_step(about)) * _round_step(about)
    return [round(n * step, 9) for n in range(1, math.ceil(_DOTS * about / step) + 1)]


def _solved(asked: tuple[Latest, str, float]) -> PlanResult:
    latest, kind, amount = asked
    own = latest.report.advised if kind == "budget" else latest.report.plans.target
    if own and getattr(own, kind) == amount:
        return own
    return latest.explorer.recommended(amount) if kind == "budget" else latest.explorer.plan(target=amount)


_plans = Ahead(_solved, 200)


def _best(latest: Latest, budget: float) -> PlanResult:
    """Of the plans that have been worked out for this budget or for any other. So more money never wins less."""
    own, known = _plans.get((latest, "budget", budget)), _known(latest)
    best = max((each for each in known if (each.cost or 0) <= budget), key=lambda each: each.gain or 0, default=own)
    return own if (best.gain or 0) <= (own.gain or 0) else best.model_copy(update={"budget": budget})


def _known(latest: Latest) -> list[PlanResult]:
    found = [plan for (of, kind, _), plan in _plans.known() if (of, kind) == (latest, "budget")]
    return [*found, *filter(None, [latest.report.advised])]


@dataclass(frozen=True)
class ShownPlan:
    _latest: Latest
    _kind: str
    _amount: float

    @cached_property
    def result(self) -> PlanResult:
        asked = self._latest, self._kind, self._amount
        return _best(self._latest, self._amount) if self._kind == "budget" else _plans.get(asked)

    def __post_init__(self) -> None:
        _ = self.result

    @property
    def latest(self) -> Latest:
        """In which this plan's first action has the same figures as its opportunity."""
        return replace(self._latest, report=self._latest.report.with_one_value([self.result]))

    @property
    def words(self) -> Words:
        report, plan = self._latest.report, self.result
        if not plan.actions:
            is_unpaid = plan.budget is not None and report.paying_plan
            words = recommended_words(report, plan) if is_unpaid else plan_words(report, plan)
            return Words(words, "caution" if plan.status == "infeasible" else "lead")
        if plan.target is not None:
            return Words(f"The cheapest way to {percent(plan.target)}", "lead")
        words = f"The best use of {cost_words(report, plan.budget or 0)}"
        if report.paying_plan and report.money:
            words += f", with only what pays back within {years_words(report.money.payback_years)}"
        return Words(words, "lead")

    @property
    def tiles(self) -> list[Tile]:
        return tiles(self._latest.report, self.result, bool(self.result.doubt)) if self.result.actions else []

    @property
    def actions(self) -> Table:
        return plan_tables.actions(self._latest.report, self.result)

    @property
    def doubts(self) -> str:
        poor = "Do not rely on this plan: the model fits the log poorly." if self.result.reliable is False else None
        return (poor or self.result.doubt or "") if self.result.actions else ""

    @property
    def left_out(self) -> str:
        offered = self._latest.project.settings.lines[self._latest.line].without_done().projects
        left = [each.name for each in offered if each.name not in {action.proposal for action in self.result.actions}]
        why = "A project is left out if it is beyond the budget, does not pay, or if its price wins more elsewhere."
        return f"Not in this plan: {listed(left)}. {why}" if left else ""

    def downloads(self) -> dict[str, Download]:
        report = self._latest.explorer.with_plan(self.result)
        name = Download.name_of(report, "plan", "csv")
        return {
            "Download the plan": Download.csv(name, lambda: spreadsheet_csv(plan_sheet(report, self.result))),
            "Download the report": Download.page(report),
        }

    def keep(self, progress: Progress) -> None:
        """Make its budget or target the line's own."""
        written = f"{self._amount * 100:g}%" if self._kind == "target" else self._amount
        save_settings(self._latest.project.folder, {}, lines={self._latest.line: {self._kind: written}})
        self._latest.analyse_again(progress)

    @property
    def has_frontier(self) -> bool:
        return all(_plans.has((self._latest, "budget", each)) for each in _dots(self._latest))

    def frontier(self) -> Plot:
        """Rows of cost and gain, for the plans that no cheaper one beats. This plan is the mark, with the low and high
        end of its gain."""
        latest, plan = self._latest, self.result
        gains = [(0.0, 0.0), *((each.cost or 0, latest.shiftly(each.gain or 0)) for each in _known(latest))]
        rows = pd.DataFrame(gains, columns=["cost", "gain"]).sort_values(["cost", "gain"], ascending=[True, False])
        edges = plan.gain_interval or (plan.gain or 0,) * 2
        marks = [] if plan.gain is None else [(plan.cost, *map(latest.shiftly, (plan.gain, *edges)))]
        note = "Each small dot is the best plan for its cost. The large dot is this plan."
        if not self.has_frontier:
            note += " More are being worked out."
        elif latest.report.paying_plan:
            note += " Spending beyond the last no longer pays."
        return Plot(
            rows[rows["gain"] > rows["gain"].cummax().shift(fill_value=-1.0)],
            "What each budget wins",
            f"Cost, in {unit_words(latest.report)}",
            gain_title(latest.report) + ("" if latest.report.shiftly else ", in %"),
            marks=pd.DataFrame(marks, columns=["cost", "gain", "low", "high"]),
            note=note,
        )
