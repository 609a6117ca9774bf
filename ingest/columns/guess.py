"""Giving a sheet's columns their roles: from the settings, else from their names, else from their values."""

import difflib
import re
from collections.abc import Callable, Collection
from pathlib import PurePath

from ..base import STOP_LISTS, UNUSED, LogError, Meaning, Note, Shape, Source, fold, known, plain, quoted, squeezed
from ..formats import WHOLE_RECORD, Sheet, edge_in, owner_of_state, pc, role_of, unit_in
from .contents import (
    amount_in,
    content_of,
    goes_one_way,
    is_measurement,
    is_running_total,
    sample_of,
    share_matching,
    steps_of,
)
from .qualities import code_of, codes_shown, da_part, quality_of
from .tags import bit_of

AMOUNTS = ("count", "counter", "scrap")
_TIMES = ("start", "end", "depart", "time")
_OTHERS = (
    *("machine", "line", "part", "state", "reason", "duration", "count", "counter"),
    *("blocked", "starved", "scrap", "product"),
)
_NUMERIC_CLOCK = r"^(0([.,]\d+)?|\d{1,2}\.\d\d|\d{3,4}|\d{6})$"  # a share of a day, 8.30, 0830 or 083000
_DATE_IN_NAME = re.compile(r"[ _.-]*20\d\d[_.-]?[01]\d([_.-]?[0-3]\d([T _-]?\d{4,6})?)?(?!\d)")  # of a daily export
_SMALL_NUMBER = r"^\d{1,4}([.,]\d+)?$"


class Guess:
    """`roles` fills up as the methods are called. `given` are the roles that the settings name."""

    def __init__(self, sheet: Sheet, source: Source, machines: Collection[str]) -> None:
        self.sheet, self.source, self.meaning = sheet, source, Meaning(source)
        self.machines = {fold(name): name for name in machines}
        visible = [name for name in sheet.columns if name != WHOLE_RECORD and not name.startswith("beyond the header")]
        unused = set(map(plain, source.columns.get(UNUSED, ())))
        visible = [name for name in visible if plain(name) not in unused]
        self.samples = {name: sample_of(sheet.columns[name]) for name in visible}
        self.content = {name: content_of(sample) for name, sample in self.samples.items()}
        roles = {
            {"finish": "end"}.get(role, role): tuple(self._named(role, name) for name in names)
            for role, names in source.columns.items()
            if role != UNUSED
        }
        self.given = set(roles)
        self.roles = {role: names for role, names in roles.items() if names}

    def _named(self, role: str, wanted: str) -> str:
        for same in (str, fold, plain):
            if found := [name for name in self.content if same(name) == same(wanted)]:
                return found[0]
        near = difflib.get_close_matches(wanted, list(self.content), 1)
        raise LogError(
            f'{self.sheet.name} has no column "{wanted}", which is given for {role}. '
            + (f'Did you mean "{near[0]}"? ' if near else "")
            + f"Its columns are {quoted(self.content, 20)}",
            mend=f"check columns {self.source.section}",
            setting="columns",
        )

    @property
    def is_unnamed(self) -> bool:
        """Whether the file has no header."""
        return all(re.fullmatch(r"column \d+", name) for name in self.content)

    def free(self) -> list[str]:
        taken = {name for names in self.roles.values() for name in names}
        return [name for name in self.content if name not in taken]

    def called(self, role: str) -> list[str]:
        """The free columns whose name suggests the role, best first."""
        ranks = {name: found[1] for name in self.free() if (found := role_of(name)) and found[0] == role}
        names = [name for name in ranks if not (role in AMOUNTS and is_measurement(name))]
        return sorted(names, key=lambda name: (self.content[name] == "empty", ranks[name]))

    def of_table(self, role: str, names: Collection[str]) -> list[str]:
        """Those of the columns whose name gives them this role in a table of the right kind, best first."""
        words = known("tables")
        keys = {name: key for name in names if words.get(key := squeezed(name.rpartition(".")[2] or name)) == role}
        return sorted(keys, key=lambda name: list(words).index(keys[name]))

    def holding(self, content: str, names: Collection[str]) -> list[str]:
        return [name for name in names if self.content[name] == content]

    def share(self, name: str, test: Callable[[str], object]) -> float:
        values = self.samples[name].to_pylist() if self.content[name] in ("text", "number") else []
        answers = {value: bool(test(value)) for value in set(values)}
        return sum(answers[value] for value in values) / max(len(values), 1)

    def take(self, role: str, *names: str) -> None:
        if names and role not in self.roles and role not in self.given:
            self.roles[role] = names

    def times(self) -> None:
        """A time of day is joined with the date column of its own role, or else with the file's."""
        tags = self.holding("text", self.of_table("tag", self.free()))  # in German, a tag is a day
        named = [name for name in self.called("date") if name not in tags]
        dates = self.holding("date", named + self.free()) + named
        clocks, days = self.holding("clock", self.called("time")), self.holding("date", self.called("date"))
        if len(clocks) == len(days) == 2:  # Date, Time, Date, Time
            self.take("start", days[0], clocks[0])
            self.take("end", days[1], clocks[1])
        for role in _TIMES:
            self._take_time(role, dates)
        like = {"stamp", "clock", *({self.content[x] for x in self.roles.get("start", ())[-1:]} & {"number"})}
        came = [x for x in self.called("attended") if self.content[x] in like and self.share(x, bit_of) < 1]
        self.take("attended", *came[:1])
        if not {"start", "time"} & set(self.roles):
            stamps = self.holding("stamp", self.free())
            clocks = [name for name in self.holding("clock", self.free()) if name not in self.called("duration")]
            if len(stamps) == 2 and self.is_unnamed:
                self.take("start", stamps[0])
                self.take("end", stamps[1])
            elif len(stamps) == 1 or (stamps and stamps[0] in self.called("date")):
                self.take("time", stamps[0])
            elif dates and not stamps and "end" not in self.roles:
                self.take("time", dates[0], *clocks[:1])

    def _take_time(self, role: str, dates: list[str]) -> None:
        timed = [name for name in self.free() if self.content[name] in ("stamp", "clock", "date")]
        named = self.called(role) + [name for name in timed if role_of(name) is None and edge_in(name) == role]
        named += [name for name in self.called("attended") if edge_in(name) == role]  # a list with no other start
        named = [name for name in named if self.share(name, bit_of) < 1]  # "Completed": 1
        stamps, clocks, days, numeric = (self.holding(kind, named) for kind in ("stamp", "clock", "date", "number"))
        has_stamp = "stamp" in self.content.values()
        if stamps:
            self.take(role, stamps[0])
        elif clocks:
            self.take(role, *(days or dates)[:1], clocks[0])
        elif numeric and dates and not unit_in(numeric[0]) and self._mostly(numeric[0], _NUMERIC_CLOCK):
            self.take(role, (days or dates)[0], numeric[0])
        elif numeric and has_stamp and self._mostly(numeric[0], _SMALL_NUMBER):
            if (role != "time" or unit_in(numeric[0])) and not self.called("duration"):  # "Stop time": 15
                self.take("duration", numeric[0])
        elif named and not (role == "time" and numeric and has_stamp):
            self.take(role, named[0])

    def _mostly(self, name: str, pattern: str) -> bool:
        return share_matching(self.samples[name], pattern) > 0.9

    def others(self) -> None:
        numbers = [name for name in self.holding("number", self.free()) if not is_measurement(name)]
        made_up = {name: amount_in(name) for name in numbers if not role_of(name)}
        goods = [name for name in made_up if "good" in map(known("amounts").get, plain(name).split())]
        self.take("count", *[name for name in goods if made_up[name] == "count" and len(plain(name).split()) > 1][:1])
        for role in _OTHERS:
            if not (role == "machine" and self.source.machine):
                self.take(role, *[*self.called(role), *(name for name in self.free() if made_up.get(name) == role)][:1])
        if "line" in self.roles and "line" not in self.given and self._numbers_rows(self.roles["line"][0]):
            del self.roles["line"]
        if "part" in self.roles and "time" in self.roles:
            stated = [] if "state" in self.given else self.roles.get("state", ())
            by_value = [name for name in (*self.free(), *stated) if self.share(name, self.meaning.event) > 0.5]
            some = [name for name in self.free() if self.share(name, self.meaning.event)]
            some = [] if stated else self.called("event") or self.holding("text", some)
            self.take("event", *(by_value or some)[:1])
            if self.roles.get("event") == self.roles.get("state", ()):
                del self.roles["state"]
        if not self.source.machine:
            for name in self.holding("text", self.free()):
                if self.share(name, self.is_machine) > 0.5:
                    self.take("machine", name)
            if "part" in self.roles and not self.machines:  # in process mining, where no resource is named
                self.take("machine", *self.of_table("activity", self.free())[:1])
        if self.is_unnamed:
            texts = [name for name in self.holding("text", self.free()) if not self._holds_states(name, alone=True)]
            if not (self.source.machine or self.machines):
                self.take("machine", *texts[:1])
            if any(self._holds_states(name, alone=True) for name in self.free()):
                self.take("reason", *[name for name in texts if name in self.free()][:1])

    def quality(self, shape: Shape) -> None:
        """Only a source's word on its own row. A tag has no state beside its value, so there a status is one too."""
        stated = self.roles.get("state", ()) if shape == "tags" and "state" not in self.given else ()
        for name in (*self.of_table("quality", self.free()), *stated):
            if self.holds_qualities(name, shape):
                self.take("quality", name)

    def holds_qualities(self, name: str, shape: Shape) -> bool:
        """Beside parts, Good and Bad are the part's, 98.5 is a rate, and 200 may be a size."""
        said = set(self.samples[name].to_pylist())
        codes = set(map(code_of, said))
        if not said or not all(map(quality_of, said)):
            return False
        if None in codes:
            return "good" in map(quality_of, said) and shape not in ("parts", "intervals")
        if self.source.quality_codes or codes == {0}:
            return True
        if codes_shown(said) == "opc_ua":
            return 0 in codes or shape == "tags"
        return (
            "good" in map(quality_of, said) if shape == "tags" else any(da_part(code) == 192 for code in codes if code)
        )

    def _numbers_rows(self, name: str) -> bool:
        sample = self.samples[name]
        return self.content[name] == "number" and len(pc.unique(sample)) == len(sample) >= 10

    def is_machine(self, value: str) -> bool:
        return fold(self.meaning.machine(value)) in self.machines

    def counter_by_values(self, shape: Shape) -> None:
        """Many controllers call their running total a count, and adding it up would multiply the output. Beside a
        span, in turn, a `Total count` may be the span's own, and a `Counter` may number the stops."""
        if shape not in ("changes", "intervals", *STOP_LISTS):
            return
        machine = self.roles.get("machine", (None,))[0]
        steps = {
            role: steps_of(self.sheet, self.roles[role][0], machine, self.source)
            for role in (("count",) if shape == "changes" else ("count", "counter"))
            if role in self.roles and role not in self.given
        }
        if shape != "changes":
            for role, own in list(steps.items()):
                is_number_of_row = shape in STOP_LISTS and own["step"].abs().max() == 1
                if is_number_of_row or (role == "counter" and not goes_one_way(own)):
                    del self.roles[role], steps[role]
        if "count" in steps and is_running_total(self.roles["count"][0], steps["count"]):
            (name,) = self.roles.pop("count")
            self.take("counter", name)
            cause = f'{self.sheet.name}: "{name}" looks like a running total, and was read as a counter'
            mend = f'if each row has its own count, set columns = {{ count = "{name}" }} {self.source.section}'
            self.sheet.notes.append(Note("guessed_counter", cause, mend))

    def state_by_values(self) -> None:
        """Else a log of states under an unusual name would be read as a list of stops."""
        if "state" in self.roles or "state" in self.given:
            return
        reasons = () if "reason" in self.given else self.roles.get("reason", ())
        found = [name for name in self.free() if self._holds_states(name, alone="reason" not in self.roles)]
        if len(found) > 1:
            raise LogError(
                f"{self.sheet.name}: each of the columns {quoted(found)} may be the state",
                mend=f'set columns = {{ state = "..." }} {self.source.section}',
                setting="columns",
                choices=found,
            )
        found = found or [name for name in reasons if self._holds_states(name, alone=True)] or self.called("event")
        self.take("state", *found[:1])
        if reasons and self.roles.get("state") == reasons:
            del self.roles["reason"]

    def _holds_states(self, name: str, alone: bool) -> bool:
        """Beside a reason, "Production" with no other state is more likely a department."""
        runs = self.share(name, lambda value: self.meaning.state(value) == "running")
        mapped = self.share(name, self.meaning.state)
        return runs > 0 and (mapped > 0.5 or runs > 0.2) and (alone or mapped > runs)

    def kind_of_stop(self) -> None:
        """A list of stops may say which were planned. A `status` such as open or closed is not that."""
        if "state" in self.given:
            return
        if "state" in self.roles and self.share(self.roles["state"][0], self.meaning.state) < 0.9:
            del self.roles["state"]
        for name in self.holding("text", self.free()):
            planned = self.share(name, lambda value: self.meaning.state(value) == "planned")
            if planned and self.share(name, lambda value: self.meaning.state(value) in ("planned", "down")) == 1:
                self.take("state", name)
        for name in self.free():
            if squeezed(name) in known("marks") and self.share(name, bit_of) == 1:
                self.take("state", name)

    def shape(self) -> Shape:
        has = set(self.roles)
        is_passage = has & {"start", "end"} or ("time" in has and not has & {"count", "counter", "duration"})
        has_states = has & {"state", "reason"} or any(self._holds_states(name, alone=True) for name in self.free())
        if "part" in has and ("event" in has or (is_passage and not has_states)):
            return "parts"
        ends = "end" in has or ("duration" in has and bool(has & {"start", "time"}))
        if "machine" not in has and not ends:
            several = sum(self.is_machine(name) or bool(owner_of_state(name)) for name in self.content) > 1
            if several or ("state" not in has and not self.source.machine):
                return "wide"
        self.state_by_values()
        if ends:
            return "intervals" if "state" in self.roles else "stops"
        return "stops" if "start" in has and not set(self.roles) & {"state", "count", "counter"} else "changes"

    def machine_columns(self) -> tuple[str, ...]:
        """Of a wide log. A row number, a shift or a remark beside the states is no machine."""
        names = [name for name in self.free() if self.content[name] in ("text", "number", "empty")]
        names = [name for name in names if not re.fullmatch(r"column \d+|Unnamed: \d+", name)]
        likely = [
            name
            for name in names
            if self.is_machine(name)
            or owner_of_state(name)
            or self.share(name, lambda value: self.meaning.state(value) and not self.meaning.lacks_value(value)) > 0
        ]
        left_out = [name for name in names if name not in likely and self.content[name] != "empty"]
        if len(likely) < 2 or not left_out:
            return tuple(names)
        cause = f"{self.sheet.name}: left out the column {quoted(left_out)}, which holds no known state"
        mend = f"if it is a machine, add it to a line, set states {self.source.section}, and ingest the file again"
        self.sheet.notes.append(Note("guessed_machines", cause, mend))
        return tuple(name for name in names if name not in left_out)

    def sole_machine(self) -> str:
        """For a file with no machine column."""
        if self.source.machine:
            return self.source.machine
        if len(in_name := self.machines_in_name()) == 1:
            return in_name[0]
        if len(self.machines) <= 1 and not any(map(self._may_name_machines, self.free())):
            return next(iter(self.machines.values()), _DATE_IN_NAME.sub("", self.stem).strip(" _-.") or "machine")
        raise LogError(
            f"{self.sheet.name} has no machine column; its columns are {quoted(self.content, 20)}",
            mend=f'Set columns = {{ machine = "..." }}, or machine = "..." if all its rows are one machine\'s, '
            f'or shape = "line_stops" if each stopped the whole line, {self.source.section}',
            setting="machine",
        )

    @property
    def stem(self) -> str:
        return PurePath(self.sheet.name.removesuffix(".gz")).stem

    def machines_in_name(self) -> list[str]:
        return [name for name in self.machines.values() if f" {plain(name)} " in f" {plain(self.stem)} "]

    def _may_name_machines(self, name: str) -> bool:
        sample = self.samples[name]
        distinct = len(pc.unique(sample))
        if self.content[name] == "number":
            is_code = share_matching(sample, r"^0*[1-9]\d*$") == 1 and role_of(name) is None
            return is_code and 1 < distinct <= len(sample) / 2
        return self.content[name] == "text" and distinct > 1 and squeezed(name) not in known("former")
