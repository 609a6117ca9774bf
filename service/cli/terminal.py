"""Reports in the terminal. Nothing from a log is read as markup or as a control code."""

import math
from collections.abc import Callable, Collection
from functools import partial
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from ..base import counted, safe
from ..report import (
    Notice,
    PlanResult,
    Report,
    Result,
    Summary,
    Table,
    Understood,
    account,
    changes_words,
    money_basis_words,
    opening,
    plan_tables,
    plan_words,
    tables,
)

if TYPE_CHECKING:
    from ..project import Forgotten, Verification
    from ..serving import Health

_SCREEN = 40  # lines
_MORE = "analyze --full has"
_SHARPEN = {"cycles": "Set cycle, or give --cycle.", "order": "Set machines, or give --machines."}


class Page:
    def __init__(self) -> None:
        self.console = Console(markup=False, emoji=False, highlight=False)
        if not self.console.is_terminal:
            self.console.width = max(self.console.width, 120)

    def say(self, words: str, style: str = "", gap: bool = False, unbroken: bool = False) -> None:
        """`unbroken` is for a setting to paste, which a line break would spoil."""
        if words:
            text = Text(safe(f"\n{words}" if gap else words), style)
            self.console.print(text, soft_wrap=unbroken or not self.console.is_terminal)

    def table(self, table: Table) -> None:
        if not table.rows:
            return
        self.say(table.title, "bold", gap=True)
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0), safe_box=True)
        cells = [max(len(row[n]) for row in table.rows) for n in range(len(table.columns))]
        fits = (
            sum(max(width, len(column)) + 2 for width, column in zip(cells, table.columns, strict=True))
            <= self.console.width
        )
        for n, column in enumerate(table.columns):
            width = None if fits else max(cells[n], *map(len, column.split()))  # headings wrap before cells do
            is_figure = n >= table.words
            grid.add_column(
                Text(safe(column)),
                justify="right" if is_figure else "left",
                overflow="fold",
                max_width=width,
                no_wrap=is_figure and fits,
            )
        for row in table.rows:
            grid.add_row(*(Text(safe(cell)) for cell in row))
        self.console.print(grid)
        self.say(table.note, "dim")

    def head(self, result: Result) -> None:
        window = f": {tables.window_words(result.window)}" if result.window else ""
        simulated = " (simulated data)" if result.simulated else ""
        self.say(f"{result.line}{simulated}{window}", "dim")

    def understood(self, lines: list[Understood], warnings: list[Notice]) -> None:
        for words in (words for each in lines for words in tables.understood_words(each)):
            self.say(words, "bold")
        for warning in warnings:
            self.say(f"- {warning.message}", "yellow")

    def foot(self, result: Result) -> None:
        if result.quality:
            self.say("Data quality", "bold", gap=True)
            self.say(tables.quality_words(result.quality))
        if result.warnings:
            self.say("Warnings", "bold yellow", gap=True)
        for warning in result.warnings:
            self.warn(warning)

    def warn(self, warning: Notice, gap: bool = False) -> None:
        self.say(f"- {warning.message}", "yellow", gap, unbroken=warning.code in ("reason_groups", "layout_setting"))

    def height(self, block: Callable[[], object]) -> int:
        """The lines that it would take."""
        with self.console.capture() as printed:
            block()
        lines = Text.from_ansi(printed.get()).plain.splitlines()
        return sum(max(1, math.ceil(len(line) / self.console.width)) for line in lines)


def print_answer(report: Report, asked: Collection[str] = (), last: str = "") -> None:
    """One screen. What was `asked` for by the flags "target" and "by", or by a split, comes on top of that."""
    page = Page()
    room = _SCREEN - page.height(partial(page.say, f"{_MORE} 999 warnings.\n{last}", gap=True))

    def fitted(block: Callable[[], object]) -> bool:
        nonlocal room
        if fits := (height := page.height(block)) <= room:
            block()
            room -= height
        return fits

    room -= page.height(partial(_open, page, report))
    _open(page, report)
    any(fitted(partial(page.table, plan_tables.advice(report, most))) for most in (None, 5, 3, 1))
    said = " ".join(opening(report).lines())
    warnings = [each for each in report.warnings if each.message not in said]
    told = [fitted(partial(page.warn, each, gap=not n)) for n, each in enumerate(warnings)]
    if report.bottleneck:
        any(fitted(partial(page.table, plan_tables.opportunities(report, most))) for most in (5, 3))
    else:
        any(fitted(partial(page.table, tables.failures(report, most))) for most in (8, 3))
    fitted(partial(page.table, account.table(report)))
    if "target" in asked and (plan := report.plans.target):
        _plan(page, report, plan)
    if "by" in asked and report.over_time:
        page.table(tables.periods(report.over_time))
    _before_after(page, report)
    untold = f" {counted(told.count(False), 'more warning')}" if not all(told) else ""
    page.say(f"{_MORE}{untold or ' the evidence'}.\n{last}".strip(), "dim", gap=True, unbroken=True)


def _open(page: Page, report: Report) -> None:
    page.head(report)
    headline, tiles, why, trust = opening(report)
    page.say(headline, "bold red" if report.is_unsound else "bold", gap=True)
    for words in (*(f"  {each}" for each in tiles), why, trust):
        page.say(words)
    page.say(_SHARPEN.get(report.rough.sharpen, "") if report.rough else "")


def _plan(page: Page, report: Report, plan: PlanResult) -> None:
    page.say(plan_words(report, plan), "bold", gap=True)
    page.table(plan_tables.actions(report, plan))


def _before_after(page: Page, report: Report) -> None:
    if report.before_after:
        changes = tables.repair_changes(report.before_after)
        page.table(changes) if changes.rows else page.say(changes.note, gap=True)
        page.table(tables.other_changes(report.before_after))


def print_report(report: Report, last: str = "") -> None:
    """All of it."""
    _open(page := Page(), report)
    page.say(tables.arrow_words(report), gap=True)
    page.say(tables.throughput_words(report))
    page.say(tables.what_if_words(report), "bold", gap=True)
    page.table(plan_tables.opportunities(report))
    for plan in (report.plans.budget, report.plans.target):
        if plan and (report.failures or plan.actions or not report.window):
            _plan(page, report, plan)
    for words, table in plan_tables.paying(report):
        page.say(words, "bold", gap=True)
        page.table(table)
    page.table(plan_tables.frontier(report))
    for table in (account.table, tables.failures, tables.own_stops, tables.machines, tables.people):
        page.table(table(report))
    for table in (tables.baselines, tables.backtest):
        page.table(table(report))
    page.table(tables.oee(report.machines))
    if report.over_time and report.failures:
        page.table(tables.periods(report.over_time))
    _before_after(page, report)
    page.say(changes_words(report), gap=True)
    page.foot(report)
    page.say(last, gap=True, unbroken=True)


def print_what_if(report: Report) -> None:
    page = Page()
    page.head(report)
    page.say(tables.what_if_words(report), "bold", gap=True)
    page.say(tables.throughput_words(report))
    page.say(money_basis_words(report))
    page.foot(report)


def print_summary(summary: Summary) -> None:
    page = Page()
    page.head(summary)
    if summary.line_stops:
        page.say(tables.availability_words(summary.line_stops), "bold", gap=True)
    page.table(tables.state_hours(summary))
    page.table(tables.oee(summary.machines))
    page.table(tables.stop_totals(summary))
    page.table(tables.own_stops(summary))
    page.foot(summary)


def print_health(health: "Health") -> None:
    page = Page()
    page.say(
        f"{'Healthy' if health.healthy else 'Not healthy'}. The service is {'' if health.serving else 'not '}running.",
        "bold",
    )
    rows = [
        [line.name, *(f"{at:%Y-%m-%d %H:%M %Z}" if at else "none" for at in (line.newest_event, line.last_report))]
        for line in health.lines
    ]
    page.table(Table("", ["Line", "Newest event", "Last report"], rows, 3))
    for problem in (*health.problems, *(f"{line.name}: {each}" for line in health.lines for each in line.problems)):
        page.say(f"- {problem}", "yellow")


def print_forgotten(landings: "list[Forgotten]") -> None:
    page = Page()
    for each in landings:
        page.say(
            f"{each.file}: landing {each.landing}, of {each.landed_at:%Y-%m-%d %H:%M}, {counted(each.rows, 'row')}"
        )
    page.say(f"Took {counted(sum(each.rows for each in landings), 'row')} out of the store.")


def print_verification(found: "Verification") -> None:
    page = Page()
    for words in found.mended:
        page.say(words)
    page.say(
        "All that is stored is whole." if found.whole else f"Damaged: {counted(len(found.damaged), 'file')}.", "bold"
    )
    for each in found.damaged:
        page.say(f"- {each.message}", "yellow")
