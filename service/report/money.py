"""What pays, in words."""

from ..base import percent
from .schema import PlanResult, Report
from .wording import amount_words, cost_words, gain_words, worth_words, years_words


def recommended_words(report: Report, plan: PlanResult) -> str:
    within = years_words(report.money.payback_years if report.money else 0)
    budget = cost_words(report, plan.budget or 0)
    if not plan.actions:
        return f"Recommended: spend nothing. Nothing that {budget} can buy pays back within {within}."
    if is_same(plan, report.plans.budget):
        return f"Recommended: the plan for {budget}. Each of its actions pays back within {within}."
    gain = gain_words(report, plan.gain or 0, plan.gain_interval, plan.doubt)
    spend = f"spend {_spending(report, plan)}, so that each action pays back within {within}"
    return f"Recommended: {spend}. That gains {gain}. {worth_words(report, plan)}"


def is_same(plan: PlanResult, other: PlanResult | None) -> bool:
    """To the digits that are shown."""

    def bought(own: PlanResult) -> list[object]:
        return [
            (each.kind, each.machine, each.failure, each.proposal, f"{each.cost:.3g}", f"{each.yearly_cost:.3g}")
            for each in own.actions
        ]

    return other is not None and bought(plan) == bought(other)


def money_words(report: Report) -> str:
    """Where more spending stops paying, and what all the money figures assume."""
    money = report.money
    if money is None:
        return ""
    within, plan = years_words(money.payback_years), money.worth_spending
    if report.window and report.hourly is None:
        return "Gains cannot be put in money until the log has counts, or the cycle times are set."
    if plan is None and report.has_prices and not report.window:
        return money_basis_words(report)
    if plan is None:
        words = "A payback needs your own costs: until each improvement has a price, costs are points and no money."
    elif plan.actions:
        words = (
            f"Spending beyond {_spending(report, plan)} no longer pays back within {within}. "
            f"That much gains {percent(plan.gain or 0)}. {worth_words(report, plan)}"
        )
    else:
        words = f"Nothing on offer pays back within {within}."
    return f"{words} {money_basis_words(report)}"


def money_basis_words(report: Report) -> str:
    if (money := report.money) is None:
        return ""
    price = f"{money.value_per_part:,.2f}" if money.value_per_part >= 0.1 else f"{money.value_per_part:g}"
    words = (
        f"All values assume that every extra part {'that is sold' if money.demand else 'is sold and'} earns {price} "
        f"{money.currency or 'a part'}, in {money.hours_per_year:,.0f} working hours a year, as in the "
        f"{money.hours_from}."
    )
    if money.demand:
        words += f" Only {money.demand:,.0f} parts a year can be sold"
        words += f", and the line makes {amount_words(money.parts_per_year)}." if money.parts_per_year else "."
    return words


def _spending(report: Report, plan: PlanResult) -> str:
    yearly = f" and {cost_words(report, plan.yearly_cost)} a year" if plan.yearly_cost else ""
    return cost_words(report, plan.cost or 0) + yearly
