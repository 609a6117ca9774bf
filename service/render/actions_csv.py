"""A report's actions, for a spreadsheet."""

import pandas as pd

from ..report import Report


def spreadsheet_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    safe = table.copy()
    for place, kind in enumerate(table.dtypes):
        if not (pd.api.types.is_numeric_dtype(kind) or pd.api.types.is_datetime64_any_dtype(kind)):
            cells = table.iloc[:, place].astype("string")
            safe.isetitem(place, cells.str.replace(r"(^|[;\t\r\n])(\s*[=+@-])", r"\1'\2", regex=True))  # type: ignore[arg-type]
    return safe.to_csv(index=False, lineterminator="\n")


def actions_csv(report: Report) -> str:
    """A row for each action of each plan, with that plan's gain. Times are seconds."""
    table = report.actions()
    plans = [getattr(report.plans, name) for name in table["plan"]]
    table.insert(0, "line", report.line)
    table["cost_unit"] = report.cost_unit
    table["plan_gain"] = [plan.gain for plan in plans]
    for n, name in enumerate(("plan_gain_low", "plan_gain_high")):
        table[name] = [plan.gain_interval[n] if plan.gain_interval else float("nan") for plan in plans]
    table["fit"] = report.fit.grade if report.fit else ""
    return spreadsheet_csv(table)
