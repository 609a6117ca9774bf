"""The questions that settle how a log is read. Each gives some keys of its source."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from ....ingest.base import EVENTS, IGNORE, STATES, data
from ...base import counted
from .choices import SourceKeys
from .form import Form, Question

if TYPE_CHECKING:
    from ...onboarding import Inspection

_SHAPES = {
    "intervals": "States, each with a start and an end",
    "changes": "Changes of state",
    "stops": "Stops only",
    "parts": "Parts starting and finishing",
    "wide": "A column of states for each machine",
    "alarms": "Alarms that come and go",
    "tags": "Tags and their values",
}
_ROLES = {role: role.capitalize() for role in ("machine", "time", "start", "end", "duration", "state", "reason")}
_ROLES |= {"count": "Parts made", "counter": "Part counter", "part": "Part", "event": "Event", "depart": "Departure"}
_ROLES |= {"scrap": "Parts scrapped", "product": "Product", "tag": "Tag", "value": "Value"}
_USED = {
    "intervals": "machine start end duration state reason count",
    "changes": "machine time state reason count counter",
    "stops": "machine start end duration reason",
    "parts": "machine part time event start end depart",
    "wide": "time",
    "alarms": "machine time reason event",
    "tags": "machine time tag value",
}
_AMBIGUITIES: dict[Literal["day_first", "duration_unit", "time_unit", "decimal"], tuple[str, dict[object, str]]] = {
    "day_first": ("In dates such as 03/04/2026, which comes first?", {True: "The day", False: "The month"}),
    "duration_unit": (
        "What are the plain durations in?",
        {"s": "Seconds", "min": "Minutes", "h": "Hours", "d": "Days"},
    ),
    "time_unit": ("What are the plain times?", {"s": "Seconds", "ms": "Milliseconds", "excel": "Spreadsheet dates"}),
    "decimal": ("Which is the decimal mark?", {".": "A point", ",": "A comma"}),
}
_PRESETS = {"packml": "PackML", "umh": "United Manufacturing Hub", "semi_e10": "SEMI E10", "mtconnect": "MTConnect"}
_PRESETS["weihenstephan"] = "Weihenstephan"
_MOST_VALUES = 60


def ask_layout(form: Form, key: str, found: "Inspection", written: SourceKeys) -> SourceKeys:
    layout = found.layout
    form.say(
        "This is how it was read. Correct whatever is wrong; two columns, such as a date and a time, can be joined."
    )
    shape = form.one_of_many(
        Question(f"{key} shape", "The log holds", _SHAPES, layout.shape if layout else "intervals")
    )
    guessed = {role: list(names) for role, names in layout.columns.items()} if layout else {}
    twins = {} if shape == "parts" else {"time": "start", "start": "time"}
    roles, options = _USED[shape].split(), {column: column for column in found.columns}
    questions = [
        Question(f"{key} {shape} {role}", _ROLES[role], options, guessed.get(role) or guessed.get(twins.get(role, "")))
        for role in roles
    ]
    columns = {role: names for role, names in guessed.items() if role not in _ROLES}
    columns |= zip(roles, form.columns(questions), strict=True)
    machine = None
    if shape not in ("wide", "tags") and not columns["machine"]:
        known = written.get("machine") or (layout.machine if layout and "machine" not in found.open else "")
        label = "With no machine column, all rows are of the machine"
        machine = form.text(Question(f"{key} sole", label, guess=known)) or None
    # An empty list says that the log has no such column, so that none is guessed in its place.
    kept = {role: names[0] if len(names) == 1 else names for role, names in columns.items() if names or role in guessed}
    return {"shape": shape, "machine": machine, "columns": kept}


def ask_ambiguities(form: Form, key: str, found: "Inspection") -> SourceKeys:
    keys = SourceKeys()
    for setting, (label, options) in _AMBIGUITIES.items():
        if setting in found.open:
            keys[setting] = form.one_of_few(Question(f"{key} {setting}", label, options))
    return keys


def ask_meanings(form: Form, key: str, found: "Inspection", written: SourceKeys) -> SourceKeys:
    keys = SourceKeys()
    if found.values("state"):
        options = {"": "No standard"} | {preset: _PRESETS.get(preset, preset) for preset in data("presets")}
        guess = written.get("preset") or found.fitting_preset()
        question = Question(f"{key} preset", "The states follow", options, guess if guess in options else "")
        keys["preset"] = form.one_of_many(question) or None
        found = replace(found, source=replace(found.source, preset=keys["preset"]))
    preset = keys.get("preset")
    keys["states"] = _ask_values(form, key, found, "state", preset, written.get("states") or {})
    keys["events"] = _ask_values(form, key, found, "event", preset, written.get("events") or {})
    return keys


def _ask_values(
    form: Form, key: str, found: "Inspection", role: str, preset: str | None, written: dict[str, list[str]]
) -> dict[str, list[str]] | None:
    """The raw values of each meaning. One that goes without saying, or that the preset gives, is not written down."""
    counts, guesses = found.values(role), found.meanings(role)
    options = {means: means for means in (STATES if role == "state" else (*EVENTS, IGNORE))}
    values = sorted(counts, key=lambda value: guesses[value] is not None)[:_MOST_VALUES]
    questions = [
        Question(
            f"{key} {role} {value} {preset}", f"“{value}” ({counted(counts[value], 'row')}) is", options, guesses[value]
        )
        for value in values
    ]
    lists = {means: [str(v) for v in (raw if isinstance(raw, list) else [raw])] for means, raw in written.items()}
    for value, means in zip(values, form.meanings(f"Meaning of a {role}", questions), strict=True):
        if means and (means != guesses[value] or (means != value.lower() and not preset)):
            lists = {each: [v for v in raw if v != value] for each, raw in lists.items()}
            lists.setdefault(means, []).append(value)
    return {means: raw for means, raw in lists.items() if raw} or None
