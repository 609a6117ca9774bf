"""Marking an action as done, and seeing later whether it paid."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from ....engine.model import LEVER_KINDS
from ....service.base import SettingsError, TomlTable
from ....service.report import ActionResult, ChangeResult, Opportunity, PlanResult, improvement_words, payoff
from ....service.settings import save_line
from ..bench import Latest
from ..shown import Progress, Tone, Words
from .history import compared

_TONES: dict[str, Tone] = {"paid": "done", "unclear": "caution", "failed": "alarm"}
_LEAST_DAYS = 2  # of data on each side


class Done:
    """`choices` are the plan's actions, and then every other improvement."""

    def __init__(self, latest: Latest, plan: PlanResult | None) -> None:
        self._latest, self._done = latest, latest.project.settings.lines[latest.line].done
        actions = plan.steps() if plan else []
        self._choices: dict[str, ActionResult | Opportunity] = {}
        for each in (*actions, *latest.report.opportunities):
            name = each.proposal if isinstance(each, ActionResult) and each.proposal else improvement_words(each)
            self._choices.setdefault(name, each)
        self.choices, self.titles = list(self._choices), [f"{each.name}, done on {each.day}" for each in self._done]
        self.today = datetime.now(ZoneInfo(latest.project.settings.timezone)).date()

    def price(self, name: str) -> float | None:
        each = self._choices[name]
        return float(round(each.cost)) if isinstance(each, ActionResult) and self._latest.report.has_prices else None

    def mark(self, name: str, day: date, cost: float | None, progress: Progress) -> None:
        each = self._choices[name]
        changes: list[ChangeResult | ActionResult] = [*(getattr(each, "changes", None) or [each])]  # pyright: ignore
        keys = [change.model_dump(include={"kind", "machine", "failure", "x"}, exclude_none=True) for change in changes]
        gain = f"{each.gain * 100:.3f}%" if each.gain and each.gain > 0 else None
        keys = [change | {"x": round(change["x"], 4)} for change in keys]
        self._save([*self._written, {"name": name, "date": day, "cost": cost, "gain": gain, "changes": keys}], progress)

    def unmark(self, number: int, progress: Progress) -> None:
        self._save([each for n, each in enumerate(self._written) if n != number], progress)

    def outcome(self, number: int) -> list[Words]:
        latest, done = self._latest, self._done[number]
        is_built = any(LEVER_KINDS[each.kind].is_counted for each in done.changes)
        said = [Words("If the layout under Set-up does not have this yet, put it in.", "note")] if is_built else []
        first, last = (each.date() for each in latest.project.extent(latest.line) or (datetime.max, datetime.min))
        if done.day + timedelta(_LEAST_DAYS) > last:
            return [Words(f"It is too early to tell: the data ends on {last}.", "caution"), *said]
        if done.day - timedelta(_LEAST_DAYS) < first:
            raise SettingsError(f"there is too little to compare with: the data begins on {first}.")
        outcome, words = payoff(latest.report, compared(latest, done.day), done.changes, done.cost, done.gain)
        return [Words(words, _TONES[outcome]), *said]

    @property
    def _written(self) -> list[TomlTable]:
        return self._latest.project.keys["lines"][self._latest.line].get("done", [])

    def _save(self, done: list[TomlTable], progress: Progress) -> None:
        """The report is made again, so that it no longer advises what has been done."""
        save_line(self._latest.project.folder, self._latest.line, {}, lists={"done": done})
        self._latest.analyse_again(progress)
