"""Naming and grouping the reasons of stops, in one source or in all of a line's at once."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from ....ingest.base import Meaning, Source, fold
from ....service.base import counted, listed
from .form import Control, Form

_NO_FAILURE = {
    "planned": "(planned time, no failure)",
    "starved": "(no parts, no failure)",
    "blocked": "(no room, no failure)",
}
_SHOWN = 40  # groups with a control from the start; the others are found by typing
_OFFERED = 300  # names in each control's list; any other can be typed
_RARE = 3  # rows, under which a reason is taken for free text


@dataclass(frozen=True)
class Reasons:
    """A source's raw reasons with their rows. In a list of stops, a reason can also say that it was no failure."""

    source: Source
    rows: Mapping[str, int]
    is_list: bool
    moved: Mapping[str, str | None] = field(default_factory=dict)  # the new state of some; None makes it a failure

    def named(self, names: Mapping[str, str]) -> "Reasons":
        return replace(self, source=replace(self.source, reasons=names))


class _Subject(NamedTuple):
    """A group of reasons, or one `spelling` in it."""

    name: str
    counts_as: str
    spelling: str | None = None


def regrouped(names: Mapping[str, str], groups: Mapping[str, str], spellings: Mapping[str, str]) -> dict[str, str]:
    """A source's table of names, in which whole `groups` have new names, and then single `spellings`."""
    new = {fold(old): name for old, name in groups.items()}
    found = {raw: new.get(fold(name), name) for raw, name in names.items()}
    taken, single = set(map(fold, found)), set(map(fold, spellings))
    found |= {old: name for old, name in groups.items() if fold(old) not in taken}
    found = {raw: name for raw, name in found.items() if fold(raw) not in single}
    meaning = Meaning(Source(reasons=found))
    return {raw: name for raw, name in spellings.items() if meaning.reason(raw, None) != name} | found


def ask_reasons(form: Form, key: str, sources: Mapping[str, Reasons]) -> dict[str, Reasons]:
    if not any(each.rows for each in sources.values()):
        return dict(sources)
    form.heading("Reasons")
    named = Counter[str]()
    for subject, count in _subjects(sources).items():
        named[subject.name] += 0 if subject.spelling else count
    if groups := _suggested(tuple(named.items())):
        shown = listed((f"“{raw}” as “{name}”" for raw, name in groups.items() if raw != name), 8)
        form.say(f"Some look like one failure, typed in several ways. These could count {shown}. A * is any text.")
        if form.tick(Control(f"{key} suggested", "Group them so")):
            sources = {name: each.named(regrouped(each.source.reasons, groups, {})) for name, each in sources.items()}
            key = f"{key} grouped"
    if not form.tick(Control(f"{key} by hand", "Let me name or group the reasons myself")):
        return dict(sources)
    answers = _ask_each(form, key, _subjects(sources), any(each.is_list for each in sources.values()))
    return {name: _answered(each, answers) for name, each in sources.items()}


def _groups_of(reasons: Reasons) -> dict[str, _Subject]:
    meaning, found = Meaning(reasons.source), {}
    for raw in reasons.rows:
        name, state = meaning.reason(raw, None), meaning.state(None, raw) if reasons.is_list else None
        found[raw] = _Subject(name, _NO_FAILURE.get(state or "", name))
    return found


def _subjects(sources: Mapping[str, Reasons]) -> Counter[_Subject]:
    """With their rows. A spelling is listed unless it is all of its group, and gives that its name."""
    found, first = Counter[_Subject](), dict[tuple[str, str], _Subject]()
    for each in sources.values():
        for raw, group in _groups_of(each).items():
            group = first.setdefault(_identity(group), group)
            found[group] += each.rows[raw]
            if fold(raw) != fold(group.name):
                found[group._replace(spelling=raw)] += each.rows[raw]
    return found


def _identity(group: _Subject) -> tuple[str, str]:
    return fold(group.name), fold(group.counts_as)


def _ask_each(form: Form, key: str, subjects: Counter[_Subject], is_list: bool) -> dict[_Subject, str]:
    """The answers that change something."""
    labels = {
        f"{'The spelling ' if each.spelling else ''}“{each.spelling or each.name}” ({counted(rows, 'row')})": each
        for each, rows in subjects.most_common()
    }
    shown = [label for label, each in labels.items() if not each.spelling][:_SHOWN]
    form.say("Choose another reason to join the two, or type a new name. All its spellings go with it.", "note")
    if rest := {label: label for label in labels if label not in shown}:
        shown += form.columns(
            [Control(f"{key} more", "Find another reason or spelling", rest, [], "type a part of it", True)]
        )[0]
    names = [each.name for each in labels.values()][:_OFFERED] + [labels[label].name for label in shown]
    options = {name: name for name in (*names, *(_NO_FAILURE.values() if is_list else ()))}
    questions = [
        Control(f"{key} reason {labels[label]}", f"{label} counts as", options, labels[label].counts_as)
        for label in shown
    ]
    answers = zip(map(labels.__getitem__, shown), form.meanings(questions, is_open=True), strict=True)
    return {each: answer for each, answer in answers if answer and answer != each.counts_as}


def _answered(reasons: Reasons, answers: Mapping[_Subject, str]) -> Reasons:
    """A reason that joins another also takes that one's new name."""
    states = {words: state for state, words in _NO_FAILURE.items()}
    of_groups = {_identity(each): answer for each, answer in answers.items() if not each.spelling}
    of_spellings = {each.spelling: answer for each, answer in answers.items() if each.spelling}
    groups, spellings, moved = dict[str, str](), dict[str, str](), dict[str, str | None]()
    for raw, group in _groups_of(reasons).items():
        if answer := of_spellings.get(raw) or of_groups.get(_identity(group)):
            further = of_groups.get((fold(answer), fold(answer)), answer)
            answer = answer if fold(further) == fold(group.name) else further
            if reasons.is_list and (answer in states or group.counts_as in states):
                moved[raw] = states.get(answer)
            if answer not in states and raw in of_spellings:
                spellings[raw] = answer
            elif answer not in states and answer != group.name:
                groups[group.name] = answer
    return replace(reasons.named(regrouped(reasons.source.reasons, groups, spellings)), moved=moved)


@lru_cache(maxsize=4)
def _suggested(named: tuple[tuple[str, int], ...]) -> dict[str, str]:
    from ....service.analysis import suggested_groups  # it loads the engine

    rare = Counter({name: count for name, count in named if count < _RARE})
    return suggested_groups(Counter(dict(named)) - rare, rare)[0]
