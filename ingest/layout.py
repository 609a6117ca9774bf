"""Which shape a sheet has and which column is which: from the settings, else from its names and values."""

import difflib
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from .cells import Sheet, pc, picked, text
from .errors import LogError, quoted
from .header import role_of
from .meaning import Meaning
from .records import WHOLE_RECORD
from .source import Shape, Source
from .words import fold, plain

_SAMPLE = 300
_TIMES = ("start", "end", "depart", "time")
_DATE = (
    r"\d{1,4}[-./]\d{1,2}[-./]\d{2,4}|\d{1,2}\.?[- ](de )?\pL{3,}\.?[- ,]+(de )?\d{2,4}|\pL{3,}\.? \d{1,2}\D{1,4}\d{4}"
)
_CONTENTS = (
    ("clock", r"^((1899|1900)-\d\d-\d\d[ T])?\d{1,2}:\d\d(:\d\d)?([.,]\d+)? ?([aApP]\.? ?[mM]\.?|Uhr)?$"),
    ("date", rf"^(\pL+\.?,? )?({_DATE})([ T]00:00(:00(\.0+)?)?)?$"),
    ("stamp", rf"({_DATE}).*\d[:.]\d\d|^\d{{8}}[T _]\d{{4}}|\d:\d\d.* \d{{4}}$|\d:\d\d.* ({_DATE})"),
    ("number", r"^[+-]?[\d.,' ]*\d([eE][+-]?\d+)?$"),
)
_NEEDS: dict[str, tuple[tuple[str, ...], ...]] = {  # one role from each group
    "intervals": (("start", "end"), ("end", "duration"), ("start", "duration"), ("state",)),
    "changes": (("time",), ("state", "count", "counter")),
    "stops": (("start", "end"), ("end", "duration"), ("start", "duration")),
    "parts": (("part",), ("time", "start", "end"), ("event", "start", "end")),
    "wide": (("time",),),
}
_USES: dict[str, tuple[str, ...]] = {
    "intervals": ("start", "end", "duration", "state", "reason", "count", "blocked", "starved"),
    "changes": ("time", "state", "reason", "count", "counter", "blocked", "starved"),
    "stops": ("start", "end", "duration", "state", "reason"),
    "parts": ("part", "time", "event", "start", "end", "duration", "depart"),
    "wide": ("time",),
}


@dataclass(frozen=True)
class Layout:
    """`machine` is set where the whole file is one machine's. `guessed` names the roles that the settings left open."""

    shape: Shape
    columns: dict[str, tuple[str, ...]]
    machine: str | None
    machine_columns: tuple[str, ...]  # of a wide log
    guessed: frozenset[str]

    def describe(self) -> str:
        roles = [f"{role} = {' + '.join(map(_quote, names))}" for role, names in self.columns.items()]
        roles += [f"one machine, {_quote(self.machine)}"] if self.machine else []
        roles += [f"machines {quoted(self.machine_columns)}"] if self.machine_columns else []
        return f"{self.shape}, with {', '.join(roles)}"


def _quote(name: str) -> str:
    return f'"{name}"'


class _Guess:
    def __init__(self, sheet: Sheet, source: Source, machines: Collection[str]) -> None:
        self.sheet, self.source, self.meaning = sheet, source, Meaning(source)
        self.machines = {fold(name): name for name in machines}
        rows = np.arange(0, len(sheet), max(1, len(sheet) // _SAMPLE))
        visible = [name for name in sheet.columns if name != WHOLE_RECORD and not name.startswith("beyond the header")]
        self.samples = {name: pc.drop_null(text(picked(sheet.columns[name], rows))) for name in visible}
        self.content = {name: self._content(name) for name in visible}
        self.roles = {
            {"finish": "end"}.get(role, role): tuple(self._named(role, name) for name in names)
            for role, names in source.columns.items()
        }
        self.given = set(self.roles)
        self.roles = {role: names for role, names in self.roles.items() if names}

    def _content(self, name: str) -> str:
        sample = self.samples[name]
        if not len(sample):
            return "empty"
        shares = {kind: pc.mean(pc.match_substring_regex(sample, pattern)).as_py() for kind, pattern in _CONTENTS}
        if shares["stamp"] > shares["date"] + 0.02 and shares["stamp"] + shares["date"] >= 0.5:
            return "stamp"
        return next((kind for kind, share in shares.items() if share >= 0.5), "text")

    def _named(self, role: str, wanted: str) -> str:
        for same in (str, fold, plain):
            if found := [name for name in self.content if same(name) == same(wanted)]:
                return found[0]
        near = difflib.get_close_matches(wanted, list(self.content), 1)
        raise LogError(
            f'{self.sheet.name} has no column "{wanted}", which columns {self.source.section} gives for {role}. '
            + (f'Did you mean "{near[0]}"? ' if near else "")
            + f"Its columns are {quoted(self.content, 20)}"
        )

    def free(self) -> list[str]:
        taken = {name for names in self.roles.values() for name in names}
        return [name for name in self.content if name not in taken]

    def called(self, role: str, names: Collection[str] | None = None) -> list[str]:
        """The free columns whose name suggests the role, best first."""
        ranked = [(found[1], name) for name in names or self.free() if (found := role_of(name)) and found[0] == role]
        return [name for _, name in sorted(ranked, key=lambda r: (self.content[r[1]] == "empty", r[0]))]

    def share(self, name: str, test: Callable[[str], object]) -> float:
        values = self.samples[name].to_pylist() if self.content[name] in ("text", "number") else []
        answers = {value: bool(test(value)) for value in set(values)}
        return sum(answers[value] for value in values) / max(len(values), 1)

    def take(self, role: str, *names: str) -> None:
        if names and role not in self.roles and role not in self.given:
            self.roles[role] = names

    def times(self) -> None:
        """A time of day is joined with the date column of its own role, or else with the file's."""
        free = self.free()
        dates = [n for n in self.called("date", free) + free if self.content[n] == "date"] + self.called("date", free)
        clocks = [name for name in self.called("time", free) if self.content[name] == "clock"]
        plain_dates = [name for name in self.called("date", free) if self.content[name] == "date"]
        if len(clocks) == len(plain_dates) == 2:  # Date, Time, Date, Time
            self.take("start", plain_dates[0], clocks[0])
            self.take("end", plain_dates[1], clocks[1])
        has_stamp = any(self.content[name] == "stamp" for name in self.content)
        for role in _TIMES:
            named = self.called(role) if self.free() else []
            by = {kind: [n for n in named if self.content[n] == kind] for kind in ("stamp", "clock", "date", "number")}
            if by["stamp"]:
                self.take(role, by["stamp"][0])
            elif by["clock"]:
                self.take(role, *(by["date"] or dates)[:1], by["clock"][0])
            elif by["number"] and dates and self.share(by["number"][0], lambda v: v.startswith("0")) > 0.9:
                self.take(role, (by["date"] or dates)[0], by["number"][0])
            elif named and not (role == "time" and by["number"] and has_stamp):
                self.take(role, named[0])
        if not {"start", "time"} & set(self.roles):
            stamps = [name for name in self.free() if self.content[name] == "stamp"]
            clocks = [n for n in self.free() if self.content[n] == "clock" and n not in self.called("duration")]
            if len(stamps) == 1 or (stamps and stamps[0] in self.called("date")):
                self.take("time", stamps[0])
            elif dates and not stamps and "end" not in self.roles:
                self.take("time", dates[0], *clocks[:1])

    def others(self) -> None:
        for role in (
            "machine",
            "line",
            "part",
            "state",
            "reason",
            "duration",
            "count",
            "counter",
            "blocked",
            "starved",
        ):
            if self.free() and not (role == "machine" and self.source.machine):
                self.take(role, *self.called(role)[:1])
        events = self.called("event") if self.free() else []
        if "part" in self.roles and "time" in self.roles:
            stated = [] if "state" in self.given else self.roles.get("state", ())
            by_value = [name for name in (*self.free(), *stated) if self.share(name, self.meaning.event) > 0.5]
            self.take("event", *(by_value or (events if not stated else []))[:1])
            if self.roles.get("event") == self.roles.get("state", ()):
                del self.roles["state"]
        if not self.source.machine and "machine" not in self.given:
            for name in self.free():
                if self.content[name] == "text" and self.share(name, self.is_machine) > 0.5:
                    self.take("machine", name)

    def is_machine(self, value: str) -> bool:
        return fold(self.meaning.machine(value)) in self.machines

    def state_by_values(self) -> None:
        """Else a log of states under an unusual name would be read as a list of stops."""
        if self.source.shape == "stops":
            if (
                "state" not in self.given
                and "state" in self.roles
                and self.share(self.roles["state"][0], self.meaning.state) < 0.9
            ):
                del self.roles["state"]
            return
        reasons = () if "reason" in self.given else self.roles.get("reason", ())
        for name in (*self.free(), *reasons):
            runs = self.share(name, lambda value: self.meaning.state(value) == "running")
            if runs > 0 and (self.share(name, self.meaning.state) > 0.5 or runs > 0.2):
                self.take("state", name)
        self.take("state", *(self.called("event") if self.free() else [])[:1])
        if reasons and self.roles.get("state") == reasons:
            del self.roles["reason"]

    def shape(self) -> Shape:
        has = set(self.roles)
        if "part" in has and (
            "event" in has or ("state" not in has and "reason" not in has and has & {"start", "end"})
        ):
            return "parts"
        ends = "end" in has or ("duration" in has and bool(has & {"start", "time"}))
        if not has & {"machine", "state"} and not ends and not self.source.machine:
            return "wide"
        if "machine" not in has and not ends and sum(fold(name) in self.machines for name in self.content) > 1:
            return "wide"
        self.state_by_values()
        if ends:
            return "intervals" if "state" in self.roles else "stops"
        return "stops" if "start" in has and not set(self.roles) & {"state", "count", "counter"} else "changes"

    def sole_machine(self) -> str:
        """For a file with no machine column."""
        if self.source.machine:
            return self.source.machine
        stem = PurePath(self.sheet.name.removesuffix(".gz")).stem
        in_name = [name for name in self.machines.values() if f" {plain(name)} " in f" {plain(stem)} "]
        unexplained = [
            name for name in self.free() if self.content[name] == "text" and len(pc.unique(self.samples[name])) > 1
        ]
        if len(in_name) == 1:
            return in_name[0]
        if len(self.machines) <= 1 and not unexplained:
            return next(iter(self.machines.values()), stem)
        raise LogError(
            f"{self.sheet.name} has no machine column; its columns are {quoted(self.content, 20)}. "
            f'Set columns = {{ machine = "..." }}, or machine = "..." if all its rows are one machine\'s, '
            f"{self.source.section}"
        )


def find_layout(sheet: Sheet, source: Source, machines: Collection[str] = ()) -> Layout:
    """`machines` are those of the project, if there is one."""
    guess = _Guess(sheet, source, machines)
    guess.times()
    guess.others()
    shape = source.shape or guess.shape()
    roles = guess.roles
    if source.shape in ("intervals", "changes", "stops"):
        guess.state_by_values()
    if shape in ("changes", "wide") and "time" not in roles and "start" in roles:
        roles["time"] = roles.pop("start")
    elif "time" in roles and "event" not in roles and shape not in ("changes", "wide"):
        roles.setdefault(
            "end" if shape == "parts" and "end" not in roles and "start" not in roles else "start", roles.pop("time")
        )
    if shape == "wide" and not roles.get("time") and not source.shape:
        raise _missing(guess, "changes", ("time",))
    for group in _NEEDS[shape]:
        if not set(group) & set(roles):
            raise _missing(guess, shape, group)
    uses = (*_USES[shape], "line") + (() if shape == "wide" else ("machine",))
    guess.roles = roles = {role: names for role, names in roles.items() if role in uses}
    _refuse_twins(guess)
    wide = tuple(n for n in guess.free() if guess.content[n] in ("text", "number", "empty")) if shape == "wide" else ()
    machine = None if shape == "wide" or "machine" in roles else guess.sole_machine()
    if len(wide) == 1 and (source.shape is None or source.machine):
        machine = source.machine or (next(iter(machines)) if len(machines) == 1 else wide[0])
        shape, roles, wide = "changes", roles | {"state": wide}, ()
    guessed = set(roles) - guess.given | ({"shape"} if source.shape is None else set())
    return Layout(
        shape, roles, machine, wide, frozenset(guessed | ({"machine"} if machine and not source.machine else set()))
    )


def _missing(guess: _Guess, shape: str, group: tuple[str, ...]) -> LogError:
    return LogError(
        f"{guess.sheet.name} has no {' or '.join(group)} column, which a log of {shape} needs; its columns are "
        f'{quoted(guess.content, 20)}. Set columns = {{ {group[0]} = "..." }} {guess.source.section}'
    )


def _refuse_twins(guess: _Guess) -> None:
    """Two columns with one name are harmless only if they say the same, or the second says nothing."""
    for role, names in guess.roles.items():
        for twin in (f"{name} (2)" for name in names if role not in guess.given):
            other = next((name for name in guess.free() if fold(name) == fold(twin)), None)
            if other and guess.content[other] != "empty" and guess.samples[other] != guess.samples[twin[:-4]]:
                raise LogError(
                    f'{guess.sheet.name} has two different columns named "{twin[:-4]}"; choose with '
                    f'columns = {{ {role} = "{twin[:-4]}" }} or "{other}" {guess.source.section}'
                )
