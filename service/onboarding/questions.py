"""What `init` cannot guess: each open question with its likely answer, and the answers as `--set` gives them."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...engine.base import STATES
from ...ingest.base import EVENTS, IGNORE, SECOND, fold, quoted
from ...ingest.values import NEVER
from ..base import SettingsError, TomlTable, percent, span, toml_value
from ..report import Table
from ..settings import LINE_KEYS
from .inspection import STAND_INS, Inspection

_CHOICES: dict[str, tuple[Any, ...]] = {
    "day_first": (True, False),
    "duration_unit": ("s", "min", "h", "d", "ms"),
    "time_unit": ("s", "ms", "excel"),
    "decimal": (".", ","),
}
_LONG = 4 * 3600  # seconds; a state that usually lasts longer is time off
_JOURNAL = {"0": "start", "1": "finish", "2": IGNORE}  # Ignition's


@dataclass(frozen=True)
class Question:
    """`file` is None for one on the project or its line. With `values`, each of those needs one of the `choices`, and
    `likely` has a list of them under each. One that is not `needed` can stay open."""

    key: str
    words: str
    likely: Any = None
    choices: Sequence[Any] = ()
    file: str | None = None
    values: Table | None = None
    needed: bool = True


@dataclass
class Answers:
    """By key: for the project and its line, for every log, and for the logs like one file."""

    given: dict[tuple[str | None, str], Any] = field(default_factory=dict)

    @classmethod
    def of(cls, flags: Sequence[str]) -> "Answers":
        answers = cls()
        for flag in flags:
            if not (found := re.fullmatch(r"(?:([^=]*):)?\s*(\w+)\s*=(.*)", flag, re.S)):
                raise SettingsError(
                    f'--set takes KEY=VALUE or FILE:KEY=VALUE, as in --set day_first=true, not "{flag}"'
                )
            answers.given[found[1], found[2]] = value_of(found[3])
        return answers

    def add(self, question: Question, answer: Any) -> None:
        """More columns or meanings join those that were given before."""
        known = self.of_log(question.file).get(question.key) if question.file else None
        if isinstance(known, dict) and isinstance(answer, dict) and question.key != "tags":
            answer = known | {
                key: [*known.get(key, ()), *each] if question.values else each for key, each in answer.items()
            }
        self.given[question.file, question.key] = answer

    def flags(self, with_files: bool) -> list[str]:
        keys = {(f"{file}:" if file and with_files else "") + key: each for (file, key), each in self.given.items()}
        return [word for key, each in keys.items() for word in ("--set", f"{key}={toml_value(each)}")]

    def of_line(self) -> TomlTable:
        return {key: each for (file, key), each in self.given.items() if file is None and self._is_lines(key, each)}

    def of_log(self, name: str) -> TomlTable:
        shared = {key: each for (file, key), each in self.given.items() if file is None and key != "timezone"}
        own = {key: each for (file, key), each in self.given.items() if file == name}
        return {key: each for key, each in shared.items() if not self._is_lines(key, each)} | own

    @staticmethod
    def _is_lines(key: str, value: Any) -> bool:
        """A source's `machines` renames, and is a table."""
        return key in LINE_KEYS and not (key == "machines" and isinstance(value, dict))


def value_of(text: str) -> Any:
    """As TOML, or else as the text that it is."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        if text.strip().startswith(("{", "[")):
            raise SettingsError(
                f'{text} is not a list or a table; write it as ["a", "b"] or {{ key = "value" }}'
            ) from None
        return text.strip()


def questions_of(group: Sequence[Inspection]) -> Iterator[Question]:
    """Of the logs of one source."""
    file = group[0].file
    for key, words in {key: words for each in group for key, words in each.open.items()}.items():
        likely = re.sub(r"\..*", "", file.rpartition("/")[2]) if key == "machine" else STAND_INS[key]
        yield Question(key, words, likely, _CHOICES.get(key, ()), file)
    for stopped in group:
        if (error := stopped.error) and error.setting:
            choices = error.choices if error.setting != "columns" else []
            yield Question(error.setting, str(error), _likely(stopped), choices, file)
            return
    for role, choices in (("state", STATES), ("event", (*EVENTS, IGNORE))):
        meanings = {value: means for each in group for value, means in each.meanings(role).items()}
        if None in meanings.values():
            yield _meanings(group, role, choices, meanings)


def _likely(stopped: Inspection) -> Any:
    error = stopped.error
    if error and error.setting == "columns":
        role = re.search(r"columns = \{ (\w+) =", str(error))
        return {role[1] if role else "state": next(iter(error.choices), "COLUMN")}
    examples = {
        "header": ["time", "machine", "state"],
        "tags": {"Line1.{machine}.Run": "running"},
        "time_format": "%y-%m-%d %H:%M",
    }
    return examples.get(error.setting or "") or next(iter(error.choices), "") if error else ""


def _meanings(
    group: Sequence[Inspection], role: str, choices: Sequence[str], meanings: dict[str, str | None]
) -> Question:
    open_values = [value for value, means in meanings.items() if means is None]
    if role == "state":
        spent = time_in_states(group)
        open_values.sort(key=lambda value: -spent["sum"].get(fold(value), 0))
        totals, lengths = (
            [float(spent[name].get(fold(value), 0)) for value in open_values] for name in ("sum", "mean")
        )
        guesses = _likely_states(open_values, lengths, "running" in meanings.values(), _with_reasons(group))
        rows = [
            [v, percent(t / (spent["sum"].sum() or 1)), span(m)]
            for v, t, m in zip(open_values, totals, lengths, strict=True)
        ]
        table = Table("", ["State", "Share of time", "Mean length"], rows)
    else:
        is_journal = bool(group[0].layout and group[0].layout.shape == "alarms" and "2" in meanings)
        bits = {"1": "start", "0": "finish", "true": "start", "false": "finish"}
        guesses = [
            (_JOURNAL if is_journal or "eventtype" in map(fold, group[0].columns) else bits).get(fold(v), IGNORE)
            for v in open_values
        ]
        table = Table(
            "", ["Event", "Rows"], [[v, f"{sum(each.values(role).get(v, 0) for each in group):,}"] for v in open_values]
        )
    likely = {means: [v for v, each in zip(open_values, guesses, strict=True) if each == means] for means in choices}
    words = f"What does each {role} in {group[0].file} mean?"
    if likely.get("unknown"):
        words += f" The log does not show it for {quoted(likely['unknown'], 20)}; left unknown, they count as no stop."
    return Question(
        f"{role}s", words, {means: own for means, own in likely.items() if own}, choices, group[0].file, table
    )


def _likely_states(values: list[str], lengths: list[float], has_running: bool, explained: set[str]) -> list[str]:
    """The `values` have the most time first. A code alone does not tell a failure from waiting or a set-up, so it stays
    unknown until the user says. Only where one code has all the reasons is it down, and then the others wait."""
    guesses = []
    for value, length in zip(values, lengths, strict=True):
        if length > _LONG:
            guesses.append("planned")
        elif not has_running and "running" not in guesses:
            guesses.append("running")
        elif len(explained) == 1:
            guesses.append("down" if fold(value) in explained else "idle")
        else:
            guesses.append("unknown")
    return guesses


def _with_reasons(group: Sequence[Inspection]) -> set[str]:
    """The folded states of the rows that give a reason."""
    found = set[str]()
    for labels in (each.batch.events.labels for each in group if each.batch):
        if "state" in labels and "reason" in labels:
            has_reason = labels["reason"].where(lambda reason: fold(reason) != "0")
            found |= set(map(fold, labels["state"].take(has_reason).used()))
    return found


def time_in_states(group: Sequence[Inspection]) -> pd.DataFrame:
    """For each folded state, the `sum` and the `mean` of its spells in seconds. Repeated polls are one spell."""
    spells = []
    for events in (each.batch.events for each in group if each.batch and "state" in each.batch.events.labels):
        state = events.labels["state"].map(fold)
        rows = pd.DataFrame({"machine": events.labels["machine"].codes, "state": state.codes, "start": events.start})
        rows = rows.assign(end=events.times.get("finish", NEVER))[~state.blank].sort_values(
            ["machine", "start"], kind="stable"
        )
        until = rows["end"].where(rows["end"] != NEVER, rows.groupby("machine")["start"].shift(-1))
        spell = (rows[["machine", "state"]] != rows[["machine", "state"]].shift()).any(axis=1).cumsum()
        own = (
            rows.assign(seconds=(until - rows["start"]) / SECOND)
            .groupby(spell)
            .agg({"state": "first", "seconds": "sum"})
        )
        spells.append(own.assign(state=np.array(state.values, dtype=object)[own["state"]]))
    return pd.concat(spells).query("seconds > 0").groupby("state")["seconds"].agg(["sum", "mean"])
