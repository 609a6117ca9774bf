"""How one kind of log is read, and what its values mean."""

import ast
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Shape = Literal["intervals", "changes", "stops", "line_stops", "parts", "wide", "alarms", "tags"]
QualityCodes = Literal["opc_ua", "opc_da"]

ROLES = (
    *("machine", "time", "start", "end", "duration", "state", "reason", "count", "counter"),
    *("part", "event", "finish", "depart", "blocked", "starved", "line", "scrap", "product"),
    *("tag", "value", "quality", "attended"),
)
UNUSED = "unused"  # in place of a role, for columns to pass over
UNATTENDED = "unattended"  # in place of a state: down, and nobody has come yet
STOP_LISTS = ("stops", "line_stops")
WHOLE_LINE = "(line)"  # in place of a machine, for a stop of the whole line
BITS = ("running", "down", "starved", "blocked")
TAG_ROLES = ("state", "reason", "count", "counter", "scrap", "product", *BITS)
KINDS: dict[str, tuple[str, ...]] = {  # of stored rows
    "intervals": ("interval",),
    "changes": ("change", "count"),
    "stops": ("stop",),
    "line_stops": ("stop",),
    "parts": ("part", "event"),
    "wide": ("change",),
    "alarms": ("alarm",),
    "tags": tuple(f"tag {role}" for role in TAG_ROLES),
}
# The queries turn these kinds into others.
READ_AS = {"alarm": "stop"} | {
    f"tag {role}": "change" if role in ("state", "reason", *BITS) else "count" for role in TAG_ROLES
}
DRAFT = "(new)"  # the name of a source that no project file has yet
_DECIDE_ROWS = (  # add to the end
    *("shape", "columns", "machine", "line", "timezone", "sheet", "encoding"),
    *("decimal", "day_first", "time_format", "time_unit", "duration_unit", "stamp_at"),
    *("header", "tags", "counter_min", "quality_codes"),
)


@dataclass(frozen=True)
class Source:
    """Whatever is left open is guessed from the file. Times are seconds.

    The first group of fields decides what is stored. The second is applied each time that the store is read.
    """

    name: str = ""
    files: tuple[str, ...] = ()  # patterns of the file names that are this source's

    shape: Shape | None = None
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    machine: str | None = None
    line: str | None = None
    timezone: str = "UTC"
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    time_format: str | None = None
    time_unit: str | None = None
    duration_unit: str | None = None
    stamp_at: Literal["start", "end"] = "start"
    header: tuple[str, ...] = ()
    tags: Mapping[str, str] = field(default_factory=dict)
    counter_min: float | None = None
    quality_codes: QualityCodes | None = None

    states: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    preset: str | None = None
    events: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    reasons: Mapping[str, str] = field(default_factory=dict)
    machines: Mapping[str, str] = field(default_factory=dict)
    counter_max: float | None = None
    max_silence: float | None = None
    replaces: bool = False
    work_orders: bool = False

    @property
    def section(self) -> str:
        """Where its settings go, for messages."""
        return "for this source" if self.name == DRAFT else f"under [sources.{self.name or 'NAME'}] in linelift.toml"

    def reading(self) -> str:
        """Equal for two sources that store the same rows from the same file."""
        keys = {key: getattr(self, key) for key in _DECIDE_ROWS}
        keys["columns"] = {role: list(names) for role, names in self.columns.items()}
        usual = {"columns": {}, "stamp_at": "start", "header": (), "tags": {}}  # so a new key changes no stored reading
        return json.dumps({key: value for key, value in keys.items() if value != usual.get(key)}, sort_keys=True)


def reading_of_format_1(stored: str) -> str:
    """Format 1 kept the first thirteen of those settings as the text of a Python tuple."""
    keys: dict[str, Any] = dict(zip(_DECIDE_ROWS, ast.literal_eval(stored), strict=False))
    keys["columns"] = dict(keys["columns"])
    return Source(**keys).reading()
