"""Typing in what may be done, and at what price."""

from dataclasses import asdict, dataclass

import pandas as pd

from ....service.base import listed
from ..bench import Latest
from ..shown import Progress


@dataclass(frozen=True)
class MoneyDraft:
    """As the line's settings have them."""

    currency: str | None
    value_per_part: float | None
    payback_years: float


class Levers:
    """Three tables. Their column `lever` names an improvement, and takes one of the `choices`."""

    levers_note = (
        "Tick what could be done, and say what it costs: a price to begin, and a price for each per cent, place, "
        "machine or pallet. The first row is for every failure that you give no price of its own: give it a usual "
        "price, or untick it. No repair gets shorter than the shortest in the log, unless you give another. So 50% "
        "takes a repair of 10 min to 6 min, if the shortest is 2 min."
    )
    projects_note = (
        "A project is bought whole or not at all. Give it a row for each thing that it improves, and its price once. "
        "For repairs, stops and cycles, type 30 for 30%."
    )
    proposals_note = "An improvement with proposals gets at most one of them, at that price, in place of its own."

    def __init__(self, latest: Latest) -> None:
        from ....service.explorer import lever_tables as tables  # it loads the engine

        self._latest, self._offers = latest, tables.Offers(latest.project, latest.report)
        self.own, self.proposals, self.projects = self._offers.tables()
        self.lever, self.choices, self.fixed = tables.LEVER, list(self._offers.subjects()), (tables.LEVER, tables.UNITS)
        self.amounts = (tables.FLOOR, tables.FIXED, tables.UNIT, tables.COST, tables.LARGEST, tables.AMOUNT)
        line = latest.project.settings.lines[latest.line]
        self.money = MoneyDraft(line.currency, line.value_per_part, line.payback_years)
        self.saved = repr((latest.line, self.money, line.levers, line.projects))  # a new report leaves this alone

    def elsewhere(self) -> str:
        """Of the projects that a spreadsheet lists."""
        project, line = self._latest.project, self._latest.line
        more = (
            project.with_listed_projects(line)
            .settings.lines[line]
            .projects[len(project.settings.lines[line].projects) :]
        )
        files = listed(file.name for file in project.projects_files(line))
        return f"More are listed in {files}: {listed((each.name for each in more), 8)}." if more else ""

    def save(
        self, own: pd.DataFrame, proposals: pd.DataFrame, projects: pd.DataFrame, money: MoneyDraft, progress: Progress
    ) -> bool:
        """Whether anything was changed. If so, the same window gets a new report."""
        from ....service.explorer import lever_tables as tables

        if is_changed := self._offers.save(tables.LeverTables(own, proposals, projects), asdict(money)) > 0:
            self._latest.analyse_again(progress)
        return is_changed
