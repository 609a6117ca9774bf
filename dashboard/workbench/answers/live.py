"""The line as it is now, in words and as a map."""

import math
import threading
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from ....ingest.base import CLOCK_SLACK, SECOND, moment
from ....service.base import counted, listed, span
from ....service.live import MachineNow, Present, Slack, look
from ....service.project.spool import now as clock
from ....service.report import CrewResult, MachineResult, capital, machine_words, tables
from ....service.report.render import Card, Gap, LineMap, usual_map
from ....service.serving import has_dates
from ..bench import Latest, Workbench

_AFRESH = 15 * SECOND  # with no new rows, time still drains the buffers and ends shifts
_HOUR = 3600 * SECOND
_LEAST_FREE = 120  # seconds; the levels are good only to about two parts
_one_at_a_time = threading.Lock()  # so that many screens share one look


class Made(NamedTuple):
    """`made` and `expected` are also given as shares of the whole shift's expected output."""

    title: str
    made: str
    against: str
    note: str
    made_share: float | None
    expected_share: float | None


class OpenStop(NamedTuple):
    what: str
    urgency: str
    note: str
    is_losing: bool


class Recent(NamedTuple):
    """Each machine's states with the share of the time at which each ends, and where each full hour lies."""

    states: dict[str, list[tuple[str, float]]]
    hours: dict[str, float]


@lru_cache(maxsize=64)
def _present(bench: Workbench, line: str, latest: Latest | None, news: object) -> Present | None:
    return look(bench.project, line, clock(), latest and latest.report)


def lasting(seconds: float) -> str:
    """Rounded down, as on a clock."""
    minutes = int(max(seconds, 0) // 60)
    if minutes >= 24 * 60:
        return span(seconds)
    hours = f"{minutes // 60} h " if minutes >= 60 else ""
    return f"{hours}{minutes % 60} min" if minutes >= 2 else f"{max(seconds, 0):.0f} s"


class Live:
    """Make it anew to see what has changed."""

    def __init__(self, bench: Workbench, line: str) -> None:
        project, latest, self.now = bench.project, bench.latest(line), clock()
        self._settings, self._zone = project.settings.lines[line], project.settings.timezone
        self._report, self.title = latest and latest.report, bench.title(line)
        with _one_at_a_time:
            news = repr(project.keys), project.store.stamp(), self.now // _AFRESH
            self._present = _present(bench, line, latest, news) if project.store.exists() else None
        self.is_live = self._present is not None and self._present.is_live

    def _at(self, present: Present) -> int:
        return max(self.now, present.at) if self.is_live else present.at

    def _clock(self, at: int) -> str:
        is_near = abs(self.now - at) < 12 * _HOUR
        return f"{moment(at, self._zone):{'%H:%M' if is_near else '%Y-%m-%d %H:%M'}}"

    def status(self) -> str:
        if (present := self._present) is None:
            return "Not live: the line has no events."
        if not has_dates(present.newest):
            return "Not live: the log has no dates."
        age, stamp = lasting((self.now - present.newest) / SECOND), self._clock(present.newest)
        ahead = listed((f"{machine_words(name)} ({self._clock(at)})" for name, at in present.ahead), 3)
        if present.newest > self.now + CLOCK_SLACK:
            return (
                f"Not live: rows are stamped in the future, on {ahead or 'the line'}. Check clocks and the time zone."
            )
        left_out = f" A row from the future is left out, on {ahead}." if ahead else ""
        if self.is_live:
            return f"Live. The newest event is {age} old.{left_out}"
        is_off = not self._settings.calendar(self._zone).worked(self.now, self.now + SECOND)
        off = " The line is not scheduled to work now." if is_off else ""
        return f"Not live: the newest event is {age} old, from {stamp}.{off}{left_out}"

    def output(self) -> Made | None:
        if (present := self._present) is None or (shift := present.shift) is None:
            return None
        start, end, until = (f"{moment(at, self._zone):%H:%M}" for at in (*shift.span, shift.until))
        title = f"The {shift.name}, {start} to {end}" if shift.name != "day" else "The day"
        title += "" if self.is_live else f", up to {self._clock(shift.until)}"
        made = f"{'about ' if shift.uncounted > 1 else ''}{shift.made:,} made"
        note = f"Counted at {listed(map(machine_words, shift.machines))}."
        if shift.uncounted > 1:
            note += f" The last {shift.uncounted:,} follow from its running time since its newest count."
        if shift.expected is None or shift.expected_in_all is None:
            return Made(title, made, "", note, None, None)
        ahead, whole = shift.made - round(shift.expected), max(shift.expected_in_all, shift.made, 1.0)
        lead = f"{abs(ahead):,} {'ahead' if ahead > 0 else 'behind'}" if ahead else "on pace"
        against = f"{shift.expected:,.0f} expected, {lead}"
        if shift.is_late or shift.unknown:
            against = f"No count since {until}" if shift.is_late else f"The log has a gap of {lasting(shift.unknown)}"
        note += f" At its usual pace the line makes {counted(shift.expected_in_all, 'part')} in all."
        return Made(title, made, against, note, shift.made / whole, None if shift.is_late else shift.expected / whole)

    def states(self) -> dict[str, str]:
        return {name: each.state for name, each in self._present.machines.items()} if self._present else {}

    def recent(self) -> Recent | None:
        if (present := self._present) is None or not has_dates(present.newest):
            return None
        states, (first, last) = {}, present.hours
        for name in self._settings.machines:
            own, done = present.recent.get(name, ["unknown"]), 0
            states[name] = [(state, (done := done + len(list(run))) / len(own)) for state, run in groupby(own)]
        marks = (moment(at, self._zone).replace(minute=0, second=0, microsecond=0) for at in range(last, first, -_HOUR))
        return Recent(states, {f"{at:%H:%M}": (at.timestamp() * SECOND - first) / (last - first) for at in marks})

    def stops(self) -> list[OpenStop]:
        """The machines that are down now, in the order in which to attend to them; or that were at the last news."""
        if (present := self._present) is None:
            return []
        down = {name: machine for name, machine in present.machines.items() if machine.state == "down"}
        if not self.is_live:
            since = {name: ("before " if x.is_older else "") + self._clock(x.since) for name, x in down.items()}
            return [
                OpenStop(f"{name}: {x.failure}", "", f"Down since {since[name]}.", False) for name, x in down.items()
            ]

        def urgency(name: str) -> tuple[float, ...]:
            """The line loses as much as the latest repair is late, and earliest due first makes that least."""
            slack = present.slacks.get(name)
            return (slack.seconds, -slack.losing, self._usual(name, down[name])) if slack else (down[name].since,)

        order, turns = sorted(down, key=urgency), dict[str, str]()
        for crew in self._report.crews if self._report and present.slacks else ():
            own = [name for name in order if _repairs(crew, name, down[name].failure)]
            turns |= {name: f"Turn {n} for {crew.name}." for n, name in enumerate(own, 1) if len(own) > crew.size}
        return [self._stop(present, name, turns.get(name, "")) for name in order]

    def _usual(self, name: str, machine: MachineNow) -> float:
        """Its mean repair, or 0."""
        failures = self._report.failures if self._report else []
        return next((f.mttr for f in failures if (f.machine, f.failure) == (name, machine.failure)), 0.0)

    def stops_title(self) -> str:
        if self._present and not self.is_live:
            return f"Down at the last news, {self._clock(self._present.newest)}"
        if (present := self._present) is None or sum(each.state == "down" for each in present.machines.values()) < 2:
            return "Down now"
        return "Down now, longest first. Their urgency is not known" if present.lacks else "Down now, most urgent first"

    def stops_note(self) -> str:
        if not self.is_live or (present := self._present) is None:
            return ""
        states = [machine.state for machine in present.machines.values()]
        unknown = [machine_words(name) for name, each in present.machines.items() if each.state == "unknown"]
        silent = f" The log does not say what state {listed(unknown, 3)} {'is' if len(unknown) == 1 else 'are'} in."
        if "down" not in states:
            words = "No machine is known to be down." if unknown else "No machine is down."
        elif present.lacks:
            words = f"How urgent each stop is cannot be told, since {present.lacks}."
        else:
            words = (
                "Each time follows from what the buffers hold now, and holds if nothing else stops. "
                "Sooner is still better, since used-up buffers make the next stop cost more."
            )
            words += " A repair that has begun is finished first." if self._report and self._report.crews else ""
        return words + (silent if unknown else "")

    def _stop(self, present: Present, name: str, turn: str) -> OpenStop:
        machine, slack = present.machines[name], present.slacks.get(name)
        what, notes = f"{name}: {machine.failure}", [f"Down for {self._for(present, machine)}."]
        notes += [f"It usually takes {lasting(mttr)}."] if (mttr := self._usual(name, machine)) else []
        if slack is None:
            return OpenStop(what, "", " ".join(notes), False)
        left = slack.seconds - (self._at(present) - present.at) / SECOND * (not present.is_time_off)
        urgency, cause = _urgency(name, slack, left, "" if present.is_time_off else " now")
        urgency = f"Once work starts again: {urgency}" if present.is_time_off else capital(urgency)
        urgency += f". {turn}" if turn else ""
        return OpenStop(
            what, urgency, " ".join([*notes, cause]), left <= 0 and not (slack.is_least or present.is_time_off)
        )

    def _for(self, present: Present, machine: MachineNow) -> str:
        return ("over " if machine.is_older else "") + lasting((self._at(present) - machine.since) / SECOND)

    def _state_words(self, present: Present, machine: MachineNow) -> str:
        lasted = self._for(present, machine).replace(" ", "\N{NO-BREAK SPACE}")
        is_assumed = machine.only_stops and machine.state == "running"
        return f"{'no stop' if is_assumed else machine.state} {lasted}"

    def usual_map(self) -> str:
        """With each machine's present state, if that is live."""
        if self._report is None:
            return self.map()
        usual = usual_map(self._report)
        if not self.is_live or (present := self._present) is None:
            return usual.html()
        cards = {
            name: replace(card, state=machine.state, state_words=self._state_words(present, machine))
            if (machine := present.machines.get(name))
            else card
            for name, card in usual.cards.items()
        }
        return replace(usual, cards=cards, key=[*usual.key, "A coloured label is the state right now."]).html()

    def _free_words(self, present: Present, name: str) -> list[str]:
        left = present.free.get(name, 0.0) - (self._at(present) - present.at) / SECOND
        if not self.is_live or left < _LEAST_FREE:
            return []
        return ["can stop at no cost" if math.isinf(left) else f"can stop for {lasting(left)}"]

    def map(self, has_key: bool = True) -> str:
        """Each machine's state, and what the buffers hold."""
        if (present := self._present) is None:
            return ""
        report = self._report if self._report and set(self._report.graph.names) == set(present.machines) else None
        graph, cards = report.graph if report else self._settings.graph, {}
        for name in graph.names:
            machine = present.machines.get(name) or MachineNow("unknown", None, present.at)
            words = self._state_words(present, machine)
            notes = [machine.failure] if machine.failure else self._free_words(present, name)
            cards[name] = Card(notes, state=machine.state, state_words=words, is_tile=True)
        results = {m.name: m for m in report.machines} if report else {}
        ways = ((b, way) for b, way in enumerate(graph.buffers) if way == graph.after[way.source])
        gaps = {way.source: _gap(present, b, results[way.name]) if report else Gap("") for b, way in ways}
        key = [
            tables.WAITING,
            "A box between machines is a buffer. What it holds is worked out from the machines' states and counts.",
        ]
        if any(self._free_words(present, name) for name in cards):
            key.append("Can stop: for so long the buffers cover that one machine, if nothing else stops.")
        if any(m.only_stops for m in present.machines.values()):
            key.append("The log has only stops, so it does not show waiting.")
        return LineMap(graph, cards, gaps, key if has_key else ()).html()


def _repairs(crew: CrewResult, machine: str, failure: str | None) -> bool:
    return machine in (crew.machines or [machine]) and failure in (crew.failures or [failure])


def _urgency(name: str, slack: Slack, left: float, now: str) -> tuple[str, str]:
    setter, rate = listed(map(machine_words, slack.pace_setter)), f"{slack.losing * 3600:,.0f} parts an hour"
    if math.isinf(left):
        return "costs no output", "The machines beside it keep up."
    if slack.is_even and (left <= 0 or name in slack.pace_setter):
        return "may be losing output", f"It costs up to {rate}, but on this even line a delay is often made up."
    if name in slack.pace_setter:
        return f"losing output{now}", f"It sets the line's pace, so this costs up to {rate}."
    if left <= 0 and slack.is_least:
        return "may be losing output", "The log does not show what the buffers hold."
    if left <= 0:
        return f"losing output{now}", f"It holds up {setter}, which sets the line's pace. That costs up to {rate}."
    minutes = "1 min" if left < 120 else lasting(left)
    time = "under a minute" if left < 60 else f"at least {minutes}"
    return (
        f"{time} until output is lost",
        f"Then it holds up {setter}, which sets the line's pace.",
    )


def _gap(present: Present, b: int, before: MachineResult) -> Gap:
    words, size = tables.buffer_words(before), before.buffer
    if present.levels is None or not size:
        return Gap(words)
    low, high = float(present.levels.low[b]), float(present.levels.high[b])
    held = f"{(low + high) / 2:,.0f}" if high - low <= 2 else f"{low:,.0f}–{high:,.0f}"
    return Gap(f"{held} of {words}", (low + high) / 2 / size)
