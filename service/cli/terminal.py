"""Reports in the terminal. Nothing from a log is read as markup or as a control code."""

from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from ..base import counted, safe
from ..report import (
    Notice,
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
            self.say(f"- {warning.message}", unbroken=warning.code in ("reason_groups", "layout_setting"))


def print_report(report: Report) -> None:
    page = Page()
    page.head(report)
    headline, *rest = opening(report)
    page.say(headline, "bold red" if report.is_unsound else "bold", gap=True)
    for words in rest:
        page.say(words)
    page.say(_SHARPEN.get(report.rough.sharpen, "") if report.rough else "")
    page.say(tables.arrow_words(report), gap=True)
    page.say(tables.throughput_words(report))
    page.say(tables.what_if_words(report), "bold", gap=True)
    page.table(plan_tables.opportunities(report))
    for plan in (report.plans.budget, report.plans.target):
        if plan and (report.failures or plan.actions or not report.window):
            page.say(plan_words(report, plan), "bold", gap=True)
            page.table(plan_tables.actions(report, plan))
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
    if report.before_after:
        changes = tables.repair_changes(report.before_after)
        page.table(changes) if changes.rows else page.say(changes.note, gap=True)
        page.table(tables.other_changes(report.before_after))
    page.say(changes_words(report), gap=True)
    page.foot(report)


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
