"""Trying any improvements and projects together, in the amounts that their prices are typed in."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from ....engine.model import LEVER_KINDS, Improvement
from ....service.base import from_to, listed
from ....service.report import ChangeResult, Tile, WhatIf, capital, improvement_words, lever_words, tiles, unit_of
from ....service.settings import rule_for
from ..bench import Latest
from ..shown import Words


class Amount(NamedTuple):
    """With no `label` there is none to ask for."""

    label: str = ""
    usual: float = 0.0
    most: float | None = None
    is_whole: bool = False


class WhatIfForm:
    def __init__(self, latest: Latest) -> None:
        report, self._latest = latest.report, latest
        self._settings = latest.project.with_listed_projects(latest.line).settings.lines[latest.line].without_done()
        ruled_out = (
            ChangeResult(kind=kind, machine=each.machine, failure=each.failure, x=LEVER_KINDS[kind].tried)
            for each in (() if report.is_unsound else report.failures)
            for kind in ("repair", "stops")
        )
        self._changes: dict[str, ChangeResult] = {}
        for each in (*report.opportunities, *ruled_out):
            name = lever_words(each.kind, each.machine, each.failure)
            self._changes.setdefault(improvement_words(each) if isinstance(each.x, list) else name, each)
        projects = [] if report.is_unsound else [each.name for each in self._settings.projects]
        self.choices = list(dict.fromkeys([*self._changes, *projects]))

    def _unit(self, each: ChangeResult) -> tuple[str, float]:
        """And how many of it make an x of 1."""
        if (
            each.kind == "repair"
            and rule_for(self._settings.levers, each.machine, each.failure or "").reduction == "shift"
        ):
            return "seconds", 1
        unit = "items" if LEVER_KINDS[each.kind].is_setting else unit_of(each.kind)
        return unit, 100 if unit.startswith("%") else 1

    def amount(self, name: str) -> Amount:
        if (each := self._changes.get(name)) is None or isinstance(each.x, list):
            return Amount()
        unit, scale = self._unit(each)
        kind = LEVER_KINDS[each.kind]
        most = None if scale == 1 else 99.0 if each.kind == "cycle" else 100.0
        label = f"{capital(name)}, in {unit}"
        return Amount(label, round(each.x * scale, 6), most, kind.is_counted or kind.is_setting)

    def outcome(self, amounts: Mapping[str, float | None]) -> tuple[Words, list[Tile]]:
        report = self._latest.report
        changes = [
            each if amount is None else each.model_copy(update={"x": amount / self._unit(each)[1]})
            for name, amount in amounts.items()
            if (each := self._changes.get(name)) and amount != 0
        ]
        projects = tuple(name for name in amounts if name not in self._changes)
        if not (changes or projects):
            return Words("Give at least one change an amount.", "caution"), []
        words = f"With {listed([*projects, *map(self._words, changes)], 8)}:"
        for known in report.opportunities if len(changes) == 1 and not projects else ():
            if known.is_same(changes[0]):
                return Words(words, "lead"), tiles(report, known, bool(report.advised and report.advised.doubt))
        tried = _tried(self._latest, tuple(map(_improvement, changes)), projects)
        said = Words(f"{tried.doubt} {words}", "caution") if tried.doubt else Words(words, "lead")
        return said, tiles(report, tried, bool(tried.doubt))

    def _words(self, each: ChangeResult) -> str:
        if each.kind != "repair" or isinstance(each.x, list):
            return improvement_words(each)
        line = self._latest.explorer.study.line.stated
        mode = line.modes[line.index(each.machine, each.failure)]
        return f"{improvement_words(each)}, {from_to(mode.mttr_after(0.0), mode.mttr_after(each.x))}"


def _improvement(each: ChangeResult) -> Improvement:
    if isinstance(each.x, list):
        return Improvement(each.kind, each.machine, 1, order=tuple(each.x))
    return Improvement(each.kind, each.machine, each.x, each.failure)


@lru_cache(maxsize=50)
def _tried(latest: Latest, improvements: tuple[Improvement, ...], projects: tuple[str, ...]) -> WhatIf:
    from ....service.analysis import Scenario  # it loads the engine

    return latest.explorer.what_if(Scenario(projects=projects, improvements=improvements))
