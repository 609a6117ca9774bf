"""Which shape a sheet has and which column is which."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from ..base import STOP_LISTS, TAG_ROLES, LogError, Note, Shape, Source, fold, quoted
from ..formats import Sheet
from .evidence import are_alarms, check_alarms_end, check_may_be_stops, says_stops, tags_in
from .guess import Guess
from .owners import are_line_stops, take_naming_reason
from .unread import Unread, unread_columns, unread_notes

_NEEDS: dict[str, tuple[tuple[str, ...], ...]] = {  # one role from each group
    "intervals": (("start", "end"), ("end", "duration"), ("start", "duration"), ("state",)),
    "changes": (("time",), ("state", "count", "counter")),
    "stops": (("start", "end"), ("end", "duration"), ("start", "duration")),
    "line_stops": (("start", "end"), ("end", "duration"), ("start", "duration")),
    "parts": (("part",), ("time", "start", "end"), ("event", "start", "end")),
    "wide": (("time",),),
    "alarms": (("time",), ("event",)),
    "tags": (("time",), ("tag",), ("value",)),
}
_USES: dict[str, tuple[str, ...]] = {
    "intervals": ("start", "end", "duration", "state", "reason", "count", "counter", "blocked", "starved"),
    "changes": ("time", "state", "reason", "count", "counter", "blocked", "starved"),
    "stops": ("start", "end", "duration", "state", "reason", "counter"),
    "line_stops": ("start", "end", "duration", "state", "reason", "counter"),
    "parts": ("part", "time", "event", "start", "end", "duration", "depart"),
    "wide": ("time",),
    "alarms": ("time", "reason", "event"),
    "tags": ("time", "tag", "value"),
}


@dataclass(frozen=True)
class SheetLayout:
    """`machine` is set where the whole file is one machine's. `guessed` names the roles that the settings left open."""

    shape: Shape
    columns: dict[str, tuple[str, ...]]
    machine: str | None
    machine_columns: tuple[str, ...]  # of a wide log
    guessed: frozenset[str]
    tags: Mapping[str, str] = field(default_factory=dict)  # patterns, and the role of each
    is_called_stops: bool = True  # false for a list of stops that nothing but its form speaks for
    unread: tuple[Unread, ...] = ()

    def unread_notes(self, file: str, source: Source) -> list[Note]:
        return list(unread_notes(file, self.unread, self.shape, _roles_of(self.shape), source))

    def describe(self) -> str:
        roles = [f"{role} = {' + '.join(map(_quote, names))}" for role, names in self.columns.items()]
        roles += [f"one machine, {_quote(self.machine)}"] if self.machine else []
        roles += [f"machines {quoted(self.machine_columns)}"] if self.machine_columns else []
        roles += [f'"{pattern}" as {role}' for pattern, role in self.tags.items() if "tags" in self.guessed][:12]
        return f"{self.shape}, with {', '.join(roles)}"


def _quote(name: str) -> str:
    return f'"{name}"'


def find_layout(sheet: Sheet, source: Source, machines: Collection[str] = ()) -> SheetLayout:
    """`machines` are those of the project, if there is one."""
    if not sheet.columns:
        raise LogError(f"{sheet.name} has no rows")
    guess = Guess(sheet, source, machines)
    try:
        return _layout(guess, machines)
    except LogError as error:
        if not guess.is_unnamed or error.setting not in ("columns", "shape", "machine"):
            raise
        first = " | ".join(str(next(iter(sample.to_pylist()), "")) for sample in guess.samples.values())
        raise LogError(
            f'{sheet.name} has no header row, and its values, such as "{first[:160]}", do not say what each column is',
            mend=f'Name them all in order with header = ["time", "machine", "state", ...] {source.section}',
            setting="header",
        ) from None


def _layout(guess: Guess, machines: Collection[str]) -> SheetLayout:
    source = guess.source
    guess.times()
    tags = tags_in(guess)
    guess.others()
    shape = "tags" if tags is not None else "alarms" if are_alarms(guess) else source.shape or guess.shape()
    guess.quality(shape)
    if shape == "stops" and not source.shape and are_line_stops(guess):
        shape = "line_stops"
    if shape == "line_stops":
        take_naming_reason(guess)
    is_called_stops = shape not in STOP_LISTS or bool(source.shape) or says_stops(guess)
    if shape in STOP_LISTS:
        guess.kind_of_stop()
    elif source.shape in ("intervals", "changes"):
        guess.state_by_values()
    if shape == "alarms" or (shape in ("wide", "changes") and not source.shape):
        check_alarms_end(guess)
    guess.counter_by_values(shape)
    dropped = _fit_to(shape, guess)
    unread = tuple(unread_columns(guess, shape, dropped))
    _refuse_twins(guess)
    roles, wide = guess.roles, guess.machine_columns() if shape == "wide" else ()
    if shape == "tags" and not tags:
        raise _no_tags(guess)
    is_in_tags = bool(tags) and all("{machine}" in pattern for pattern in tags or ())
    is_placed = shape == "wide" or "machine" in roles or is_in_tags or (shape == "line_stops" and not source.machine)
    machine = None if is_placed else guess.sole_machine()
    if not is_called_stops:
        check_may_be_stops(guess)
    if len(wide) == 1 and (source.shape is None or source.machine):
        machine = source.machine or (next(iter(machines)) if len(machines) == 1 else wide[0])
        shape, roles, wide = "changes", roles | {"state": wide}, ()
    guessed = set(roles) - guess.given
    guessed |= {"shape"} if source.shape is None else set()
    guessed |= {"machine"} if machine and not source.machine else set()
    guessed |= {"tags"} if tags and not source.tags else set()
    return SheetLayout(shape, roles, machine, wide, frozenset(guessed), tags or {}, is_called_stops, unread)


def _no_tags(guess: Guess) -> LogError:
    names = dict.fromkeys(guess.samples[guess.roles["tag"][0]].to_pylist())
    return LogError(
        f"{guess.sheet.name} is a list of tags, and their names do not say what they are: {quoted(names)}",
        mend=f'Set tags = {{ "Line1.{{machine}}.Run" = "running", ... }} {guess.source.section}, with the roles '
        + ", ".join(TAG_ROLES),
        setting="tags",
    )


def _roles_of(shape: Shape) -> tuple[str, ...]:
    others = {"wide": ("product",), "tags": ("machine",)}.get(shape, ("machine", "scrap", "product"))
    others += ("attended",) if shape in ("intervals", "stops") else ()
    return (*_USES[shape], "line", "quality", *others)


def _fit_to(shape: Shape, guess: Guess) -> dict[str, tuple[str, ...]]:
    """Call the time what the shape calls it, and check that nothing is missing. Drops and returns the roles that it
    cannot use."""
    roles = guess.roles
    if shape in ("changes", "wide", "alarms", "tags"):
        if "time" not in roles and "start" in roles:
            roles["time"] = roles.pop("start")
    elif "time" in roles and "event" not in roles:
        is_exit = shape == "parts" and not {"start", "end"} & set(roles)
        if (edge := "end" if is_exit else "start") not in roles:
            roles[edge] = roles.pop("time")
    for group in _NEEDS[shape]:
        if not set(group) & set(roles):
            raise _missing(guess, "changes" if shape == "wide" and not guess.source.shape else shape, group)
    guess.roles = {role: names for role, names in roles.items() if role in _roles_of(shape)}
    return {role: names for role, names in roles.items() if role not in guess.roles}


def _missing(guess: Guess, shape: str, group: tuple[str, ...]) -> LogError:
    return LogError(
        f"{guess.sheet.name} has no {' or '.join(group)} column, which a log of {shape} needs; its columns are "
        f"{quoted(guess.content, 20)}",
        mend=f'Set columns = {{ {group[0]} = "..." }} {guess.source.section}',
        setting="columns",
    )


def _refuse_twins(guess: Guess) -> None:
    """Two columns with one name are harmless only if they say the same, or the second says nothing."""
    for role, names in guess.roles.items():
        for twin in (f"{name} (2)" for name in names if role not in guess.given):
            other = next((name for name in guess.free() if fold(name) == fold(twin)), None)
            if other and guess.content[other] != "empty" and guess.samples[other] != guess.samples[twin[:-4]]:
                raise LogError(
                    f'{guess.sheet.name} has two different columns named "{twin[:-4]}"',
                    mend=f'choose with columns = {{ {role} = "{twin[:-4]}" }} or "{other}" {guess.source.section}',
                    setting="columns",
                    choices=(twin[:-4], other),
                )
