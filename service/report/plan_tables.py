"""What could be done, and what a plan does, as tables."""

from collections.abc import Iterator
from dataclasses import replace

from ..base import figure, from_to, listed, percent
from .figures import Bar, Bars, gain_title, yearly_title
from .money import is_same, money_words, recommended_words
from .schema import ActionResult, Opportunity, PlanResult, Report
from .tables import Table
from .wording import (
    amount_words,
    cost_figure,
    cost_words,
    gain_figures,
    improvement_words,
    money_figures,
    payback_figures,
    points_words,
    range_words,
    subject_words,
    unit_words,
    with_range,
    years_words,
)

_MOST_COPIES = 2  # of machines, among the opportunities shown
_ALONE = "Each is taken alone and as far as it may go, whatever it costs, so the gains do not add up."


def _leading(report: Report, most: int) -> list[Opportunity]:
    """A copy of a machine often wins most and costs most, so only the best of those are shown."""
    copies = [each for each in report.opportunities if each.kind == "machine"][_MOST_COPIES:]
    return [each for each in report.opportunities if each not in copies and each.gain >= 5e-4][:most]


def opportunities(report: Report, most: int = 8) -> Table:
    shown = _leading(report, most)
    gains = [gain_figures(report, each.gain, each.gain_interval) for each in shown]
    columns = {
        "Improvement": [improvement_words(each) for each in shown],
        gain_title(report): [each[0] for each in gains],
        "90% sure to lie in": [range_words(each[1:]) for each in gains],
        yearly_title(report): list(map(_yearly, shown)),
    }
    more = len(report.opportunities) - len(shown)
    return _table(
        "What each improvement would win", columns, _ALONE + (f" {more:,} more are left out." if more else "")
    )


def opportunity_bars(report: Report, most: int) -> Bars:
    """Those that the recommended plan begins with are marked."""
    first, rows = report.advised.steps()[:1] if report.advised else [], []
    marked = {(x.kind, x.machine, x.failure) for each in first for x in each.changes or [each]}
    for each in _leading(report, most):
        gain, *edges = gain_figures(report, each.gain, each.gain_interval)
        is_marked = (each.kind, each.machine, each.failure) in marked
        rows.append(
            Bar(improvement_words(each), each.gain, gain, is_marked, each.gain_interval, detail=range_words(edges))
        )
    title = f"What each improvement would win, in {gain_title(report).lower() if report.shiftly else 'output'}"
    return Bars(title, rows, f"{_ALONE} The true gain is 90% sure to lie on its line.")


def actions(report: Report, plan: PlanResult, most: int | None = None) -> Table:
    """With a last row for the whole plan, if it has several actions."""
    steps = plan.steps()
    rows: list[ActionResult | PlanResult] = [*steps[:most], *([plan] if len(steps) > 1 else [])]
    whole = f"All {len(steps)} together" if steps[most:] and most else "Together"
    columns = {
        "Action": [action_words(report, each) if isinstance(each, ActionResult) else whole for each in rows],
        f"Cost ({unit_words(report)})": [cost_figure(each.cost or 0) for each in rows],
        "Cost a year": [f"{each.yearly_cost:,.0f}" if each.yearly_cost else "" for each in rows],
        gain_title(report): [
            "" if each.gain is None else with_range(gain_figures(report, each.gain, each.gain_interval))
            for each in rows
        ],
        yearly_title(report): list(map(_yearly, rows)),
        "Pays back in": [payback_figures(each)[0] if "payback_years" in each.model_fields_set else "" for each in rows],
        "Net present value": [amount_words(each.npv, each.npv_interval).partition(" ")[0] for each in rows],
    }
    notes = ["Do them in this order: each adds to those above it."] if len(steps) > 1 and bool(steps[0].step) else []
    if pooled := [str(each.step) for each in steps if each.is_pooled]:
        notes.append(f"Steps {listed(pooled, 9)} pay only together, so they share their value by what they cost.")
    if late := [str(each.step) for each in steps if not pays(report, each)]:
        within = years_words(report.money.payback_years if report.money else 0)
        which = f"Steps {listed(late, 9)} do" if late[1:] else f"Step {late[0]} does"
        notes.append(f"{which} not pay back within {within}.")
    return _table("", columns, " ".join(filter(None, [*notes, points_words(report)])))


def advice(report: Report, most: int | None = None) -> Table:
    """The actions of the plan to follow."""
    if report.is_unsound or not (plan := report.advised):
        return Table("", [], [])
    return replace(actions(report, plan, most), title=f"The plan for {cost_words(report, plan.budget or 0)}")


def pays(report: Report, each: ActionResult) -> bool:
    """Unless it is known not to."""
    if report.money is None or "payback_years" not in each.model_fields_set:
        return True
    return each.payback_years is not None and each.payback_years <= report.money.payback_years


def paying(report: Report) -> Iterator[tuple[str, Table]]:
    """What is recommended and what is worth spending, each with its actions unless they stand above it."""
    shown, plans = report.plans.budget, [(money_words(report), report.money and report.money.worth_spending)]
    if plan := report.paying_plan:
        plans.insert(0, (recommended_words(report, plan), plan))
    for words, plan in plans:
        yield words, actions(report, plan) if plan and not is_same(plan, shown) else Table("", [], [])
        shown = plan


def action_words(report: Report, action: ActionResult) -> str:
    if action.kind == "project":
        return f"{action.proposal}: {listed(map(improvement_words, action.changes), 4)}"
    words = improvement_words(action)
    if action.kind == "repair":
        before, after = action.mttr_before or 0, action.mttr_after or 0
        words += f", {from_to(before, after)}" if report.window else f", from {figure(before)} to {figure(after)}"
    return f"{action.proposal}: {words}" if action.proposal else words


def frontier(report: Report) -> Table:
    rows = [
        [
            listed(map(subject_words, p.actions), 3) or "nothing",
            f"{p.budget:,g}",
            f"{p.cost:,.1f}",
            f"{p.yearly_cost:,.0f}",
            percent(p.gain or 0, signed=True),
        ]
        for p in report.frontier
    ]
    table = Table("Best gain for each budget", ["Spent on", "Budget", "Cost", "Cost a year", "Gain"], rows)
    return table if any(each.yearly_cost for each in report.frontier) else table.without("Cost a year")


def _table(title: str, columns: dict[str, list[str]], note: str) -> Table:
    """Without the columns that are empty."""
    filled = {name: cells for name, cells in columns.items() if any(cells)}
    return Table(title, list(filled), [list(row) for row in zip(*filled.values(), strict=True)], 1, note)


def _yearly(each: ActionResult | Opportunity | PlanResult) -> str:
    return "" if each.yearly_value is None else money_figures(each.yearly_value, each.yearly_value_interval)[0]
