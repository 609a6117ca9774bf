"""Which machine each name in a log is."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ....ingest.base import Meaning, Source, fold, plain
from ....service.base import counted, listed
from .form import Control, Form
from .reasons import regrouped

_MOST_NAMES = 60  # with a control each; a plant's export may name hundreds of machines of other lines
_LEFT_OUT = "(left out)"


class Placed(NamedTuple):
    """A source's `machines`, and each new machine of the line with the one before it."""

    names: dict[str, str]
    new: list[tuple[str, str | None]]


def machine_in(file: str, machines: Collection[str]) -> str | None:
    """The machine that a file's name tells. `Press 2` wins over `Press`."""
    return max((each for each in machines if f" {plain(each)} " in f" {plain(file)} "), key=len, default=None)


def named(source: Source, rows: Mapping[str, int]) -> dict[str, int]:
    """The rows of each machine, after renaming."""
    meaning, spellings, found = Meaning(source), dict[str, str](), dict[str, int]()
    for raw, count in rows.items():
        name = spellings.setdefault(fold(meaning.machine(raw)), meaning.machine(raw))
        found[name] = found.get(name, 0) + count
    return found


def ask_joins(
    form: Form, key: str, sources: Mapping[str, tuple[Source, Mapping[str, int]]], known: Sequence[str] = ()
) -> dict[str, dict[str, str]]:
    """For each source with its raw machines, its `machines`. `known` are the line's."""
    counts, now = dict[str, int](), dict[str, str]()
    for source, rows in sources.values():
        for raw, count in rows.items():
            counts[raw], now[raw] = counts.get(raw, 0) + count, Meaning(source).machine(raw)
    names = {name: dict(source.machines) for name, (source, _) in sources.items()}
    options = {name: name for name in (*known, *now.values(), *now)}
    is_joined = any(fold(raw) != fold(name) for raw, name in now.items())
    if len(options) < 2:
        return names
    form.heading("Machines")
    if not form.tick(Control(f"{key} joins", "One machine goes by several names", guess=is_joined)):
        return names
    questions = [
        Control(f"{key} machine {raw}", f"The machine “{raw}” ({counted(counts[raw], 'row')}) is", options, now[raw])
        for raw in list(now)[:_MOST_NAMES]
    ]
    moves = {raw: to for raw, to in zip(now, form.meanings(questions), strict=False) if to and to != now[raw]}
    return {
        name: regrouped(names[name], {}, {raw: moves.get(to, to) for raw, to in moves.items() if raw in rows})
        for name, (_, rows) in sources.items()
    }


def ask_strangers(
    form: Form, key: str, source: Source, rows: Mapping[str, int], known: Sequence[str], row: Sequence[str]
) -> Placed | None:
    """Of the machines that are not among the `known`. A new one can join the `row`. None while all are left out."""
    counts = named(source, rows)
    strangers = [name for name in counts if fold(name) not in map(fold, known)]
    answers: dict[str, str | None] = dict.fromkeys(strangers, _LEFT_OUT)
    places: dict[str, str | None] = {f"(a new machine, after {name})": name for name in reversed(row)}
    places |= {"(a new machine, the first)": None} if row else {}
    if strangers:
        form.heading("Machines")
        form.say(f"On no line so far: {listed((f'“{name}”' for name in strangers), 8)}.", "caution")
    are_all = len(strangers) == len(counts)
    if strangers and (are_all or form.tick(Control(f"{key} strangers", "Let me say which machines these are"))):
        options = {each: each for each in (_LEFT_OUT, *known, *places)}
        questions = [
            Control(
                f"{key} stranger {name}",
                f"The machine “{name}” ({counted(counts[name], 'row')}) is",
                options,
                None if are_all else _LEFT_OUT,
            )
            for name in strangers[:_MOST_NAMES]
        ]
        answers |= zip(strangers, form.meanings(questions), strict=False)
    if left_out := [name for name, answer in answers.items() if answer in (None, _LEFT_OUT)]:
        if len(left_out) == len(counts):
            form.say("Say which machine each is. If the log is of another line, choose that at the top.", "caution")
            return None
        form.say(f"The {counted(sum(counts[name] for name in left_out), 'row')} of {listed(left_out)} will not count.")
    moves = {name: answer for name, answer in answers.items() if answer and answer in known}
    new = [(name, places[answer]) for name, answer in reversed(answers.items()) if answer and answer in places]
    return Placed(regrouped(source.machines, moves, {}), new)
