"""Which line each event belongs to, and whether the settings can make sense of its values."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from ..base import KINDS, WHOLE_LINE, LogError, Meaning, Note, Source, data, fold, quoted, tidy
from ..columns import owner_of
from ..formats import Labels
from .table import Batch, Events

Lines = Mapping[str, Sequence[str]]  # each line's machines


def place(batch: Batch, source: Source, lines: Lines, refuse: bool = True) -> None:
    """Set the events' `line`. It stays blank for a machine that is on none.

    A row is `pinned` to its line if the log itself told it from another line with the same machine.
    """
    events, meaning = batch.events, Meaning(source)
    machine, said = events.labels["machine"], events.labels.pop("line", None)
    homes = {raw: _homes(meaning.machine(raw), lines, source.line) for raw in machine.used()}
    if WHOLE_LINE in homes:
        homes[WHOLE_LINE] = _lines_named(events, meaning, lines)
    named = {fold(name): name for name in lines}
    said = said and said.map(lambda value: named.setdefault(fold(value), tidy(value)))
    if said and _says_line(machine, said, meaning, lines):
        line = said
        events.pinned = ~line.blank
        if refuse and lines and not set(line.used()) & set(lines):
            raise LogError(
                f"{batch.file} holds the lines {quoted(line.used())}, which have machines of the same name; "
                f"give the lines in linelift.toml those names, not {quoted(lines)}"
            )
    elif len(homes.get(WHOLE_LINE, ())) > 1:
        raise LogError(
            f"{batch.file} lists a whole line's stops, and does not show which of {quoted(homes[WHOLE_LINE])} that is",
            mend=f"choose with --line, or set line {source.section}",
            setting="line",
            choices=homes[WHOLE_LINE],
        )
    elif shared := _several(homes):
        raise LogError(
            f'{batch.file}: "{shared[0]}" is a machine of the lines {quoted(homes[shared[0]])}',
            mend="choose with --line",
            setting="line",
            choices=homes[shared[0]],
        )
    else:
        line = machine.map(lambda raw: next(iter(homes.get(raw, ())), None))
        if said and line.used() and (others := [name for name in said.used() if name not in line.used()]):
            went = f"by their machines, its rows went to {quoted(line.used())}"
            mend = "If that is another line, take the file out with linelift forget"
            batch.notes.append(Note("guessed_line", f"{batch.file} names the line {quoted(others)}; {went}", mend))
    events.labels["line"] = line
    homeless = [raw for raw, found in homes.items() if not found]
    if refuse and lines and homeless and len(homeless) == len(homes):
        wanted = [m for name, machines in lines.items() if source.line in (None, name) for m in machines]
        raise LogError(
            f"{batch.file}: unknown machine {quoted(homeless)}; the project's machines are {quoted(wanted, 30)}",
            mend=f'Add it to a line, or rename it with machines = {{ "{homeless[0]}" = "..." }} {source.section}',
            setting="machines",
        )
    if refuse:
        on_a_line = ~machine.where(set(homeless).__contains__) if lines and homeless else None
        _check_values(batch, meaning, events if on_a_line is None else events.take(np.flatnonzero(on_a_line)))


def _says_line(machine: Labels, said: Labels, meaning: Meaning, lines: Lines) -> bool:
    """Whether the log's line column decides, and not the machine's name or the user's choice of a line."""
    if not said.used():
        return False
    if not lines or _shares_machines(machine, said):
        return True
    shared = _several({raw: _homes(meaning.machine(raw), lines, None) for raw in machine.used()})
    return bool(shared) and (meaning.source.line is None or bool(set(said.used()) & set(lines)))


def _homes(machine: str, lines: Lines, only: str | None) -> list[str]:
    return [
        name
        for name, machines in lines.items()
        if only in (None, name) and fold(machine) in map(fold, (*machines, WHOLE_LINE))
    ]


def _lines_named(events: Events, meaning: Meaning, lines: Lines) -> list[str]:
    """The lines that a list of a whole line's stops may be of: those that have every machine which it names."""
    homes = _homes(WHOLE_LINE, lines, meaning.source.line)
    if len(homes) < 2:
        return homes
    names = list({fold(machine) for home in homes for machine in lines[home]})
    places = {name: n for n, name in enumerate(names)}
    texts = (text for role in ("flag", "reason") if role in events.labels for text in events.labels[role].used())
    owners = {owner_of((meaning.reason(text, None), text), meaning, places) for text in texts}
    named = {names[n] for n in owners if n is not None}
    return [home for home in homes if named <= set(map(fold, lines[home]))] or homes


def _several(homes: dict[str, list[str]]) -> list[str]:
    return [raw for raw, found in homes.items() if len(found) > 1]


def _shares_machines(machine: Labels, line: Labels) -> bool:
    pairs = np.unique((machine.codes.astype(np.int64) * len(line.values) + line.codes)[~line.blank])
    return len(pairs) > len(np.unique(pairs // max(len(line.values), 1)))


def _check_values(batch: Batch, meaning: Meaning, events: Events) -> None:
    source, flags = meaning.source, events.labels.get("flag")
    preset = next((each for each in (flags.values if flags else ()) if each in data("presets")), None)
    kinds = events.labels["kind"].values
    are_alarms, are_tags = "alarm" in kinds, not set(kinds).isdisjoint(KINDS["tags"])
    for role, find, example in (
        (
            "state",
            partial(meaning.state, flag=preset),
            "states = { running = [...], down = [...], starved = [...], blocked = [...] }, or preset,",
        ),
        (
            "event",
            meaning.alarm if are_alarms else meaning.event,
            "events = { start = [...], finish = [...], ignore = [...] }",
        ),
    ):
        column = None if role == "event" and are_tags else events.labels.get(role)
        if column and (unknown := [value for value in column.used() if find(value) is None]):
            row = events.row[column.where(unknown[0].__eq__).argmax()]
            may_be_stops = role == "state" and "interval" in events.labels["kind"].values
            or_shape = '; or, if every row is a stop, set shape = "stops"' if may_be_stops else ""
            noun, verb = (f"{role}s", "are") if len(unknown) > 1 else (role, "is")
            raise LogError(
                f"{batch.file} row {row}: the {noun} {quoted(sorted(unknown), 20)} {verb} not mapped",
                mend=f"say what each means with {example} {source.section}{or_shape}",
                setting=f"{role}s",
            )
    states = events.labels["state"].used() if "state" in events.labels and not preset else []
    if guessed := sorted({f'"{fold(v)}" as {meaning.state(v)}' for v in states if meaning.stated(v) is None}):
        mend = f"if that is wrong, set states {source.section}"
        batch.notes.append(Note("guessed_states", f"Read the state {', '.join(guessed)}", mend))
