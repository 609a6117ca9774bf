"""A report's actions, for a spreadsheet."""

from collections.abc import Iterable, Sequence

import pandas as pd

from .. import plan_tables
from ..schema import Report
from .csv_text import spreadsheet_csv

_FIRST = ["plan", "machine", "failure", "x", "cost", "mttr_before", "mttr_after", "proposal"]


def actions_csv(report: Report) -> str:
    """A row for each action of each plan, with that plan's gain. Times are seconds."""
    actions = report.actions()
    plans, table = [getattr(report.plans, name) for name in actions["plan"]], actions[_FIRST].copy()

    def add(name: str, values: Iterable[float | None], intervals: Iterable[Sequence[float | None] | None]) -> None:
        pairs = [each or (None, None) for each in intervals]
        for title, column in (
            (name, values),
            (f"{name}_low", [p[0] for p in pairs]),
            (f"{name}_high", [p[1] for p in pairs]),
        ):
            table[title] = pd.array(list(column), "Float64")

    table.insert(0, "line", report.line)
    table["cost_unit"] = report.cost_unit
    add("plan_gain", (plan.gain for plan in plans), (plan.gain_interval for plan in plans))
    table["fit"] = report.fit.grade if report.fit else ""
    table[["kind", "step"]] = actions[["kind", "step"]]
    steps = [
        each for plan in (report.plans.budget, report.plans.target, report.paying_plan) if plan for each in plan.steps()
    ]
    table["action"] = [plan_tables.action_words(report, each) for each in steps]
    for name in ("gain", *(("yearly_value", "payback_years") if report.money else ())):
        add(name, (getattr(each, name) for each in steps), (getattr(each, f"{name}_interval") for each in steps))
    if any(each.yearly_cost for each in steps):
        table["yearly_cost"] = [each.yearly_cost for each in steps]
    if any(each.npv is not None for each in steps):
        add("npv", (each.npv for each in steps), (each.npv_interval for each in steps))
    table["x"] = [", ".join(each.x) if isinstance(each.x, list) else each.x for each in steps]
    return spreadsheet_csv(table.round({"cost": 6, "mttr_before": 6, "mttr_after": 6}))
