"""Actions, from planned to done, and whether each has paid."""

from datetime import date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ....engine.model import LEVER_KINDS
from ....service.base import SettingsError, TomlTable, counted, from_to
from ....service.project import Project
from ....service.report import (
    ActionResult,
    Opportunity,
    PlanResult,
    changes_of,
    improvement_words,
    named,
    payoff,
    plan_tables,
)
from ....service.settings import DAYS_TO_SHOW, ActionKeys, DoneKeys, Subject, save_line
from ..bench import Latest
from ..shown import Progress, Tone, Words
from .history import compared

_STATES: dict[str, tuple[str, Tone]] = {
    "paid": ("Paid", "done"),
    "unclear": ("Done", "caution"),
    "failed": ("Has not paid", "alarm"),
}


class Outcome(NamedTuple):
    state: str
    words: list[Words]


class Actions:
    """`choices` are the plan's actions, then the other projects and proposals, and then every other improvement.
    Each name says how much is to be done."""

    def __init__(self, latest: Latest, plan: PlanResult | None = None) -> None:
        self._latest, self._report = latest, latest.report
        settings = latest.project.with_listed_projects(latest.line).settings.lines[latest.line]
        self.planned = sorted(settings.planned, key=lambda each: each.due or date.max)
        self.done, left = list(settings.done), settings.without_done()
        self.today = datetime.now(ZoneInfo(latest.project.settings.timezone)).date()
        steps = [step for each in (latest.report.advised, plan) if each for step in each.steps()]
        offers = [
            *map(self._of_result, steps),
            *({"name": x.name, "cost": x.cost, "changes": list(map(_change, x.changes))} for x in left.projects),
            *(
                {"name": x.name, "cost": x.cost, "changes": [_change(rule) | {"x": x.x}]}
                for rule in left.levers
                for x in rule.proposals
                if rule.machine or rule.failure
            ),
            *map(self._of_result, latest.report.opportunities),
        ]
        self._offers: dict[str, TomlTable] = {}
        for each in offers:
            self._offers.setdefault(each["name"], each)
        self.choices = list(dict.fromkeys([*self._offers, *(each.name for each in self.planned)]))

    def _of_result(self, each: ActionResult | Opportunity) -> TomlTable:
        action = each if isinstance(each, ActionResult) else None
        changes = [
            x.model_dump(include={"kind", "machine", "failure", "x"}, exclude_none=True) for x in changes_of(each)
        ]
        name = plan_tables.action_words(self._report, action) if action else improvement_words(each)
        for failure in self._report.failures if each.kind == "repair" and not action else ():
            name += f", {from_to(failure.mttr, failure.mttr_at_limit)}" if named(failure) == named(each) else ""
        return {
            "name": (action and action.proposal) or name,
            "cost": round(action.cost) if action and self._report.has_prices else None,
            "gain": f"{each.gain * 100:.3f}%" if each.gain and each.gain > 0 else None,
            "changes": [own | {"x": round(own["x"], 4)} if isinstance(own["x"], float) else own for own in changes],
        }

    def about(self, each: ActionKeys) -> Words:
        """Whose it is, and when it is or was to be done."""
        owner, is_late = f"Owner: {each.owner or 'nobody yet'}.", False
        if isinstance(each, DoneKeys):
            when = f"Done on {each.day}."
        elif each.due and (is_late := each.due < self.today):
            when = f"Due on {each.due}: {counted((self.today - each.due).days, 'day')} late."
        else:
            when = f"Due on {each.due}." if each.due else "No due date."
        return Words(f"{owner} {when}", "caution" if is_late else "plain")

    def plan(self, name: str, owner: str, due: date | None) -> None:
        """One that is planned already gets this owner and this date."""
        planned = self._written("planned")
        own = next((each for each in planned if each["name"] == name), None) or self._offers[name]
        others = [each for each in planned if each["name"] != name]
        self._save(planned=[*others, own | {"owner": owner.strip() or None, "due": due}])

    def drop(self, name: str) -> None:
        self._save(planned=[each for each in self._written("planned") if each["name"] != name])

    def mark(self, name: str, day: date, cost: float | None, progress: Progress) -> None:
        """The report is made again, so that it no longer advises what has been done."""
        planned = self._written("planned")
        if own := next((each for each in planned if each["name"] == name), None):
            done = [*self._written("done"), own | {"date": day, "cost": cost}]
            self._save(planned=[each for each in planned if each is not own], done=done)
            self._latest.analyse_again(progress)

    def unmark(self, action: DoneKeys, progress: Progress) -> None:
        """It is planned again."""
        done, planned = self._written("done"), self._written("planned")
        if own := next((x for x in done if (x["name"], str(x["date"])) == (action.name, str(action.day))), None):
            again = {key: value for key, value in own.items() if key != "date"}
            planned = planned if any(each["name"] == action.name for each in planned) else [*planned, again]
            self._save(planned=planned, done=[each for each in done if each is not own])
            self._latest.analyse_again(progress)

    def outcome(self, done: DoneKeys) -> Outcome:
        latest = self._latest
        is_built = any(LEVER_KINDS[each.kind].is_counted for each in done.changes)
        said = [Words("If the layout under Set-up does not have this yet, put it in.", "note")] if is_built else []
        first, last = (each.date() for each in latest.project.extent(latest.line) or (datetime.max, datetime.min))
        if done.day + timedelta(DAYS_TO_SHOW) > last:
            return Outcome("Done", [Words(f"It is too early to tell: the data ends on {last}.", "caution"), *said])
        if done.day - timedelta(DAYS_TO_SHOW) < first:
            return Outcome("Done", [Words(f"There is too little to compare with: the data begins on {first}."), *said])
        others, reach = [each for each in self.done if each is not done], latest.explorer.comparing
        together = [each for each in others if abs((each.day - done.day).days) < DAYS_TO_SHOW]
        has_others = any(abs(each.day - done.day) < reach for each in others if each not in together)
        outcome, words = payoff(latest.report, compared(latest, done.day), done, together, has_others)
        return Outcome(_STATES[outcome][0], [Words(words, _STATES[outcome][1]), *said])

    def _written(self, key: str) -> list[TomlTable]:
        """As the file has them now, since another page may have changed it."""
        lines = Project.open(self._latest.project.folder).keys.get("lines", {})
        if self._latest.line not in lines:
            raise SettingsError(f'the project no longer has the line "{self._latest.line}"')
        return lines[self._latest.line].get(key, [])

    def _save(self, **lists: list[TomlTable]) -> None:
        save_line(self._latest.project.folder, self._latest.line, {}, lists=lists)


def _change(subject: Subject) -> TomlTable:
    return subject.model_dump(include={"kind", "machine", "failure", "x", "order"}, exclude_defaults=True)
