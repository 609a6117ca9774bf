"""What could be done, and what a plan does, as tables."""

from collections.abc import Iterator

from ..base import listed, percent
from .money import is_same, money_words, recommended_words
from .schema import ActionResult, Opportunity, PlanResult, Report
from .tables import Table, time_words
from .wording import (
    amount_words,
    improvement_words,
    payback_words,
    points_words,
    shift_figure,
    shift_unit,
    subject_words,
    unit_words,
)

_MOST_COPIES = 2  # of machines, among the opportunities shown


def opportunities(report: Report, most: int = 8) -> Table:
    """A copy of a machine often wins most and costs most, so only the best of those are shown."""
    copies = [each for each in report.opportunities if each.kind == "machine"][_MOST_COPIES:]
    shown = [each for each in report.opportunities if each not in copies and each.gain >= 5e-4][:most]
    columns = {
        "Improvement": [improvement_words(each) for each in shown],
        "Gain": [percent(each.gain) for each in shown],
        "90% sure to lie in": [_between(each) for each in shown],
        shift_unit(report).capitalize(): [shift_figure(report, each.gain) if report.hourly else "" for each in shown],
        _yearly(report): [amount_words(each.yearly_value) for each in shown],
    }
    note = "Each is taken alone and as far as it may go, whatever it costs, so the gains do not add up."
    if more := len(report.opportunities) - len(shown):
        note += f" {more:,} more are left out."
    return _table("What each improvement would win", columns, 1, note)


def actions(report: Report, plan: PlanResult) -> Table:
    steps = plan.steps()
    if all(each.kind == "repair" for each in steps):
        words = {
            "Machine": [each.machine for each in steps],
            "Failure": [each.failure or "" for each in steps],
            "Proposal": [each.proposal or "" for each in steps],
        }
        figures = {
            "Mean repair now": [time_words(report, each.mttr_before or 0) for each in steps],
            "Cut to": [time_words(report, each.mttr_after or 0) for each in steps],
        }
    else:
        words, figures = {"Action": [action_words(report, each) for each in steps]}, {}
    figures |= {
        f"Cost ({unit_words(report)})": [f"{each.cost:,.{1 if each.cost < 1000 else 0}f}" for each in steps],
        "Cost a year": [f"{each.yearly_cost:,.0f}" if each.yearly_cost else "" for each in steps],
        "Adds": ["" if each.gain is None else percent(each.gain, signed=True) for each in steps],
        _yearly(report): [amount_words(each.yearly_value, each.yearly_value_interval) for each in steps],
        "Pays back in": [payback_words(each) if "payback_years" in each.model_fields_set else "" for each in steps],
        "Net present value": [amount_words(each.npv) for each in steps],
    }
    notes = ["Do them in this order: each adds to those above it."] if len(steps) > 1 and bool(steps[0].step) else []
    if pooled := [str(each.step) for each in steps if each.is_pooled]:
        notes.append(f"Steps {listed(pooled, 9)} pay only together, so they share their value by what they cost.")
    if any(e.yearly_value_interval for e in steps):
        notes.append("The true figure is 90% sure to lie in the brackets.")
    notes += filter(None, [points_words(report)])
    return _table("", words | figures, sum(map(any, words.values())), " ".join(notes))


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
        before, after = (time_words(report, each or 0) for each in (action.mttr_before, action.mttr_after))
        words += f", from {before} to {after}"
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


def _table(title: str, columns: dict[str, list[str]], words: int, note: str) -> Table:
    """Without the columns that are empty."""
    filled = {name: cells for name, cells in columns.items() if any(cells)}
    return Table(title, list(filled), [list(row) for row in zip(*filled.values(), strict=True)], words, note)


def _yearly(report: Report) -> str:
    return f"{(report.money and report.money.currency) or 'Value'} a year"


def _between(each: Opportunity) -> str:
    return " to ".join(map(percent, each.gain_interval or ()))
