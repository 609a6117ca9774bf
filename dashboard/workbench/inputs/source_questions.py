"""The questions that settle how a log is read. Each gives some keys of its source."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, cast

from ....ingest.base import WHOLE_LINE, fold
from ....service.base import listed, percent, span
from ....service.report import Table
from .choices import SourceKeys
from .form import Control, Form
from .meanings import Values

if TYPE_CHECKING:
    from ....service.onboarding import Inspection

_SHAPES = {
    "intervals": "States, each with a start and an end",
    "changes": "Changes of state",
    "stops": "Stops only",
    "line_stops": "Stops of the whole line",
    "parts": "Parts starting and finishing",
    "wide": "A column of states for each machine",
    "alarms": "Alarms that come and go",
    "tags": "Tags and their values",
}
_ROLES = {role: role.capitalize() for role in ("machine", "time", "start", "end", "duration", "state", "reason")}
_ROLES |= {"count": "Parts made", "counter": "Part counter", "part": "Part", "event": "Event", "depart": "Departure"}
_ROLES |= {"attended": "Repair began"}
_ROLES |= {"scrap": "Parts scrapped", "product": "Product", "tag": "Tag", "value": "Value"}
_USED = {
    "intervals": "machine start end duration state reason count counter scrap product attended",
    "changes": "machine time state reason count counter scrap product",
    "stops": "machine start end duration reason counter product attended",
    "line_stops": "machine start end duration reason counter product",
    "parts": "machine part time event start end depart scrap product",
    "wide": "time",
    "alarms": "machine time reason event",
    "tags": "machine time tag value",
}
_AMBIGUITIES: dict[Literal["day_first", "duration_unit", "time_unit", "decimal"], tuple[str, dict[object, str]]] = {
    "day_first": ("In dates such as 03/04/2026, which comes first?", {True: "The day", False: "The month"}),
    "duration_unit": (
        "The durations are plain numbers. What do they count?",
        {"s": "Seconds", "min": "Minutes", "h": "Hours", "d": "Days"},
    ),
    "time_unit": (
        "The times are plain numbers. What do they count?",
        {"s": "Seconds", "ms": "Milliseconds", "excel": "Spreadsheet dates"},
    ),
    "decimal": ("Which is the decimal mark?", {".": "A point", ",": "A comma"}),
}
_TAGS = {
    "state": "Tags with a state",
    "running": "Tags that are on while it runs",
    "down": "Tags that are on while it has failed",
    "starved": "Tags that are on while it has no parts",
    "blocked": "Tags that are on while it has no room",
    "reason": "Tags with a fault code",
    "counter": "Tags with a running total of parts",
    "count": "Tags with the parts since the last row",
    "scrap": "Tags with scrap",
    "product": "Tags with the product",
}
_FEW = 0.05  # of a file's rows; to lose more than that distorts every total
TYPED = {
    "header": ("The file has no header. Name its columns in order, with commas", "time, machine, state"),
    "encoding": ("The file's text encoding", "cp1252"),
    "time_format": ("The form of its times", "%y-%m-%d %H:%M"),
}


def ask_layout(form: Form, key: str, found: "Inspection") -> SourceKeys:
    layout = found.layout
    form.say(
        "This is how it was read. Correct whatever is wrong; two columns, such as a date and a time, can be joined."
    )
    if layout and not found.shape:
        form.say("Its rows do not look like stops. If a column holds each row's state, choose it below.", "caution")
    shape = form.one_of_many(Control(f"{key} shape", "The log holds", _SHAPES, found.shape or "intervals"))
    guessed = {role: list(names) for role, names in layout.columns.items()} if layout else {}
    twins = {} if shape == "parts" else {"time": "start", "start": "time"}
    roles, options = _USED[shape].split(), {column: column for column in found.columns}
    questions = [
        Control(f"{key} {shape} {role}", _ROLES[role], options, guessed.get(role) or guessed.get(twins.get(role, "")))
        for role in roles
    ]
    given = {role: list(names) for role, names in found.source.columns.items()}
    is_as_read = layout is not None and layout.shape == shape
    columns = {
        role: names
        for role, names in (given | guessed).items()
        if role not in roles and (is_as_read or role not in _ROLES or role in ("scrap", "product"))
    }
    columns |= zip(roles, form.columns(questions), strict=True)
    # An empty list says that the log has no such column, so that none is guessed in its place.
    kept = {
        role: names[0] if len(names) == 1 else names
        for role, names in columns.items()
        if names or role in given | guessed
    }
    return {"shape": shape, "columns": kept}


def ask_ambiguities(form: Form, key: str, looks: Sequence["Inspection"], written: SourceKeys) -> SourceKeys:
    """An answer that was given for an earlier log is shown too, since it may not hold for these."""
    keys = SourceKeys()
    for setting, (label, options) in _AMBIGUITIES.items():
        if (known := written.get(setting)) is not None or any(setting in each.open for each in looks):
            options = options if known in (None, *options) else options | {known: str(known)}
            keys[setting] = form.one_of_few(Control(f"{key} {setting}", label, options, known))
    return keys


def ask_tags(form: Form, key: str, found: "Inspection", written: SourceKeys) -> SourceKeys:
    known = written.get("tags") or (found.layout.tags if found.layout else {})
    form.say(
        "Say which tags hold what, with {machine} where the machine's name stands, as in Line1.{machine}.Run. "
        "A * is any text, and a semicolon parts several. Other tags are passed over."
    )
    tags = {}
    for role, label in _TAGS.items():
        guess = "; ".join(pattern for pattern, own in known.items() if own == role)
        answer = form.text(Control(f"{key} tags {role}", label, guess=guess))
        tags |= {pattern.strip(): role for pattern in answer.split(";") if pattern.strip()}
    return {"tags": tags or None}


def ask_typed(form: Form, key: str, setting: str, written: SourceKeys) -> SourceKeys:
    """For one of the `TYPED` settings, without which the file cannot be read at all."""
    (label, example), known = TYPED[setting], written.get(setting) or ""
    guess = known if isinstance(known, str) else ", ".join(map(str, cast(list[str], known)))
    answer = form.text(Control(f"{key} {setting}", label, guess=guess, hint=example)).strip()
    names = [name.strip() for name in answer.split(",")]
    return cast(SourceKeys, {setting: names if setting == "header" else answer} if answer else {setting: None})


def say_unreadable(form: Form, found: "Inspection") -> None:
    if not (found.batch and len(aside := found.batch.aside.to_pandas())):
        return
    causes = listed((f"{cause} ({rows:,})" for cause, rows in aside["cause"].value_counts().items()), 3)
    words = f"{len(aside):,} of the {found.batch.rows:,} rows of “{found.file}” cannot be read and will not count"
    is_hidden = aside["text"].str.contains("####", regex=False).any()
    mend = " #### is what a spreadsheet shows in a column that is too narrow: widen it, and export again."
    form.say(
        f"{words}: {causes}.{mend if is_hidden else ''}", "alarm" if len(aside) > _FEW * found.batch.rows else "caution"
    )
    rows = [[f"{row:,}", text] for row, text in aside.head(3)[["row", "text"]].to_numpy()]
    form.table(Table("The first rows that cannot be read", ["Row", "What it says"], rows, 2))


def values_of(looks: Sequence["Inspection"], sole_machines: Sequence[str | None]) -> Values:
    """Of all the logs together."""
    from ....service.onboarding import time_in_states  # it loads the engine

    def together(counts: Iterable[Mapping[str, int]]) -> dict[str, int]:
        found, spellings = Counter[str](), dict[str, str]()
        for value, rows in (pair for each in counts for pair in each.items()):
            found[spellings.setdefault(fold(value), value)] += rows
        return dict(found.most_common())

    first, hints = looks[0], {}
    shape = first.layout.shape if first.layout else ""
    states, events, reasons = (together(each.values(role) for each in looks) for role in ("state", "event", "reason"))
    machines = together(
        {sole: sum(each.values("machine").values())} if sole else each.values("machine")
        for each, sole in zip(looks, sole_machines, strict=True)
    )
    machines.pop(WHOLE_LINE, None)
    if any(None in each.meanings("state").values() for each in looks):
        spent = time_in_states(looks)
        shares, lengths = (spent["sum"] / spent["sum"].sum()).to_dict(), spent["mean"].to_dict()
        hints = {
            value: f", {percent(shares[fold(value)])} of the time, {span(lengths[fold(value)])} at a stretch"
            for value in states
            if fold(value) in shares
        }
    events = events if shape != "tags" else {}
    return Values(first.source, shape, machines, states, events, reasons, first.fitting_preset(), hints)
