"""What a source's states, events and reasons mean: asked of an upload, or of the rows that are stored."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from ....ingest.base import EVENTS, IGNORE, STOP_LISTS, Meaning, Source, data, fold
from ....service.base import TomlTable, counted
from .form import Control, Form
from .reasons import Reasons, ask_reasons

_STATES = {
    "running": "running",
    "down": "down: a failure",
    "starved": "starved: no parts",
    "blocked": "blocked: no room",
    "idle": "idle: starved or blocked",
    "planned": "planned time off",
    "unknown": "unknown",
}
_PRESETS = {"packml": "PackML", "umh": "United Manufacturing Hub", "semi_e10": "SEMI E10", "mtconnect": "MTConnect"}
_PRESETS["weihenstephan"] = "Weihenstephan"
_MOST_VALUES = 60


@dataclass(frozen=True)
class Values:
    """Each raw value with its rows, commonest first. `hints` say more of a state, such as how long it lasts."""

    source: Source
    shape: str
    machines: Mapping[str, int]
    states: Mapping[str, int]
    events: Mapping[str, int]
    reasons: Mapping[str, int]
    preset: str | None = None  # that seems to fit
    hints: Mapping[str, str] = field(default_factory=dict)
    title: str = ""  # says which logs they are of


def ask_meanings(
    form: Form, key: str, sources: Mapping[str, Values], written: Mapping[str, TomlTable]
) -> dict[str, TomlTable] | None:
    """Each source's keys, or None while a value has no meaning. The reasons of all are asked about together."""
    found, reasons, coded = {}, {}, [name for name, values in sources.items() if values.states or values.events]
    for name, values in sources.items():
        if name in coded and len(coded) > 1:
            form.say(values.title, "lead")
        found[name] = _ask_codes(form, f"{key} {name}", values, written[name])
    if None in found.values():
        form.say("Say what each value means to go on.", "caution")
        return None
    for name, values in sources.items():
        keys = found[name] or {}
        source = replace(values.source, preset=keys.get("preset"), states=_texts(keys["states"]))
        down = {state: rows for state, rows in values.states.items() if Meaning(source).state(state) == "down"}
        rows = values.reasons or down  # with no reasons, each stop is named after its state
        reasons[name] = Reasons(source, rows, values.shape in (*STOP_LISTS, "alarms"))
    return {
        name: keys | {"states": _lists(keys["states"] or {}, each.moved), "reasons": dict(each.source.reasons) or None}
        for name, each in ask_reasons(form, key, reasons).items()
        if (keys := found[name])
    }


def _texts(lists: TomlTable | None) -> dict[str, tuple[str, ...]]:
    return {means: tuple(map(str, raw)) for means, raw in (lists or {}).items()}


def _ask_codes(form: Form, key: str, values: Values, written: TomlTable) -> TomlTable | None:
    keys: TomlTable = {}
    if values.states:
        options = {"": "None"} | {preset: _PRESETS.get(preset, preset) for preset in data("presets")}
        guess = written.get("preset") or values.preset
        question = Control(
            f"{key} preset", "A standard that the state codes follow", options, guess if guess in options else ""
        )
        keys["preset"] = form.one_of_many(question) or None
    meaning, key = Meaning(replace(values.source, preset=keys.get("preset"))), f"{key} {keys.get('preset')}"
    find = meaning.alarm if values.shape == "alarms" else meaning.event
    steps = {each: each for each in (*EVENTS, IGNORE)}
    answers = {
        "states": _ask(form, key, "state", values.states, meaning.state, _STATES, values.hints),
        "events": _ask(form, key, "event", values.events, find, steps, {}),
    }
    if any(None in each.values() for each in answers.values()):
        return None
    guesses = {"states": meaning.state, "events": find}
    for role, own in answers.items():
        told = {
            value: means
            for value, means in own.items()
            if means != guesses[role](value) or (means != value.lower() and not keys.get("preset"))
        }
        keys[role] = _lists(written.get(role) or {}, told)
    return keys


def _ask(
    form: Form,
    key: str,
    role: str,
    counts: Mapping[str, int],
    guess: Callable[[str], str | None],
    options: Mapping[str, str],
    hints: Mapping[str, str],
) -> dict[str, str | None]:
    values = sorted(counts, key=lambda value: guess(value) is not None)
    values = values[: max(_MOST_VALUES, sum(guess(value) is None for value in values[: 5 * _MOST_VALUES]))]
    values = sorted(values, key=int) if all(map(str.isdecimal, values)) else values
    questions = [
        Control(
            f"{key} {role} {value}",
            f"“{value}” ({counted(counts[value], 'row')}{hints.get(value, '')}) is",
            options,
            guess(value),
        )
        for value in values
    ]
    return dict(zip(values, form.meanings(questions), strict=True))


def _lists(written: TomlTable, told: Mapping[str, str | None]) -> dict[str, list[object]] | None:
    """The raw values of each meaning. One that keeps its meaning keeps its spelling."""
    lists = {means: list(raw) if isinstance(raw, list) else [raw] for means, raw in written.items()}
    for value, means in told.items():
        if fold(value) not in (fold(str(each)) for each in lists.get(means or "", ())):
            lists = {each: [v for v in raw if fold(str(v)) != fold(value)] for each, raw in lists.items()}
            lists |= {means: [*lists.get(means, ()), value]} if means else {}
    return {means: raw for means, raw in lists.items() if raw} or None
