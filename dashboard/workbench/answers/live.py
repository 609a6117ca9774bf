"""The line as it is now, in words and as a map."""

import math
import threading
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ....ingest.base import SECOND, moment
from ....service.base import listed, span
from ....service.live import MachineNow, Present, Slack, is_live, look
from ....service.project.spool import now as clock
from ....service.report import CrewResult, MachineResult, capital, machine_words, tables
from ....service.report.render import Card, Gap, LineMap, usual_map
from ....service.serving import has_dates
from ..bench import Latest
from ..shown import line_title

_AFRESH = 15 * SECOND  # with no new rows, time still drains the buffers and ends shifts
_COUNT_LAG = 300 * SECOND
_LEAST_FREE = 120  # seconds; the levels are good only to about two parts
_one_at_a_time = threading.Lock()  # so that many screens share one look


class Output(NamedTuple):
    """`made` and `expected` are also given as shares of the whole shift's expected output."""

    title: str
    made: str
    against: str
    note: str
    made_share: float
    expected_share: float


class OpenStop(NamedTuple):
    what: str
    urgency: str
    note: str
    is_losing: bool


@lru_cache(maxsize=16)
def _newest(latest: Latest, stamp: object) -> int | None:
    extent = latest.project.scope(latest.line).extent()
    return extent and extent[1]


@lru_cache(maxsize=16)
def _present(latest: Latest, stamp: object, period: int | None) -> Present | None:
    return look(latest.project, latest.report, clock())


def lasting(seconds: float) -> str:
    """Rounded down, as on a clock."""
    minutes = int(max(seconds, 0) // 60)
    if minutes >= 24 * 60:
        return span(seconds)
    hours = f"{minutes // 60} h " if minutes >= 60 else ""
    return f"{hours}{minutes % 60} min" if minutes >= 2 else f"{max(seconds, 0):.0f} s"


class Live:
    """Make it anew to see what has changed. The rows are read only for what needs them."""

    def __init__(self, latest: Latest) -> None:
        self._latest, self._report, self._zone = latest, latest.report, latest.project.settings.timezone
        self._stamp, self.now = latest.project.store.stamp(), clock()
        self._newest = _newest(latest, self._stamp)
        self.title = line_title(latest.line, latest.project.settings.simulated)
        self.is_live = self._newest is not None and is_live(latest.project, self._newest, self.now)

    @property
    def _present(self) -> Present | None:
        with _one_at_a_time:
            return _present(
                self._latest, self._stamp, (self.now - (self._newest or 0)) // _AFRESH if self.is_live else None
            )

    def _at(self, present: Present) -> int:
        return max(self.now, present.at) if self.is_live else present.at

    def status(self) -> str:
        if self._newest is None:
            return "Not live: the line has no events."
        if not has_dates(self._newest):
            return "Not live: the log has no dates."
        age, stamp = (self.now - self._newest) / SECOND, f"{moment(self._newest, self._zone):%Y-%m-%d %H:%M}"
        if self.is_live:
            return f"Live. The newest event is {lasting(age)} old."
        if age < 0:
            return f"Not live: the newest event is stamped {stamp}, which is in the future. Check the time zone."
        calendar = self._latest.project.settings.lines[self._latest.line].calendar(self._zone)
        is_off = not calendar.worked(self.now, self.now + SECOND)
        return f"Not live: the newest event is {lasting(age)} old, from {stamp}." + (
            " The line is not scheduled to work now." if is_off else ""
        )

    def output(self) -> Output | None:
        if (present := self._present) is None or (shift := present.shift) is None:
            return None
        start, end, until = (f"{moment(at, self._zone):%H:%M}" for at in (*shift.span, shift.until))
        counter = listed(map(machine_words, shift.machines))
        title = f"The {shift.name}, {start} to {end}" if shift.name != "day" else "The day"
        title += "" if self.is_live else f", on {moment(shift.span[0], self._zone):%a %d %b}"
        is_behind = min(present.at, shift.span[1]) - shift.until > _COUNT_LAG
        if is_behind and not shift.expected:
            return Output(title, "No count yet", "", f"It is counted at {counter}.", 0.0, 0.0)
        ahead, whole = round(shift.made) - round(shift.expected), max(shift.expected_in_all, shift.made, 1.0)
        lead = f"{abs(ahead):,} {'ahead' if ahead > 0 else 'behind'}" if ahead else "on pace"
        return Output(
            title,
            f"{shift.made:,.0f} made",
            f"{shift.expected:,.0f} expected{f' by {until}' if is_behind else ''}, {lead}",
            f"Counted at {counter} up to {until}. At its usual pace the line makes "
            f"{shift.expected_in_all:,.0f} in all.",
            shift.made / whole,
            shift.expected / whole,
        )

    def stops(self) -> list[OpenStop]:
        """The machines that are down now, in the order in which to attend to them."""
        if not self.is_live or (present := self._present) is None:
            return []
        down = {name: machine for name, machine in present.machines.items() if machine.state == "down"}

        def urgency(name: str) -> tuple[float, ...]:
            """The line loses as much as the latest repair is late, and earliest due first makes that least."""
            slack = present.slacks.get(name)
            return (slack.seconds, -slack.losing, self._usual(name, down[name])) if slack else (down[name].since,)

        order, turns = sorted(down, key=urgency), dict[str, str]()
        for crew in self._report.crews if present.slacks else ():
            own = [name for name in order if _repairs(crew, name, down[name].failure)]
            turns |= {name: f"Turn {n} for {crew.name}." for n, name in enumerate(own, 1) if len(own) > crew.size}
        return [self._stop(present, name, turns.get(name, "")) for name in order]

    def _usual(self, name: str, machine: MachineNow) -> float:
        """Its mean repair, or 0."""
        return next((f.mttr for f in self._report.failures if (f.machine, f.failure) == (name, machine.failure)), 0.0)

    def stops_title(self) -> str:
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
            words += " A repair that has begun is finished first." if self._report.crews else ""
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
        usual, cards = usual_map(self._report), {}
        for name in usual.cards:
            machine = present.machines.get(name) or MachineNow("unknown", None, present.at)
            words = self._state_words(present, machine)
            notes = [machine.failure] if machine.failure else self._free_words(present, name)
            cards[name] = Card(notes, state=machine.state, state_words=words, is_tile=True)
        results = {m.name: m for m in self._report.machines}
        ways = {s: usual.graph.after[s] for s in usual.gaps}
        gaps = {s: _gap(present, usual.graph.buffers.index(way), results[way.name]) for s, way in ways.items()}
        key = [
            tables.WAITING,
            "A box between machines is a buffer. What it holds is worked out from the machines' states and counts.",
        ]
        if any(self._free_words(present, name) for name in cards):
            key.append("Can stop: for so long the buffers cover that one machine, if nothing else stops.")
        if any(m.only_stops for m in present.machines.values()):
            key.append("The log has only stops, so it does not show waiting.")
        return LineMap(usual.graph, cards, gaps, key if has_key else ()).html()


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
