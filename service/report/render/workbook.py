"""A report for a spreadsheet: numbers as numbers, under plain headers with their units."""

from collections.abc import Iterator
from datetime import datetime
from io import BytesIO
from typing import Any

import pandas as pd

from ...base import safe
from .. import account, tables
from ..figures import gain_title, yearly_title
from ..opening import opening
from ..plan_tables import action_words
from ..schema import ActionResult, Opportunity, PlanResult, Report, TimeAccount
from ..wording import cost_figure, gain_figures, improvement_words, mode_words, money_figures, unit_words

Row = dict[str, Any]
_WIDEST, _NARROWEST = 100, 12  # characters in a column


def workbook(report: Report) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, table in _sheets(report):
        sheet = book.create_sheet(title)
        for row, values in enumerate([table.columns, *table.astype(object).where(table.notna(), None).to_numpy()], 1):
            for column, value in enumerate(values, 1):
                cell = sheet.cell(row, column, safe(value) if isinstance(value, str) else value)
                cell.data_type = "s" if isinstance(value, str) else cell.data_type  # so that none is a formula
                cell.font, cell.alignment = Font(bold=row == 1), Alignment(wrap_text=True, vertical="top")
        for column, (_, cells) in enumerate(table.items(), 1):
            width = min(max(_NARROWEST, *(len(str(each)) + 2 for each in cells)), _WIDEST)
            sheet.column_dimensions[sheet.cell(1, column).column_letter].width = width
        sheet.freeze_panes = "A2"
    book.save(file := BytesIO())
    return file.getvalue()


def plan_sheet(report: Report, plan: PlanResult) -> pd.DataFrame:
    return _frame(_steps(report, plan))


def _steps(report: Report, plan: PlanResult) -> list[Row]:
    return [_action(report, number, each) for number, each in enumerate(plan.steps(), 1)]


def _sheets(report: Report) -> Iterator[tuple[str, pd.DataFrame]]:
    about = [report.line + (" (simulated data)" if report.simulated else "")]
    about += [tables.window_words(report.window)] if report.window else []
    plan, periods = None if report.is_unsound else report.advised, report.over_time.periods if report.over_time else []
    rows = {
        "Answer": [{"Answer": words} for words in (*about, *opening(report).lines())],
        "Plan": _steps(report, plan) if plan else [],
        "Improvements": [{"Improvement": improvement_words(x)} | _worth(report, x) for x in report.opportunities],
        "Failures": [
            {
                "Machine": each.machine,
                "Failure": each.failure,
                "Stops": each.count,
                "Downtime (h)": round(each.seconds / 3600, 2),
                "MTTR (min)": round(each.mttr / 60, 2),
                "MTBF (h of running)": round(each.mttf / 3600, 2),
                "Chance that it is the bottleneck (%)": _per_cent(each.probability),
            }
            for each in report.failures
        ],
        "Machines": [
            {"Machine": each.name, "Cycle (s)": None if each.cycle_from == "guess" else round(each.cycle, 3) or None}
            | {"Buffer after it (places)": None if each.buffer_from == "unknown" else each.buffer}
            | {f"{key.capitalize()} (%)": _per_cent(getattr(each, key)) for key in tables.SHARES}
            | {"OEE (%)": _per_cent(each.oee and each.oee.oee)}
            for each in report.machines
        ],
        "Time lost": [{"Period": "The whole window"} | _hours(report.trace)] if report.trace else [],
        "Warnings": [{"Warning": each.message} for each in report.warnings],
    }
    rows["Time lost"] += [
        {"Period": each.name, "From": _local(each.start), "To": _local(each.end)}
        | _hours(each.account)
        | {"Held the line most often": each.machine and mode_words(each.machine, each.failure)}
        | {"Parts an hour": each.throughput and round(each.throughput * 3600, 1)}
        for each in periods
    ]
    yield from ((title, _frame(own)) for title, own in rows.items() if own)


def _frame(rows: list[Row]) -> pd.DataFrame:
    return pd.DataFrame(rows).dropna(axis=1, how="all")


def _action(report: Report, number: int, each: ActionResult) -> Row:
    before, after = (
        None if seconds is None else round(seconds / 60, 2) for seconds in (each.mttr_before, each.mttr_after)
    )
    return (
        {"Step": number, "Action": action_words(report, each), "Machine": each.machine or None, "Failure": each.failure}
        | {"MTTR now (min)": before, "MTTR after (min)": after}
        | {f"Cost ({unit_words(report)})": _number(cost_figure(each.cost)), "Cost a year": each.yearly_cost or None}
        | _worth(report, each)
        | {"Payback (months)": None if each.payback_years is None else round(12 * each.payback_years, 1)}
    )


def _worth(report: Report, each: ActionResult | Opportunity) -> Row:
    """To the digits that every other form of the report shows."""
    found = {}
    if each.gain is not None:
        found[gain_title(report) + ("" if report.shiftly else " (%)")] = gain_figures(
            report, each.gain, each.gain_interval
        )
    if each.yearly_value is not None:
        found[yearly_title(report)] = money_figures(each.yearly_value, each.yearly_value_interval)
    return {
        title + which: _number(words)
        for title, figures in found.items()
        for which, words in zip(("", ", at least", ", at most"), figures, strict=False)
    }


def _number(words: str) -> float:
    number = float(words.replace(",", "").removesuffix("%"))
    return int(number) if number.is_integer() else number


def _hours(own: TimeAccount | None) -> Row:
    seconds = {"Scheduled": own.scheduled} if own else {}
    seconds |= {account.PARTS[key]: each for key, each in (account.parts_of(own) if own else {}).items()}
    return {f"{title} (h)": round(each / 3600, 2) for title, each in seconds.items()}


def _per_cent(share: float | None) -> float | None:
    return None if share is None else round(100 * share, 1)


def _local(moment: datetime) -> datetime:
    return moment.replace(tzinfo=None)
