"""The words that the dashboard, the terminal, the mail and the HTML report all begin with."""

from typing import NamedTuple

from ..base import figure, from_to
from .account import changed_words
from .money import recommended_words
from .plan_tables import action_words
from .schema import ActionResult, FailureResult, Opportunity, Report
from .tables import time_words
from .verdicts import caveats, far_better, finding, instead_of_repairs, no_advice_words
from .wording import (
    amount_words,
    capital,
    cost_words,
    improvement_words,
    named,
    pays_back_words,
    plan_words,
    shift_figure,
    shift_parts,
)

_WORTH_DOING = 0.001  # a gain
_SURE = 0.8


class Opening(NamedTuple):
    """Any of these may be empty. Where there is no advice, the headline is the alarm."""

    headline: str
    wins: str = ""
    why: str = ""
    trust: str = ""


def opening(report: Report) -> Opening:
    """What to do and what it wins, what holds the line back, and how far all that can be trusted."""
    changed = list(changed_words(report))
    if report.is_unsound:
        headline, shown = no_advice_words(report)
        return Opening(headline, "", _joined(shown, *changed))
    if report.window is None or report.bottleneck is None:
        return Opening(report.verdict)
    (found, rest), doubts = finding(report, stands_alone=False), list(caveats(report))
    first = first_step(report)
    why = [rest, _most_to_win(report, first), "" if isinstance(first, Opportunity) else far_better(report), *changed]
    trust = " ".join([*doubts, _fit_words(report)]).strip()
    if first is None:
        return Opening(found, "", _joined(*why), trust)
    is_sure = not doubts and (report.bottleneck.probability or 0) >= _SURE
    return Opening(_headline(report, first, is_sure), _wins(report, first), _joined(found, *why), trust)


def first_step(report: Report) -> ActionResult | Opportunity | None:
    """The recommended plan's first action; or the lever that wins, where repairs and the plan win next to nothing."""
    plan, other = report.paying_plan or report.plans.budget, instead_of_repairs(report)
    if report.is_unsound:
        return None
    if other and not (plan and (plan.gain or 0) >= other.gain / 3):
        return other
    return plan.steps()[0] if plan and plan.actions and (plan.gain or 0) >= _WORTH_DOING else None


def brief(report: Report) -> str:
    """The opening and the recommended plan in a few lines, as for an alert."""
    lines, plan = list(filter(None, opening(report))), report.paying_plan or report.plans.budget
    if plan and plan.actions and not report.is_unsound:
        words = recommended_words if plan is report.paying_plan else plan_words
        lines += [words(report, plan), *(f"- {action_words(report, each)}" for each in plan.steps())]
    return "\n".join([*lines, *(["Simulated data."] if report.simulated else [])])


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _headline(report: Report, first: ActionResult | Opportunity, is_sure: bool) -> str:
    if isinstance(first, Opportunity):
        return f"Find out what this would cost: {improvement_words(first)}."
    words = action_words(report, first)
    if first.kind == "repair" and not first.proposal:
        words = f"cut the mean repair of {named(first)} {from_to(first.mttr_before or 0, first.mttr_after or 0)}"
    return f"{'Do this first' if is_sure else 'Best guess so far'}: {words}."


def _wins(report: Report, first: ActionResult | Opportunity) -> str:
    plan = report.plans.budget
    if first.gain is None:  # of a report that gives no gain for each action
        return plan_words(report, plan) if plan else ""
    words = f"That wins about {shift_parts(report, first.gain)}"
    if first.gain_interval:
        low, high = (shift_figure(report, max(edge, 0.0)) for edge in first.gain_interval)
        is_in_doubt = plan is not None and plan.doubt
        words += f" ({low} to {high}, if the model is right)" if is_in_doubt else f" (90% sure: {low} to {high})"
    if report.money and first.yearly_value is not None:
        words += f", worth {_joined(amount_words(first.yearly_value), report.money.currency or '')} a year"
    if isinstance(first, ActionResult) and first.payback_years is not None:
        payback = pays_back_words(first.model_copy(update={"payback_years_interval": None}))
        cost = _joined(amount_words(first.cost), (report.money and report.money.currency) or "")
        yearly = f" and {amount_words(first.yearly_cost)} a year" if first.yearly_cost else ""
        words += f". It costs {cost}{yearly}, and {payback}"
    elif isinstance(first, ActionResult) and report.has_prices:
        words += f". It costs {cost_words(report, first.cost)}"
    is_goal = isinstance(first, ActionResult) and not first.proposal and not report.has_prices
    return f"{words}." + (" The size of that step is assumed, until you say what can be done." if is_goal else "")


def _most_to_win(report: Report, first: ActionResult | Opportunity | None) -> str:
    """Why the bottleneck, the failure with the most to win and the first step are not all one, if they are not."""
    if report.bottleneck is None or report.bottleneck.failure is None or report.bottleneck.limited_by != "repairs":
        return ""
    top, richest = report.failures[0], max(report.failures, key=lambda failure: failure.worth)
    words = ""
    if richest.worth > top.worth:
        reason = (
            f"{time_words(report, _headroom(richest))} can be cut from each of its repairs, against "
            f"{time_words(report, _headroom(top))}"
            if _headroom(richest) > _headroom(top)
            else f"other stops soon take over once {named(top)} is cut"
        )
        words = (
            f"For each second saved in a repair, {named(top) if report.bottleneck.rivals else 'it'} wins most. But "
            f"{named(richest)} has more to win in all, {shift_parts(report, richest.worth)} against "
            f"{shift_figure(report, top.worth)}, because {reason}."
        )
    changes = (first.changes or [first]) if isinstance(first, ActionResult) else []
    if changes and ("repair", richest.machine, richest.failure) not in {
        (c.kind, c.machine, c.failure) for c in changes
    }:
        subject = f"shorter repairs of {named(richest)}"
        words = _joined(words, capital(f"{subject} would not win as much for what they cost, so they are not first."))
    return words


def _headroom(failure: FailureResult) -> float:
    return failure.mttr - failure.mttr_at_limit


def _fit_words(report: Report) -> str:
    """The caveats tell of a fair fit."""
    grade, model, made = report.fit and report.fit.grade, report.hourly, report.throughput.observed
    if grade == "good" and model and made and not report.changed:
        return (
            f"The model, a simulation built from the log, fits well: it makes {figure(model)} parts an hour, and the "
            f"line made {figure(made * 3600)}."
        )
    if grade == "good":
        return "The model, a simulation built from the log, fits well: its machines wait as the real ones do."
    return "The log holds nothing to check the model against." if grade == "unchecked" else ""
